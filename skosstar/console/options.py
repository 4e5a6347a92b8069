"""The options of the admin page."""

from typing import Annotated

from pydantic import AfterValidator, Field

from skosstar.options import Options


def _token(text: str) -> str:
    text = text.strip()
    if not (text and text.isascii() and text.isprintable()):
        raise ValueError("must be printable ASCII, and not empty")
    return text


class ConsoleOptions(Options):
    admin_token: Annotated[str, AfterValidator(_token)] | None = Field(
        None,
        title="TOKEN",
        repr=False,
        description="Needed to change things, and off loopback to read them. Default on loopback: random, and logged.",
    )
