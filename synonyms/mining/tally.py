"""Counts the words and concepts of a batch of documents."""

import hashlib
from array import array
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache, partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from synonyms.mining.labels import LabelFinder
from synonyms.mining.matrices import Matrix, Numbers, counted, rows_with
from synonyms.mining.tags import concepts_of_tag, counts_as
from synonyms.mining.types import Document
from synonyms.text import Language, find_words, lower
from synonyms.vocabulary import Vocabulary

_LEAD = 8  # words that stand in for a title
_LONGEST_WORD = 40
_REMEMBERED = 200_000
_STOP_WORD = 0


def number_of(text: str) -> int:
    """Return a positive even number that stands for `text` in every process."""
    return int.from_bytes(hashlib.blake2b(text.encode(errors="replace"), digest_size=8).digest()) >> 2 << 1 or 2


def _is_readable(word: str) -> bool:
    """Say whether a word could be a term. If so, the number of its key is made odd."""
    if word.isalpha():
        return (len(word) > 1 or word >= "\u3040") and len(word) <= _LONGEST_WORD
    is_code = 2 * sum(map(str.isdigit, word)) > len(word) or "_" in word  # "co2" is a word, "a1200" is not
    return word[:1].isalpha() and not is_code and len(word) <= _LONGEST_WORD


class WordCounts(NamedTuple):
    """For each key, in the order of their numbers: its documents, its occurrences, and the titles that have it."""

    keys: Numbers
    documents: Numbers
    occurrences: Numbers
    titles: Numbers


class Forms(NamedTuple):
    """The words as they were written, with the number of their key and their occurrences."""

    words: list[str]
    keys: Numbers
    occurrences: Numbers


class Tally(NamedTuple):
    """Matrices with a row for each document. The columns of `words` are `keys`."""

    origins: list[str]
    keys: Numbers
    words: Matrix
    concepts: Matrix


class _Forms(dict[str, list[int]]):
    """Numbers the words as they are written. What stands between two spaces is cut into words only once."""

    def __init__(self, language: Language, key_ids: Mapping[str, int]) -> None:
        self._language, self._key_ids = language, key_ids
        self._places: dict[str, int] = {}
        self.words = [""]  # the first ends a field
        self.facts = array("q", [_STOP_WORD, 0, 0])  # of each word: its key's number, and its two spellings

    def __missing__(self, chunk: str) -> list[int]:
        words = [chunk] if chunk.isascii() and chunk.isalnum() else [word.text for word in find_words(chunk)]
        self[chunk] = places = [self._places.get(word) or self._add(word) for word in words]
        return places

    def _add(self, word: str) -> int:
        lowered = lower(word)
        keys = [spelling[0] for spelling in self._language.keys([lowered])]
        number = _STOP_WORD if lowered in self._language.stop_words else number_of(keys[0]) + _is_readable(lowered)
        self.facts.extend((number, self._key_ids.get(keys[0], 0), self._key_ids.get(keys[-1], 0)))
        self.words.append(word)
        return self._places.setdefault(word, len(self.words) - 1)

    def cut(self, texts: Iterable[str]) -> Numbers:
        """Return the words of all texts, with a 0 after each text."""
        tokens: list[int] = []
        for text in texts:
            tokens += chain.from_iterable(map(self.__getitem__, text.split()))
            tokens.append(0)
        return np.array(tokens, np.int64)


class Tallier:
    def __init__(self, vocabulary: Vocabulary) -> None:
        self.language = vocabulary.language
        self._finder = LabelFinder(vocabulary)
        self._forms = _Forms(self.language, self._finder.key_ids)
        self._tagged = lru_cache(_REMEMBERED)(partial(concepts_of_tag, vocabulary))
        pairs = np.array(list(counts_as(vocabulary)), np.int64).reshape(-1, 2)
        self._counts_as = counted(pairs[:, 0], pairs[:, 1], (len(vocabulary.names), len(vocabulary.names)))

    def tally(self, documents: Sequence[Document]) -> tuple[Tally, Forms, WordCounts]:
        if len(self._forms) > _REMEMBERED:
            self._forms = _Forms(self.language, self._finder.key_ids)
        tokens = self._forms.cut(text for document in documents for text in (document.title, document.text))
        fields = np.cumsum(tokens == 0) - (tokens == 0)  # even for a title, odd for a text
        occurrences = np.bincount(tokens)
        used = np.flatnonzero(occurrences)
        tokens = (np.cumsum(occurrences > 0) - 1)[tokens]
        facts = np.frombuffer(self._forms.facts, np.int64).reshape(-1, 3)[used].T
        forms = Forms(list(map(self._forms.words.__getitem__, used.tolist())), facts[0].copy(), occurrences[used])
        keys, words, titles = _by_key(tokens, fields, forms.keys)
        starts, meant, meanings = self._finder.find(tokens, forms.words, facts[1:])
        named = counted(fields[starts] // 2, meant, (len(documents), len(meanings))) @ self._concepts(meanings)
        tagged = self._concepts([[*chain.from_iterable(map(self._tagged, each.tags))] for each in documents])
        tally = Tally([document.origin for document in documents], keys, words, (named + tagged) @ self._counts_as)
        return tally, forms, WordCounts(keys, rows_with(words), words.sum(axis=0, dtype=np.int64), rows_with(titles))

    def _concepts(self, rows: Sequence[Sequence[int]]) -> Matrix:
        numbers = np.repeat(np.arange(len(rows)), list(map(len, rows)))
        return counted(numbers, list(chain.from_iterable(rows)), (len(rows), self._counts_as.shape[0]))


def _by_key(tokens: Numbers, fields: Numbers, numbers: Numbers) -> tuple[Numbers, Matrix, Matrix]:
    """Return the keys, and how often each document has them: in all, and in its title."""
    keys, columns = np.unique(numbers, return_inverse=True)  # the first is that of the stop words
    ends = np.flatnonzero(tokens == 0)
    title_starts, title_ends = np.concatenate([[0], ends[1:-1:2] + 1]), ends[::2]
    title_ends = np.where(title_ends > title_starts, title_ends, title_ends + 1 + _LEAD)
    places = np.flatnonzero(numbers[tokens] != _STOP_WORD)
    rows, columns, shape = fields[places] // 2, columns[tokens[places]] - 1, (len(title_ends), len(keys) - 1)
    in_title = places < title_ends[rows]
    return keys[1:], counted(rows, columns, shape), counted(rows[in_title], columns[in_title], shape)
