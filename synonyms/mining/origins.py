"""Finds the documents that best support each link, for `mine --detailed`."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from synonyms.mining.matrices import Numbers, row_numbers
from synonyms.mining.tally import Tally, stable_hash
from synonyms.mining.weights import of_terms

_PER_LINK = 3
_PAIRS_AT_ONCE = 500  # of a document and a concept


class Origin(NamedTuple):
    score: int
    name: str
    frequency: int
    concept_frequency: int


def find_origins(tallies: Iterable[Tally], pairs: Sequence[tuple[int, int]], terms: Numbers) -> list[list[Origin]]:
    """For each pair of a concept and a term, return the documents in which both are most frequent."""
    best: list[list[Origin]] = [[] for _ in pairs]
    floors = np.zeros(len(pairs), np.int64)
    places = tuple(np.array(pairs, np.int64).reshape(-1, 2).T)
    links = None
    for tally in tallies if pairs else ():
        if links is None:
            links = sparse.csr_array((np.arange(len(pairs)) + 1, places), shape=(tally.concepts.shape[1], len(terms)))
        words, rows = of_terms(tally.words, tally.keys, terms), row_numbers(tally.concepts)
        hashes = np.array([stable_hash(origin) >> 33 for origin in tally.origins])  # break ties in any order
        for start in range(0, len(rows), _PAIRS_AT_ONCE):
            part = slice(start, start + _PAIRS_AT_ONCE)
            own = words[rows[part]]
            found = links[tally.concepts.indices[part]].multiply(own.sign()).tocoo()
            if not found.nnz:
                continue
            numbers, documents = found.data - 1, rows[part][found.row]
            counts = own[found.row, found.col].astype(np.int64), tally.concepts.data[part][found.row]
            scores = np.minimum(counts[0] * counts[1], 1 << 30) << 30 | hashes[documents]
            better = scores >= floors[numbers]
            columns = (column[better].tolist() for column in (numbers, documents, scores, *counts))
            for link, document, score, frequency, concept_frequency in zip(*columns, strict=True):
                origin = Origin(score, tally.origins[document], frequency, concept_frequency)
                best[link] = sorted({*best[link], origin}, reverse=True)[:_PER_LINK]
                if len(best[link]) == _PER_LINK:
                    floors[link] = best[link][-1].score
    return best
