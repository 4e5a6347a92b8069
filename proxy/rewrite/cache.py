"""A least-recently-used cache that is bounded in entries and in bytes."""

from collections.abc import Hashable
from operator import itemgetter
from typing import Generic, TypeVar

from cachetools import LRUCache

K = TypeVar("K", bound=Hashable)
V = TypeVar("V")

_OVERHEAD = 500  # bytes that Python spends on an entry besides its content


class BoundedCache(Generic[K, V]):
    """An LRU cache that counts its hits and misses. With a bound of 0 it keeps nothing."""

    def __init__(self, max_entries: int, max_bytes: int) -> None:
        self._entries: LRUCache[K, tuple[V, int]] = LRUCache(max_bytes, getsizeof=itemgetter(1))
        self._max_entries = max_entries
        self.hits = self.misses = 0

    def get(self, key: K, *, count_miss: bool = True) -> V | None:
        if key not in self._entries:  # a miss in `LRUCache.get` costs three calls and an exception
            self.misses += count_miss
            return None
        self.hits += 1
        return self._entries[key][0]

    def put(self, key: K, value: V, size: int) -> None:
        if size + _OVERHEAD <= self._entries.maxsize:
            self._entries[key] = value, size + _OVERHEAD
            if len(self._entries) > self._max_entries:
                self._entries.popitem()

    def __len__(self) -> int:
        return len(self._entries)

    @property
    def size(self) -> int:
        """The bytes in use."""
        return int(self._entries.currsize)
