"""Errors that the user can fix. The command line prints them as one line, with exit status 2."""

import re


class UserError(Exception):
    """Invalid input from the user. The message names the cause."""


class SourceError(UserError):
    """A file or URL that cannot be read, with the line where parsing stopped."""

    def __init__(self, source: object, cause: str, line: int | None = None) -> None:
        place = f"{source}, line {line}" if line else str(source)
        super().__init__(f"{place}: {' '.join(cause.split())}")


def redact_url(url: str) -> str:
    """Return an address without its user, password and parameters. The password may hold any unescaped character."""
    if re.match(r"[^/]*//[^/?#]*[:@]", url):
        url = re.sub(r"(?s)//.*@", "//", url, count=1)
    return re.split(r"[?#]", url)[0]


def printable(text: str, replacement: str | None = "\ufffd") -> str:
    """Replace control characters, or escape them if `replacement` is None, so that no terminal or parser obeys them."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] if replacement is None else replacement for c in text)
