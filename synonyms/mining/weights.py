"""Weighs the words and concepts of each document with BM25.

Weights are whole numbers, so that their sums do not depend on the order of the documents.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from synonyms.mining.matrices import Matrix, Numbers, places_in, row_numbers, with_values
from synonyms.mining.tally import Tally, WordCounts

WORD_UNIT = 1 << 20
_CONCEPT_UNIT = 1 << 12
_K1, _B = 1.2, 0.75
_CHUNK_VALUES = 1_000_000


class Lengths(NamedTuple):
    """The total number of words or concepts, and the number of documents that have any."""

    total: int = 0
    documents: int = 0

    @classmethod
    def of(cls, counts: Matrix) -> "Lengths":
        return cls(int(counts.sum()), int(np.count_nonzero(np.diff(counts.indptr))))

    def plus(self, other: "Lengths") -> "Lengths":
        return Lengths(self.total + other.total, self.documents + other.documents)


class Weighed(NamedTuple):
    """Documents by terms, and documents by concepts. A term's weight is negative where it occurs more than once."""

    terms: Matrix
    concepts: Matrix


class CollectionStats(NamedTuple):
    """The statistics of the whole collection that BM25 needs. `terms` are the keys to weigh."""

    counts: WordCounts
    terms: Numbers
    word_lengths: Lengths
    concept_lengths: Lengths

    def weigh(self, tally: Tally) -> Weighed:
        documents = self.counts.documents[places_in(self.counts.keys, tally.keys)]
        idf = np.log1p((self.word_lengths.documents - documents + 0.5) / (documents + 0.5))
        weights = idf[tally.words.indices] * _saturated(tally.words, self.word_lengths)
        rows = row_numbers(tally.words)
        weights /= np.sqrt(np.bincount(rows, weights**2))[rows]
        signed = _whole(weights, WORD_UNIT) * np.where(tally.words.data > 1, -1, 1).astype(np.int32)
        # A concept's IDF is left out: a link is divided by the concept's total weight, which cancels it.
        concepts = _whole(_saturated(tally.concepts, self.concept_lengths), _CONCEPT_UNIT)
        terms = of_terms(with_values(tally.words, signed), tally.keys, self.terms)
        return Weighed(terms, with_values(tally.concepts, concepts))


def of_terms(words: Matrix, keys: Numbers, terms: Numbers) -> Matrix:
    """Turn a matrix whose columns are `keys` into one whose columns are `terms`."""
    places = places_in(terms, keys)
    kept = words[:, places >= 0]
    columns = places[places >= 0].astype(np.int32)[kept.indices]
    return sparse.csr_array((kept.data, columns, kept.indptr.astype(np.int32)), shape=(words.shape[0], len(terms)))


def _saturated(counts: Matrix, lengths: Lengths) -> NDArray[np.float64]:
    relative = counts.sum(axis=1)[row_numbers(counts)] * (lengths.documents / max(lengths.total, 1))
    weights: NDArray[np.float64] = counts.data * (_K1 + 1) / (counts.data + _K1 * (1 - _B + _B * relative))
    return weights


def _whole(weights: NDArray[np.float64], unit: int) -> NDArray[np.int32]:
    whole: NDArray[np.int32] = np.maximum(np.rint(weights * unit), 1).astype(np.int32)
    return whole


def in_chunks(batches: Iterable[Weighed]) -> Iterator[Weighed]:
    """Join batches, since adding up many small products costs more than making them."""
    held: list[Weighed] = []
    for batch in batches:
        held.append(batch)
        if sum(each.terms.nnz + each.concepts.nnz for each in held) >= _CHUNK_VALUES:
            yield _joined(held)
            held = []
    if held:
        yield _joined(held)


def _joined(batches: list[Weighed]) -> Weighed:
    return Weighed(*(sparse.vstack(matrices, format="csr") for matrices in zip(*batches, strict=True)))
