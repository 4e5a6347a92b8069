"""Our own analyzer, for when there is no engine to ask, or it will not tell how a field reads a text."""

import re
from functools import lru_cache

from synonyms.reading.tokens import Reading, Token
from synonyms.text import Word, find_words
from synonyms.thesaurus.vocabulary import Vocabulary

_SIGNS = re.compile(r"(?<!\S)[^\w\s]+(?!\S)")
_CACHE_SIZE = 4_000  # readings of labels


class OwnAnalyzer:
    """Cuts a text into words, in lower case, stemmed and without accents. Use it through `Vocabulary.derived`."""

    def __init__(self, vocabulary: Vocabulary) -> None:
        self._vocabulary = vocabulary
        self.read_label = lru_cache(_CACHE_SIZE)(self.read)

    def read(self, text: str) -> Reading:
        words = find_words(text)
        if signs := labelled_signs(text, self._vocabulary):
            words = sorted(words + signs, key=lambda word: word.start)
        spellings = zip(*self._terms([self._vocabulary.language.lower(word.text) for word in words]), strict=True)
        tokens = [
            Token(term, word.start, word.end, position)
            for position, (word, terms) in enumerate(zip(words, spellings, strict=True))
            for term in dict.fromkeys(terms)
        ]
        return Reading(text, tokens)

    def _terms(self, lowered: list[str]) -> list[list[str]]:
        return self._vocabulary.keys(lowered)


class UnstemmedAnalyzer(OwnAnalyzer):
    """Stands in for an analyzer whose settings show that it neither stems nor folds accents."""

    def _terms(self, lowered: list[str]) -> list[list[str]]:
        return [lowered]


def labelled_signs(text: str, vocabulary: Vocabulary) -> list[Word]:
    """Return the signs that stand between spaces and are a label."""
    return [Word(m[0], m.start(), m.end()) for m in _SIGNS.finditer(text) if any(vocabulary.candidates([m[0]]))]
