"""The errors that a user can mend. The command line prints them as one line, with status 2."""


class UserError(Exception):
    """A mistake in what the user gave. The message names the cause."""


class SourceError(UserError):
    """A file or address that cannot be read, with the place where reading stopped."""

    def __init__(self, source: object, cause: str, line: int | None = None) -> None:
        place = f"{source}, line {line}" if line else str(source)
        super().__init__(f"{place}: {' '.join(cause.split())}")
