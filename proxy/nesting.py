"""Measures a search body in its bytes, since parsing one that is too deep is what must not happen."""

import re
from collections.abc import Iterator
from itertools import accumulate

# Engines allow comments. What is never closed runs to the end, so that no byte is looked at twice.
_TEXT = re.compile(rb'"(?:[^"\\]++|\\.?)*+"?|/\*.*?(?:\*/|\Z)|//[^\r\n]*+', re.DOTALL)
_QUERY_TEXT = re.compile(rb'"query"\s*+:\s*+"((?:[^"\\]++|\\.)*+)', re.DOTALL)
_CHUNK = 1 << 16


def is_deeper(data: bytes, limit: int) -> bool:
    """Say whether JSON nests objects and arrays more than `limit` deep."""
    return data.count(b"{") + data.count(b"[") > limit and nests(_TEXT.sub(b"", data), b"{[", b"}]", limit)


def nests(data: bytes, opening: bytes, closing: bytes, limit: int) -> bool:
    """Say whether more than `limit` brackets are open at some point."""
    brackets = opening + closing
    table = bytes.maketrans(brackets, b"\x01" * len(opening) + b"\xff" * len(closing))  # +1 and -1
    steps = memoryview(data.translate(table, bytes(set(range(256)).difference(brackets)))).cast("b")
    depth = 0
    for start in range(0, len(steps), _CHUNK):
        depths = list(accumulate(steps[start : start + _CHUNK], initial=depth))
        if max(depths) > limit:
            return True
        depth = depths[-1]
    return False


def query_texts(data: bytes) -> Iterator[bytes]:
    """Give the strings that stand under a key `query`."""
    return (match[1] for match in _QUERY_TEXT.finditer(data))
