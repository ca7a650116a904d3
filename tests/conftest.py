import pytest

pytest.register_assert_rewrite("helpers")

from helpers import SMALL_FRAC, write_case  # noqa: E402

import fracsim  # noqa: E402


@pytest.fixture
def run(tmp_path):
    """Run a case given as a dict. Overrides have __ for a dot."""

    def run(case, **overrides):
        keys = {key.replace("__", "."): value for key, value in overrides.items()}
        return fracsim.run(fracsim.load_case(write_case(tmp_path, case), keys))

    return run


@pytest.fixture(scope="session")
def frac_file(tmp_path_factory):
    """The output of a small job that screens out and closes."""
    folder = tmp_path_factory.mktemp("frac")
    fracsim.run(write_case(folder, SMALL_FRAC), folder / "frac.nc")
    return folder / "frac.nc"
