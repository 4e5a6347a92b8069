"""Errors that the user can fix. The command line prints them as one line, with exit status 2."""


class UserError(Exception):
    """Invalid input from the user. The message names the cause."""


class SourceError(UserError):
    """A file or URL that cannot be read, with the line where parsing stopped."""

    def __init__(self, source: object, cause: str, line: int | None = None) -> None:
        place = f"{source}, line {line}" if line else str(source)
        super().__init__(f"{place}: {' '.join(cause.split())}")
