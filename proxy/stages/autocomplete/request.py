"""Reads the body of a `_suggest` request, including one that unescaped text has made invalid JSON."""

import re
from typing import Any, NamedTuple

from proxy.http.messages import Response, json_response
from proxy.json_body import parse

_DEFAULT_SIZE = 5
_BEFORE_TEXT = re.compile(rb'\s*\{\s*"[\w-]+"\s*:\s*\{\s*"text"\s*:\s*"')
_AFTER_TEXT = re.compile(rb'"\s*,\s*"completion"\s*:')


class Completion(NamedTuple):
    """One completion suggester of a request, with its `options`."""

    name: str
    text: str
    options: dict[str, Any]
    size: int


def fuzzy_completions(data: bytes) -> list[Completion]:
    """Return the completion suggesters with a `fuzzy` key, which shows that the client accepts inexact matches."""
    body = parse(data) or {}
    found = []
    for name, suggester in body.items():
        options = suggester.get("completion") if isinstance(suggester, dict) else None
        if isinstance(options, dict) and options.get("fuzzy", False) is not False:
            text, size = suggester.get("text", body.get("text")), str(options.get("size", _DEFAULT_SIZE))
            if isinstance(text, str) and re.fullmatch(r"[0-9]{1,9}", size):
                found.append(Completion(name, text, options, int(size)))
    return found


def response_to_unescaped(data: bytes) -> Response | None:
    """Return a response without suggestions if `data` is invalid JSON only because its text is not escaped."""
    before = _BEFORE_TEXT.match(data)
    ends = [after.start() for after in _AFTER_TEXT.finditer(data, before.end())] if before else []
    if not before or not ends or parse(data) is not None:
        return None
    rest = parse(data[: before.end()] + data[ends[-1] :])
    if rest is None:
        return None
    text = data[before.end() : ends[-1]].decode(errors="replace")
    entry = {"text": text, "offset": 0, "length": len(text), "options": []}
    return json_response({"_shards": {"total": 0, "successful": 0, "failed": 0}, next(iter(rest)): [entry]})
