"""The errors that a user can meet. The command line prints them without a traceback."""


class CaseError(ValueError):
    """Bad input. The message names the file, the key and the mend. Exit status 2."""


class RunError(RuntimeError):
    """A run that could not go on for a reason other than its physics. Exit status 1."""

    result: object = None  # the frames so far, of a run that wrote no file
