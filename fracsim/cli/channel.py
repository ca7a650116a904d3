def channel() -> None:
    pass
