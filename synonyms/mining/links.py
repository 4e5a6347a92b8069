"""Links terms to concepts: a term's mean weight in a concept's documents, lowered where few documents show it."""

from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import pairwise, repeat
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from synonyms.mining.matrices import Matrix, Numbers, places_in, row_numbers, with_values
from synonyms.mining.spool import Spooled
from synonyms.mining.types import Progress
from synonyms.mining.weights import WORD_UNIT, Weighed

LEAST, MOST = 0.0001, 0.9999  # relevance, as it is written

_BLOCK_CELLS = 2_000_000  # pairs of a concept and a term that are in memory at once
_REPEATED = 1 << 32  # one product counts the documents with both below this bit, and those that repeat the term above
_EXCEPTIONS = 10  # one in this many documents with a specific term may lack the concept

Links = dict[tuple[int, int], float]  # the relevance of a concept and a term, given by their positions


class Rules(NamedTuple):
    """Constraints on which terms may be linked to which concepts."""

    per_concept: int
    barred: NDArray[np.bool_]  # terms that no concept gets
    barred_pairs: Matrix  # concepts by terms
    needed: Numbers  # for each term, how many documents it must share with a concept


def exclusive(documents: Numbers) -> Numbers:
    """Return how many of a term's documents a concept must occur in for the term to be specific to it."""
    return documents - documents // _EXCEPTIONS


def find_links(chunks: Sequence[Spooled[Weighed]], rules: Rules, progress: Progress) -> Links:
    """Return the best terms of each concept, and the best concept of each term."""
    links: Links = {}
    totals, blocks = _plan(chunks, *rules.barred_pairs.shape)
    best = _BestConcepts(len(rules.barred))
    for done, block in enumerate(blocks, 1):
        relevance, shared = _relevance(chunks, block, totals[block], rules)
        links.update(_best_terms(relevance, block, rules.per_concept))
        best.add(relevance, shared, block)
        progress("linking", done, len(blocks))
    links |= best.links()
    return dict(zip(links, np.round(list(links.values()), 4).clip(LEAST, MOST).tolist(), strict=True))


def _plan(chunks: Sequence[Spooled[Weighed]], concepts: int, terms: int) -> tuple[Numbers, list[Numbers]]:
    """Return each concept's total weight, and the concepts that occur, in blocks of bounded size."""
    totals, cells = np.zeros((2, concepts), np.int64)
    for chunk in map(Spooled.load, chunks):
        totals += chunk.concepts.sum(axis=0, dtype=np.int64)
        cells += chunk.concepts.sign().T @ np.diff(chunk.terms.indptr).astype(np.int64)
    found = np.flatnonzero(cells)
    numbers = np.cumsum(np.minimum(cells[found], terms)) // _BLOCK_CELLS
    return totals, [found[numbers == number] for number in np.unique(numbers)]


def _sums(chunks: Sequence[Spooled[Weighed]], block: Numbers) -> tuple[Matrix, Matrix]:
    """Return the summed weights and the counts of the pairs that are seen more than once, with their cells in order."""
    products = (_products(chunk.load(), block) for chunk in chunks)
    weights, counts = reduce(lambda sums, more: (sums[0] + more[0], sums[1] + more[1]), products)
    # Both have the same cells in the same order, since neither has a zero. Most pairs are seen once.
    places = with_values(counts, np.where(counts.data > 1, np.arange(1, counts.nnz + 1), 0))
    places.eliminate_zeros()
    places = places.tocsc().tocsr()  # faster than sorting
    return with_values(places, weights.data[places.data - 1]), with_values(places, counts.data[places.data - 1])


def _products(chunk: Weighed, block: Numbers) -> tuple[Matrix, Matrix]:
    concepts = chunk.concepts[:, block].T.tocsr().astype(np.int64)
    weights = concepts @ with_values(chunk.terms, np.abs(chunk.terms.data, dtype=np.int64))
    return weights, concepts.sign() @ with_values(chunk.terms, np.where(chunk.terms.data < 0, 1 + _REPEATED, 1))


def _relevance(
    chunks: Sequence[Spooled[Weighed]], block: Numbers, totals: Numbers, rules: Rules
) -> tuple[Matrix, Numbers]:
    """Return the relevances, 0 where no link may be made, and for each the documents that it rests on."""
    weights, counts = _sums(chunks, block)
    rows, terms, shared = row_numbers(weights), weights.indices, counts.data & (_REPEATED - 1)
    allowed = ~rules.barred[terms] & (shared >= rules.needed[terms])
    pairs, width = rules.barred_pairs[block], len(rules.barred)
    barred = places_in(rows * width + terms, row_numbers(pairs) * width + pairs.indices)
    allowed[barred[barred >= 0]] = False
    return with_values(weights, weights.data / totals[rows] / WORD_UNIT * shared / (shared + 1) * allowed), shared


def _best_terms(relevance: Matrix, block: Numbers, count: int) -> Iterator[tuple[tuple[int, int], float]]:
    for concept, (start, end) in zip(block.tolist(), pairwise(relevance.indptr), strict=True):
        values = relevance.data[start:end]
        floor = np.partition(values, -count)[-count] if len(values) > count else 0
        places = np.flatnonzero((values >= floor) & (values > 0))
        places = start + places[np.argsort(-values[places], kind="stable")[:count]]
        yield from zip(
            zip(repeat(concept), relevance.indices[places].tolist()), relevance.data[places].tolist(), strict=True
        )


class _BestConcepts:
    """For each term, the concept with the most evidence so far. The first wins a tie."""

    def __init__(self, terms: int) -> None:
        self._scores, self._relevances = np.zeros((2, terms))
        self._concepts = np.zeros(terms, np.int64)

    def add(self, relevance: Matrix, shared: Numbers, block: Numbers) -> None:
        scores, terms, before = relevance.data * shared, relevance.indices, self._scores.copy()
        np.maximum.at(self._scores, terms, scores)
        places = np.flatnonzero((scores == self._scores[terms]) & (scores > before[terms]))
        won, firsts = np.unique(terms[places], return_index=True)
        self._relevances[won] = relevance.data[places[firsts]]
        self._concepts[won] = block[row_numbers(relevance)[places[firsts]]]

    def links(self) -> Links:
        terms = np.flatnonzero(self._scores).tolist()
        return {(int(self._concepts[term]), term): float(self._relevances[term]) for term in terms}
