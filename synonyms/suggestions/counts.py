"""Counts the words and labels of some documents, as matrices with a row for each."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple, TypeVar

import numpy as np
from scipy import sparse

from synonyms.mining.matrices import Matrix, counted
from synonyms.mining.tally import Tallier
from synonyms.mining.types import Document
from synonyms.suggestions.sample import Example
from synonyms.suggestions.types import is_editable
from synonyms.thesaurus.vocabulary import Vocabulary

T = TypeVar("T")

_COLUMNS = 1 << 20  # words are hashed, so that no table of them is needed
_CHUNK = 200  # documents


class Counts(NamedTuple):
    """`named` has the concepts whose labels are in a document, and `titled` those in its title."""

    words: Matrix
    named: Matrix
    titled: Matrix


class Reader:
    def __init__(self, vocabulary: Vocabulary) -> None:
        self.vocabulary = vocabulary
        self._tallier = Tallier(vocabulary)
        self._size = len(vocabulary.names)
        kept = [index for index in range(self._size) if is_editable(vocabulary, index)]
        self._kept = counted(kept, kept, (self._size, self._size))

    def count(self, examples: Sequence[Example]) -> Counts:
        """Count the words and concepts of `examples`, which must not be empty."""
        parts = [self._count(chunk) for chunk in chunks(examples)]
        return Counts(*(sparse.vstack(matrices, format="csr") for matrices in zip(*parts, strict=True)))

    def concepts_in(self, texts: Sequence[str]) -> Matrix:
        return self._tallier.tally([Document("", "", text) for text in texts])[0].concepts @ self._kept

    def marks(self, rows: Sequence[Sequence[int]]) -> Matrix:
        """Return a matrix with a 1 for each concept of each row."""
        numbers = np.repeat(np.arange(len(rows)), list(map(len, rows)))
        return counted(numbers, list(chain.from_iterable(rows)), (len(rows), self._size))

    def _count(self, examples: list[Example]) -> Counts:
        tally = self._tallier.tally([Document("", each.title, each.text) for each in examples])[0]
        hashed = counted(np.arange(len(tally.keys)), (tally.keys >> 1) % _COLUMNS, (len(tally.keys), _COLUMNS))
        titled = self.concepts_in([each.title for each in examples])
        return Counts(tally.words @ hashed, tally.concepts @ self._kept, titled)


def chunks(items: Iterable[T]) -> Iterator[list[T]]:
    rest = iter(items)
    while chunk := list(islice(rest, _CHUNK)):
        yield chunk


def row(matrix: Matrix, number: int) -> dict[int, float]:
    cells = slice(*matrix.indptr[number : number + 2])
    return dict(zip(matrix.indices[cells].tolist(), matrix.data[cells].tolist(), strict=True))
