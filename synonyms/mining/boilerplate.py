"""Finds the lines that many documents repeat, such as a footer, in a table of fixed size."""

import zlib
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

_SLOTS = 1 << 22
_LEAST_DOCUMENTS = 5
_LEAST_SHARE = 0.05


def _slot(line: str) -> int:
    return zlib.crc32(line.strip().encode(errors="replace")) % _SLOTS


def line_slots(texts: Iterable[str]) -> NDArray[np.int32]:
    """Return a number for each distinct line of each text."""
    lines = (set(map(str.strip, text.split("\n"))) for text in texts)
    return np.array([_slot(line) for distinct in lines for line in distinct if line], np.int32)


class LineCounts:
    def __init__(self) -> None:
        self._counts = np.zeros(_SLOTS, np.int32)

    def add(self, slots: NDArray[np.int32]) -> None:
        np.add.at(self._counts, slots, 1)

    def repeated(self, documents: int) -> frozenset[int]:
        return frozenset(np.flatnonzero(self._counts >= max(_LEAST_DOCUMENTS, _LEAST_SHARE * documents)).tolist())


def without_repeated(text: str, repeated: frozenset[int]) -> str:
    """Drop the repeated lines. A text that has no other lines is kept whole."""
    if not repeated or "\n" not in text:
        return text
    return "\n".join(line for line in text.split("\n") if _slot(line) not in repeated).strip() or text
