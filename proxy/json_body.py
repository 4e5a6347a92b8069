"""Reads and writes a search body so that nothing but the rewritten clauses changes its meaning.

orjson alone would keep only the last of two equal keys, which old engines both obey, and would write 1.10 as 1.1.
"""

import json
from typing import Any, NoReturn

import orjson


class Number(float):
    """A number that is written back as it was spelt."""

    __slots__ = ("spelling",)

    def __init__(self, spelling: str) -> None:
        self.spelling = spelling


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result = dict(pairs)
    if len(result) < len(pairs):
        raise ValueError("a key occurs twice")
    return result


def _integer(spelling: str) -> int | Number:
    return int(spelling) if len(spelling) < 19 and spelling != "-0" else Number(spelling)


def _refuse(name: str) -> NoReturn:
    raise ValueError(f"{name} is not JSON")


_DECODER = json.JSONDecoder(object_pairs_hook=_unique, parse_float=Number, parse_int=_integer, parse_constant=_refuse)


def parse(data: bytes) -> dict[str, Any] | None:
    """Return the object in `data`, or None when it is no strict JSON object that can be written back."""
    try:
        body = _DECODER.decode(data.decode().removeprefix("\ufeff"))
    except (ValueError, RecursionError):
        return None
    return body if isinstance(body, dict) else None


def _spelling(number: Number) -> orjson.Fragment:
    return orjson.Fragment(number.spelling)


def dump(body: Any, option: int = 0) -> bytes:
    """Return `body` as JSON. Raises `orjson.JSONEncodeError` on a lone surrogate or past 254 levels."""
    return orjson.dumps(body, default=_spelling, option=option)


def compact(data: bytes) -> bytes:
    """Return a copy to keep: orjson's result holds on to its whole buffer, of several kB at the least."""
    return bytes(memoryview(data))
