"""Finds the concept that is the head of a phrase or compound: `dike` in `sea dike`, `dijk` in `zeedijk`."""

from collections.abc import Mapping

from synonyms.expansion.compounds.splitter import Splitter
from synonyms.mining.tags import concepts_labelled
from synonyms.suggestions.types import is_editable
from synonyms.text import find_words
from synonyms.thesaurus.vocabulary import Vocabulary

_HEAD_FIRST = {"ca", "es", "fr", "it", "pt", "ro"}


class Heads:
    """Head lookup. `words` maps the documents' words to their document counts."""

    def __init__(self, vocabulary: Vocabulary, words: Mapping[str, int]) -> None:
        self._vocabulary = vocabulary
        labels = {name.plain: 1 for names in vocabulary.names for name in names if " " not in name.plain}
        self.split = Splitter({**labels, **words}, vocabulary.language).split
        self.comes_first = vocabulary.language.code in _HEAD_FIRST

    def concept(self, text: str) -> int | None:
        """Return the concept that has all of `text` as a label, if only one has."""
        found = concepts_labelled(self._vocabulary, find_words(text))
        return found[0] if len(found) == 1 and is_editable(self._vocabulary, found[0]) else None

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
