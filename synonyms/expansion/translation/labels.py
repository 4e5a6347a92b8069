"""Finds a thesaurus's labels in the languages other than the documents', with an index of 8 bytes a label."""

import re
import zlib
from array import array
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator

import Stemmer

from synonyms.text import STEMMERS, Language, Word, lower, lower_words
from synonyms.thesaurus.graph import Concept
from synonyms.thesaurus.labels import is_acronym, is_capitalised, without_qualifier
from synonyms.thesaurus.vocabulary import Match, Vocabulary

_LONGEST = 6  # words of a label
_BITS = 32
_BATCH = 2000
_END = "|"

_is_simple = re.compile("[A-Za-z]+(?: [A-Za-z]+)*").fullmatch


class ForeignLabels:
    """The labels of one language, each stored as one number: a checksum of its key, and its concept's index."""

    def __init__(self, vocabulary: Vocabulary, code: str, labels: list[tuple[str, int]]) -> None:
        self.language, self._concepts = Language(code), vocabulary.thesaurus.concepts
        numbers = (
            number for at in range(0, len(labels), _BATCH) for number in self._numbered(labels[at : at + _BATCH])
        )
        self._numbers = array("Q", sorted(numbers))

    def _numbered(self, labels: list[tuple[str, int]]) -> list[int]:
        """Encode labels as numbers. ASCII labels are stemmed in one call, for speed."""
        simple = [label for label in labels if _is_simple(label[0])]
        stems = _stems(f" {_END} ".join([text for text, _ in simple]).lower().split(), self.language.code)
        keys = " ".join(stems).encode().split(f" {_END} ".encode()) if simple else []
        numbers = [zlib.crc32(key) << _BITS | index for key, (_, index) in zip(keys, simple, strict=True)]
        others = (label for label in labels if not _is_simple(label[0]))
        return numbers + [_checksum(self.language.keys(_words(text))[0]) | index for text, index in others]

    def match(self, words: list[Word]) -> list[Match]:
        """Cut `words` into labels, from the left, taking the longest one each time."""
        keys = self.language.keys([lower(word.text) for word in words])[0]
        matches: list[Match] = []
        for start in range(len(words)):
            for end in range(min(start + _LONGEST, len(words)), start, -1):
                if matches and start < matches[-1].end:
                    break
                if concepts := self._named(words[start:end], keys[start:end]):
                    matches.append(Match(start, end, concepts))
        return matches

    def _named(self, words: list[Word], keys: list[str]) -> tuple[int, ...]:
        """Return the concepts that have these very words as a label, or else words with their stems."""
        checksum, numbers = _checksum(keys), self._numbers
        start = bisect_left(numbers, checksum)
        if start == len(numbers) or numbers[start] - checksum >> _BITS:
            return ()
        lowered = [lower(word.text) for word in words]
        if self.language.stop_words.issuperset(lowered) and not is_capitalised(words):
            return ()
        indexes = [number - checksum for number in numbers[start : bisect_left(numbers, checksum + (1 << _BITS))]]
        labels = [(index, text) for index in indexes for text in self._labels(self._concepts[index])]
        exact = [index for index, text in labels if _words(text) == lowered]
        alike = (i for i, text in labels if not is_acronym(text) and self.language.keys(_words(text))[0] == keys)
        return tuple(dict.fromkeys(exact or alike))

    def _labels(self, concept: Concept) -> Iterator[str]:
        return (label.text for label in concept.labels if label.language and label.is_in(self.language.code))


def foreign_labels(vocabulary: Vocabulary) -> dict[str, ForeignLabels]:
    """Return the index of each other language, largest first. Use it through `Vocabulary.derived`."""
    own = vocabulary.language.code
    by_tag: defaultdict[str, list[tuple[str, int]]] = defaultdict(list)
    for index, concept in enumerate(vocabulary.thesaurus.concepts):
        for text, _, tag in concept.labels:
            if tag and tag != own and (vocabulary.names[index] or vocabulary.links[index]):
                by_tag[tag].append((text, index))
    by_code: defaultdict[str, list[tuple[str, int]]] = defaultdict(list)
    for tag, labels in by_tag.items():
        by_code[tag.partition("-")[0]] += labels
    codes = sorted(by_code.keys() - {own}, key=lambda code: (-len(by_code[code]), code))
    return {code: ForeignLabels(vocabulary, code, by_code[code]) for code in codes}


def _words(label: str) -> list[str]:
    return lower_words(without_qualifier(label))


def _stems(words: list[str], code: str) -> list[str]:
    """Stem without the stemmer's cache, since few of these words repeat."""
    stems: list[str] = Stemmer.Stemmer(STEMMERS[code], 0).stemWords(words) if code in STEMMERS else words
    return stems


def _checksum(keys: list[str]) -> int:
    return zlib.crc32(" ".join(keys).encode(errors="replace")) << _BITS
