"""A prefix index of the labels in a vocabulary."""

from bisect import bisect_left
from collections.abc import Iterator

from synonyms.text import fold, lower_words
from synonyms.thesaurus.graph import Relation
from synonyms.thesaurus.vocabulary import Vocabulary

Words = tuple[str, ...]

_MAX_ENTRIES = 2_000  # index entries read for one text, which bounds the time on a large thesaurus


def words_of(text: str) -> Words:
    """Return the words of `text` without case or accents."""
    return tuple(fold(word) for word in lower_words(text))


def has_prefixes(name: Words, typed: Words) -> bool:
    """Say whether each typed word is a prefix of a different word of `name`, in any order."""
    left = sorted(name, key=len)
    for word in sorted(typed, key=len, reverse=True):
        found = next((other for other in left if other.startswith(word)), None)
        if found is None:
            return False
        left.remove(found)
    return True


class NameIndex:
    """The labels of a vocabulary, sorted for prefix search: whole, and by each of their words."""

    def __init__(self, vocabulary: Vocabulary) -> None:
        self.vocabulary = vocabulary
        names = [(words_of(name.plain), index) for index, names in enumerate(vocabulary.names) for name in names]
        self._whole = sorted((" ".join(words), words, index) for words, index in names)
        self._by_word = sorted((word, words, index) for words, index in names if len(words) > 1 for word in set(words))

    def starting_with(self, typed: Words) -> list[tuple[Words, int]]:
        """Return the labels that start with the typed words, each with its concept, shortest first."""
        return sorted(_entries(self._whole, " ".join(typed)), key=_length)

    def with_prefixes(self, typed: Words) -> list[tuple[Words, int]]:
        """Return the multi-word labels that match the typed words in any order, with concepts, shortest first."""
        entries = _entries(self._by_word, max(typed, key=len))
        return sorted((entry for entry in entries if has_prefixes(entry[0], typed)), key=_length)

    def names_of(self, concept: int) -> list[str]:
        """Return the labels that may be the title of a concept's page: not the hidden ones, and prefLabel first."""
        names = sorted(self.vocabulary.names[concept], key=lambda name: name.kind is not Relation.PREF_LABEL)
        return [name.text for name in names if name.kind is not Relation.HIDDEN_LABEL]


def _entries(index: list[tuple[str, Words, int]], prefix: str) -> Iterator[tuple[Words, int]]:
    start = bisect_left(index, (prefix,))
    for key, words, concept in index[start : start + _MAX_ENTRIES]:
        if not key.startswith(prefix):
            return
        yield words, concept


def _length(entry: tuple[Words, int]) -> int:
    return sum(map(len, entry[0]))
