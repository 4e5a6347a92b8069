"""Counts the words of a text as `operator` and `minimum_should_match` do."""

import re
from itertools import accumulate
from typing import NamedTuple

from synonyms.reading.tokens import Reading
from synonyms.text import find_words, is_written_without_spaces, lower_words

_CHUNK = re.compile(r"\S+")
_MAX_COUNTED = 300  # possible tokens; past this all chunks are needed, since the search for less grows with the square
_PIECE = re.compile(r"\d+|[A-Z]+(?![a-z])|[A-Z]?[^\dA-Z'\u2019._]+")  # as a word delimiter filter cuts a word


class Unit(NamedTuple):
    """One clause of the engine's query: its offsets, and its term if it has only one."""

    start: int
    end: int
    term: str | None


def required_count(specification: str, words: int) -> int:
    """Return how many of `words` a `minimum_should_match` asks for."""
    if "<" in specification:
        count = words
        for rule in re.sub(r"\s*<\s*", "<", specification).split():
            bound, _, value = rule.partition("<")
            if words <= int(bound):
                break
            count = required_count(value, words)
        return count
    number = int(specification.strip().removesuffix("%"))
    share = int(words * number / 100) if "%" in specification else number
    return 1 if words == 1 else max(1, words + share if number < 0 else share)


def units_of(reading: Reading) -> list[Unit]:
    """Return a unit for each position. In a token graph, the positions that one token spans are one unit."""
    units: list[Unit] = []
    reach = -1
    for token in reading.tokens:
        if token.position < reach:
            units[-1] = Unit(min(units[-1].start, token.start), max(units[-1].end, token.end), None)
        else:
            units.append(Unit(token.start, token.end, token.term))
        reach = max(reach, token.position + token.length)
    return units


class Chunks:
    """The parts of a text between spaces, for an analyzer whose tokens are not known.

    It may drop a chunk, keep it whole or cut it up. So one that matches counts as one word, and one that does not as
    the most words that it could be.
    """

    def __init__(self, text: str, stop_words: frozenset[str]) -> None:
        chunks = list(_CHUNK.finditer(text))
        self.offsets = [chunk.span() for chunk in chunks]
        self._most_in = [0, *accumulate(sorted((_most_tokens(chunk[0]) for chunk in chunks), reverse=True))]
        self._likely_kept = sum(not stop_words.issuperset(lower_words(chunk[0])) for chunk in chunks) or 1
        self.most = self._most_in[-1]

    def needed(self, specification: str) -> tuple[int, int]:
        """Return how many chunks must match, and how many must match or be dropped.

        Any such pair is safe. This one is exact for single words, if the stop words are those that we expect.
        """
        total = len(self.offsets)
        if self.most > _MAX_COUNTED:
            return max(total, required_count(specification, total)), total
        required = [0, *(required_count(specification, words) for words in range(1, self.most + total + 1))]

        def is_enough(matched: int, missing: int) -> bool:
            """A matched chunk may be more tokens than one, which the minimum may grow with."""
            counts = range(matched, self.most + 1)
            return all(
                count >= max(required[count : count + self._most_in[missing] + 1], default=0) for count in counts
            )

        enough = (count for count in range(1, total + 1) if is_enough(count, max(0, self._likely_kept - count)))
        matched = next(enough, total + 1)  # a minimum above the number of words finds nothing
        missing = next((count for count in range(total - matched, 0, -1) if is_enough(matched, count)), 0)
        return matched, total - missing


def _most_tokens(chunk: str) -> int:
    words = [word.text for word in find_words(chunk)]
    return sum(len(word) if is_written_without_spaces(word) else len(_PIECE.findall(word)) for word in words) or 1
