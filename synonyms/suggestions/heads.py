"""Finds the concept of which a name is a kind: `sea dike` and `zeedijk` end in what they are."""

from collections.abc import Mapping

from synonyms.expansion.compounds.splitter import Splitter
from synonyms.suggestions.types import is_kept
from synonyms.text import find_words
from synonyms.thesaurus.vocabulary import Vocabulary

_HEAD_FIRST = {"ca", "es", "fr", "it", "pt", "ro"}


class Heads:
    """`words` are those of the documents, with the number of documents of each."""

    def __init__(self, vocabulary: Vocabulary, words: Mapping[str, int]) -> None:
        self._vocabulary = vocabulary
        labels = {name.plain: 1 for names in vocabulary.names for name in names if " " not in name.plain}
        self.split = Splitter({**labels, **words}, vocabulary.language).split
        self.comes_first = vocabulary.language.code in _HEAD_FIRST

    def concept(self, text: str) -> int | None:
        """Return the concept that has all of `text` as a label, if only one has."""
        found = concepts_named(self._vocabulary, text)
        return found[0] if len(found) == 1 and is_kept(self._vocabulary, found[0]) else None

    def head_of(self, plain: str, *, inflected: bool = True) -> int | None:
        """Return the concept with the longest label that is the head of a name in lower case."""
        words = plain.split()
        if self._vocabulary.language.stop_words.intersection(words):
            return None  # "top of the dike" is no dike
        heads = [words[:-n] if self.comes_first else words[n:] for n in range(1, len(words))]
        last = words[-1]
        while split := self.split(last):
            heads.append([last := split.head])
        for head in map(" ".join, heads):
            found = self.concept(head)
            if found is not None and (inflected or any(name.plain == head for name in self._vocabulary.names[found])):
                return found
        return None


def concepts_named(vocabulary: Vocabulary, text: str) -> tuple[int, ...]:
    words = find_words(text)
    return next((match.concepts for match in vocabulary.match(words) if match.end - match.start == len(words)), ())
