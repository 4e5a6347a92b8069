"""Keeps weak links and mined terms from adding many more hits than the typed concept has."""

from collections.abc import Hashable, Mapping
from typing import TypeVar

K = TypeVar("K", bound=Hashable)

_FACTOR = 3  # times the documents of the typed concept
_FEW_FOR_ONE, _FEW_FOR_ALL = 5, 20  # so many documents are no flood, however rare the concept


def too_common(counts: Mapping[K, int], concept: int) -> set[K]:
    """Return the terms that may not add hits. The others, heaviest first, share an allowance of documents."""
    most, allowance = max(_FEW_FOR_ONE, _FACTOR * concept), max(_FEW_FOR_ALL, _FACTOR * concept)
    refused = set()
    for term, count in counts.items():
        if count <= min(most, allowance):
            allowance -= count
        else:
            refused.add(term)
    return refused
