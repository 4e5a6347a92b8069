"""A phrase index for longest-match lookup in a text."""

from collections.abc import Iterator, Sequence
from typing import Generic, TypeVar

T = TypeVar("T")


class PhraseIndex(Generic[T]):
    """Maps phrases, given as lists of words, to values. Looking up never adds a key."""

    def __init__(self) -> None:
        self._values: dict[str, tuple[T, ...]] = {}
        self._longest: dict[str, int] = {}  # by first word
        self._last: tuple[T, ...] = ()  # shared by consecutive phrases of one value, to save memory

    def add(self, words: Sequence[str], value: T) -> None:
        key = " ".join(words)
        known = self._values.get(key, ())
        if not known:
            self._last = self._last if self._last == (value,) else (value,)
            self._values[key] = self._last
        elif known[-1] != value:
            self._values[key] = (*known, value)
        if len(words) > self._longest.get(words[0], 0):
            self._longest[key if len(words) == 1 else words[0]] = len(words)

    def first_words(self, spellings: Sequence[Sequence[str]]) -> set[int]:
        """Return the positions at which a phrase may begin."""
        known = self._longest
        return {place for words in spellings for place, word in enumerate(words) if word in known} if known else set()

    def starting_at(self, spellings: Sequence[Sequence[str]], start: int, stop: int) -> list[tuple[int, tuple[T, ...]]]:
        """Return the end and the values of each phrase that begins at `start`, longest first."""
        found: dict[int, tuple[T, ...]] = {}
        for words in spellings:
            for end in range(min(start + self._longest.get(words[start], 0), stop), start, -1):
                if values := self._values.get(" ".join(words[start:end])):
                    found[end] = found[end] + values if end in found else values
        return sorted(found.items(), reverse=True)

    def __iter__(self) -> Iterator[str]:
        """Yield the phrases, with spaces between their words."""
        return iter(self._values)
