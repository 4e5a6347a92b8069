"""Finds the concepts of which some typed words can be the name."""

from bisect import bisect_left
from collections.abc import Iterator

from synonyms.text import fold, lower_words
from synonyms.thesaurus.graph import Relation
from synonyms.thesaurus.vocabulary import Vocabulary

Words = tuple[str, ...]

_MOST_READ = 2_000  # entries of the index for one text, however large the thesaurus is


def words_of(text: str) -> Words:
    """Return the words of `text` without case or accents."""
    return tuple(fold(word) for word in lower_words(text))


def holds(name: Words, typed: Words) -> bool:
    """Say whether each typed word starts another word of `name`, in any order."""
    left = sorted(name, key=len)
    for word in sorted(typed, key=len, reverse=True):
        found = next((other for other in left if other.startswith(word)), None)
        if found is None:
            return False
        left.remove(found)
    return True


class NameIndex:
    """The names of a vocabulary in alphabetical order: whole, and by each of their words."""

    def __init__(self, vocabulary: Vocabulary) -> None:
        self.vocabulary = vocabulary
        names = [(words_of(name.plain), index) for index, names in enumerate(vocabulary.names) for name in names]
        self._whole = sorted((" ".join(words), words, index) for words, index in names)
        self._by_word = sorted((word, words, index) for words, index in names if len(words) > 1 for word in set(words))

    def starting_with(self, typed: Words) -> list[tuple[Words, int]]:
        """Return each name that starts so, with its concept; the shortest first."""
        return sorted(_entries(self._whole, " ".join(typed)), key=_length)

    def holding(self, typed: Words) -> list[tuple[Words, int]]:
        """Return each name of several words that `holds` the typed ones, with its concept; the shortest first."""
        entries = _entries(self._by_word, max(typed, key=len))
        return sorted((entry for entry in entries if holds(entry[0], typed)), key=_length)

    def names_of(self, concept: int) -> list[str]:
        """Return the names under which a concept may have a page, the preferred one first."""
        names = sorted(self.vocabulary.names[concept], key=lambda name: name.kind is not Relation.PREF_LABEL)
        return [name.text for name in names if name.kind is not Relation.HIDDEN_LABEL]


def _entries(index: list[tuple[str, Words, int]], prefix: str) -> Iterator[tuple[Words, int]]:
    start = bisect_left(index, (prefix,))
    for key, words, concept in index[start : start + _MOST_READ]:
        if not key.startswith(prefix):
            return
        yield words, concept


def _length(entry: tuple[Words, int]) -> int:
    return sum(map(len, entry[0]))
