"""Counts the words and concepts of a batch of documents."""

import hashlib
from collections import defaultdict
from collections.abc import Sequence
from itertools import chain, count
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from synonyms.mining.concepts import ConceptFinder
from synonyms.mining.types import Document
from synonyms.text import Language, Word, find_words, lower
from synonyms.vocabulary import Vocabulary

Numbers = NDArray[np.int64]
Matrix = Any  # scipy has no annotations

_LEAD = 8  # words that stand in for a title
_LONGEST_WORD = 40
_REMEMBERED = 100_000
_STOP_WORD = 0


def number_of(text: str) -> int:
    """Return a positive even number that stands for `text` in every process."""
    return int.from_bytes(hashlib.blake2b(text.encode(errors="replace"), digest_size=8).digest()) >> 2 << 1 or 2


def _key_number(word: str, language: Language) -> int:
    """Return the number of a word's key. It is odd if the word could be a term."""
    return _STOP_WORD if word in language.stop_words else number_of(language.key(word)) + _is_readable(word)


def _is_readable(word: str) -> bool:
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


class _Chunks(dict[str, list[Word]]):
    """The words of what stands between two spaces. Looking them up takes far less time than finding them again."""

    def __missing__(self, chunk: str) -> list[Word]:
        if len(self) >= _REMEMBERED:
            self.clear()
        return self.setdefault(chunk, find_words(chunk)) if len(chunk) <= _LONGEST_WORD else find_words(chunk)

    def words(self, text: str) -> list[Word]:
        return list(chain.from_iterable(map(self.__getitem__, text.split())))


class Tallier:
    def __init__(self, vocabulary: Vocabulary) -> None:
        self.language = vocabulary.language
        self._chunks = _Chunks()
        self._concepts = len(vocabulary.names)
        self._finder = ConceptFinder(vocabulary)
        self._numbers: dict[str, int] = {}

    def tally(self, documents: Sequence[Document]) -> tuple[Tally, Forms, WordCounts]:
        places: defaultdict[str, int] = defaultdict(count().__next__)
        texts, titles, concepts = [], [], []
        for document in documents:
            fields = self._chunks.words(document.title), self._chunks.words(document.text)
            title, text = (list(map(places.__getitem__, map(itemgetter(0), words))) for words in fields)
            texts.append(title + text)
            titles.append(title or text[:_LEAD])
            found = (*map(self._finder.in_words, fields), *map(self._finder.in_tag, document.tags))
            concepts.append(list(chain.from_iterable(found)))
        numbers = self._numbers_of(list(places))
        kept = np.flatnonzero(numbers != _STOP_WORD)
        keys, columns = np.unique(numbers[kept], return_inverse=True)
        to_keys = sparse.csr_array((np.ones(len(kept), np.int32), (kept, columns)), shape=(len(places), len(keys)))
        written = _counted(texts, len(places))
        words, in_titles = written @ to_keys, _counted(titles, len(places)) @ to_keys
        words.sort_indices()
        tally = Tally([document.origin for document in documents], keys, words, _counted(concepts, self._concepts))
        counts = WordCounts(keys, _rows_with(words), words.sum(axis=0).astype(np.int64), _rows_with(in_titles))
        return tally, Forms(list(places), numbers, written.sum(axis=0)), counts

    def _numbers_of(self, words: list[str]) -> Numbers:
        known = self._numbers
        if len(known) >= _REMEMBERED:
            known.clear()
        known.update({word: _key_number(lower(word), self.language) for word in words if word not in known})
        return np.fromiter(map(known.__getitem__, words), np.int64, len(words))


def _counted(rows: list[list[int]], width: int) -> Matrix:
    ends = np.cumsum([0, *map(len, rows)], dtype=np.int32)
    columns = np.fromiter(chain.from_iterable(rows), np.int32, ends[-1])
    matrix = sparse.csr_array((np.ones(len(columns), np.int32), columns, ends), shape=(len(rows), width))
    matrix.sum_duplicates()
    return matrix


def _rows_with(matrix: Matrix) -> Numbers:
    return np.bincount(matrix.indices, minlength=matrix.shape[1])


def row_numbers(matrix: Matrix) -> Numbers:
    """Return the row of each stored value."""
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))


def with_values(matrix: Matrix, values: NDArray[Any]) -> Matrix:
    return sparse.csr_array((values, matrix.indices, matrix.indptr), shape=matrix.shape)
