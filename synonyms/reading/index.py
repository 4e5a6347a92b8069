"""An index of all labels by the terms that one analyzer makes of them, in 8 bytes a label."""

import zlib
from array import array
from bisect import bisect_left
from collections.abc import Iterable

from synonyms.reading.tokens import MAX_KEY, Key, Reading

_BITS = 32
_BUCKET_BITS = 6  # sorting all numbers at once would block the event loop for too long


class AnalyzedLabels:
    """Each entry is the checksum of a key and the index of a concept. It proposes concepts, which are then verified."""

    def __init__(self) -> None:
        self._buckets = [array("Q") for _ in range(1 << _BUCKET_BITS)]
        self._unsorted: set[int] = set()
        self._longest = 0

    def add(self, concept: int, keys: Iterable[Key]) -> None:
        for key in keys:
            bucket, checksum = _locate(key)
            self._buckets[bucket].append(checksum | concept)
            self._unsorted.add(bucket)
            self._longest = max(self._longest, min(len(key), MAX_KEY))

    def concepts_in(self, reading: Reading) -> tuple[int, ...]:
        """Return the concepts that have a label whose terms occur in a text."""
        found: set[int] = set()
        for path in reading.runs(lambda key: len(key) < self._longest):
            bucket, checksum = _locate(path.key)
            if bucket in self._unsorted:
                self._unsorted.remove(bucket)
                self._buckets[bucket] = array("Q", sorted(self._buckets[bucket]))
            numbers = self._buckets[bucket]
            start, end = bisect_left(numbers, checksum), bisect_left(numbers, checksum + (1 << _BITS))
            found.update(number - checksum for number in numbers[start:end])
        return tuple(sorted(found))


def _locate(key: Key) -> tuple[int, int]:
    checksum = zlib.crc32("\0".join(key).encode(errors="replace"))
    return checksum % (1 << _BUCKET_BITS), checksum << _BITS
