"""The settings that overrule what a reader would guess about a source."""

import codecs
from collections.abc import Callable, Mapping, Sequence
from pathlib import PurePath
from typing import Any, NamedTuple

from synonyms.errors import UserError, redact_url

_CHARACTERS = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "bar": "|", "space": " ", "newline": "\n"}


class ReadSettings(NamedTuple):
    """The settings of one source. None leaves the matter to the reader."""

    format: str | None = None
    encoding: str | None = None
    sheets: tuple[str, ...] | None = None
    header: int | None = None  # its line; 0 if there is none
    delimiter: str | None = None
    separator: str | None = None  # the characters between the items of a list; empty if there are no lists
    placeholders: tuple[str, ...] | None = None
    direction: str | None = None
    classes: bool | None = None
    tolerance: float = 0.2  # the share of a file's entries that may make no sense
    columns: tuple[tuple[str, str], ...] = ()  # (title or number, meaning)


def _encoding(text: str) -> str:
    try:
        b"a".decode(text, "ignore")
    except LookupError:
        raise ValueError("the name of an encoding, such as utf-8 or cp1251") from None
    return codecs.lookup(text).name


def _list(text: str) -> tuple[str, ...]:
    return tuple(part.strip() for part in text.split("|") if part.strip())


def _line(text: str) -> int:
    if not (text.isdecimal() and len(text) < 6):
        raise ValueError("the number of a line, or 0 for a table without a header")
    return int(text)


def _delimiter(text: str) -> str:
    if len(character := _CHARACTERS.get(text.lower(), text)) != 1 or character in '"\r\n':
        raise ValueError("one character, or tab, comma, semicolon or bar")
    return character


def _share(text: str) -> float:
    if not (text.replace(".", "", 1).isdecimal() and float(text) <= 1):
        raise ValueError("a number from 0 to 1")
    return float(text)


def _one_of(**choices: object) -> Callable[[str], object]:
    def parse(text: str) -> object:
        if text.lower() not in choices:
            raise ValueError(" or ".join(choices))
        return choices[text.lower()]

    return parse


_PARSERS: dict[str, Callable[[str], object]] = {
    "format": str.lower,
    "encoding": _encoding,
    "sheets": _list,
    "header": _line,
    "delimiter": _delimiter,
    "separator": lambda text: "" if text.lower() == "none" else _CHARACTERS.get(text.lower(), text),
    "placeholders": _list,
    "direction": _one_of(search="search", index="index", contraction="contraction"),
    "classes": _one_of(yes=True, no=False, true=True, false=False),
    "tolerance": _share,
}


def settings_by_source(
    sources: Sequence[str], read: Mapping[str, str], columns: Mapping[str, str]
) -> dict[str, ReadSettings]:
    """Parse `--read` and `--column`. A key is for the first source, unless it starts with a file name and a colon."""
    values: dict[str, dict[str, Any]] = {source: {"columns": ()} for source in sources}
    for key, text in read.items():
        source, name = _split(key, sources)
        if name.lower() not in _PARSERS:
            cause = "there is no such source" if ":" in name else f"choose a setting from {', '.join(_PARSERS)}"
            raise UserError(f"--read {key}: {cause}")
        try:
            values[source][name.lower()] = _PARSERS[name.lower()](text)
        except ValueError as error:
            raise UserError(f"--read {key}: must be {error}, not '{text}'") from error
    for key, meaning in columns.items():
        source, title = _split(key, sources)
        values[source]["columns"] += ((title, meaning),)
    return {source: ReadSettings(**own) for source, own in values.items()}


def _split(key: str, sources: Sequence[str]) -> tuple[str, str]:
    for source in sources:
        for name in (source, PurePath(redact_url(source)).name):
            if key.startswith(f"{name}:"):
                return source, key[len(name) + 1 :].strip()
    return sources[0], key
