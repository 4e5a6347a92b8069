"""Adds up the counts of all words, and chooses those that can be terms."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from synonyms.mining.matrices import Numbers, places_in
from synonyms.mining.tally import Forms, WordCounts
from synonyms.text import lower
from synonyms.thesaurus.graph import Entry

_SMOOTHING = 2  # documents' worth of the collection's mean in a word's share of titles
_LEAST_BURST = 0.1
_SALIENCE_SCALE = 0.5  # the measure seldom passes 2


class WordTable:
    """The running counts of all words. To save memory, it holds their hashes and not their text."""

    def __init__(self) -> None:
        self._parts = [WordCounts(*np.zeros((4, 0), np.int64))]

    def add(self, counts: WordCounts) -> None:
        self._parts.append(counts)
        if sum(len(part.keys) for part in self._parts[1:]) > len(self._parts[0].keys) // 4:
            self.totals()

    def totals(self) -> WordCounts:
        keys = np.concatenate([part.keys for part in self._parts])
        order = np.argsort(keys, kind="stable")
        keys = keys[order]
        starts = np.flatnonzero(np.diff(keys, prepend=0))
        columns = zip(*(part[1:] for part in self._parts), strict=True)
        sums = (np.add.reduceat(np.concatenate(column)[order], starts) for column in columns)
        self._parts = [WordCounts(keys[starts], *sums)]
        return self._parts[0]


class Terms(NamedTuple):
    """The words that may be linked, in the order of their `keys`. A `common` one is in most documents."""

    keys: Numbers
    entries: list[Entry]
    common: NDArray[np.bool_]


def choose_terms(counts: WordCounts, documents: int, forms: Iterable[Forms], limit: int) -> Terms:
    recurring = np.flatnonzero((counts.keys % 2 == 1) & (counts.occurrences > 1))
    commonest = np.lexsort((-counts.occurrences[recurring], -counts.documents[recurring]))
    chosen = np.sort(recurring[commonest[:limit]])
    common = 2 * counts.documents[chosen] > documents
    salience = np.where(common, 0, _salience(counts, chosen, documents))
    words = _commonest_forms(counts.keys[chosen], forms)
    entries = map(Entry, words, counts.documents[chosen].tolist(), salience.tolist())
    return Terms(counts.keys[chosen], list(entries), common)


def one_off_entries(counts: WordCounts, documents: int, forms: Iterable[Forms]) -> Iterator[Entry]:
    """Yield the words that occur once."""
    chosen = np.flatnonzero((counts.keys % 2 == 1) & (counts.occurrences == 1))
    keys, salience = counts.keys[chosen], _salience(counts, chosen, documents)
    for batch in forms:
        places = places_in(keys, batch.keys)
        found = np.flatnonzero(places >= 0)
        for index, value in zip(found.tolist(), salience[places[found]].tolist(), strict=True):
            yield Entry(lower(batch.words[index]), 1, value)


def _salience(counts: WordCounts, chosen: Numbers, total: int) -> NDArray[np.float64]:
    """Score how topical each word is, from its share of titles and its residual IDF."""
    documents = counts.documents[chosen]
    residual_idf = np.log(total / documents) + np.log(-np.expm1(-counts.occurrences[chosen] / total))
    mean = counts.titles.sum() / max(counts.documents.sum(), 1)
    in_titles = (counts.titles[chosen] + _SMOOTHING * mean) / (documents + _SMOOTHING)
    salience = _SALIENCE_SCALE * np.sqrt(in_titles * (np.maximum(residual_idf, 0) + _LEAST_BURST))
    rounded: NDArray[np.float64] = np.round(np.clip(salience, 0.001, 1), 3)
    return rounded


def _commonest_forms(keys: Numbers, forms: Iterable[Forms]) -> list[str]:
    occurrences: defaultdict[str, int] = defaultdict(int)
    place_of: dict[str, int] = {}
    for batch in forms:
        places = places_in(keys, batch.keys)
        found = np.flatnonzero(places >= 0)
        words = [lower(batch.words[index]) for index in found.tolist()]
        place_of.update(zip(words, places[found].tolist(), strict=True))
        for word, times in zip(words, batch.occurrences[found].tolist(), strict=True):
            occurrences[word] += times
    best: dict[int, tuple[int, int, str]] = {}
    for word, place in place_of.items():
        rank = -occurrences[word], len(word), word
        best[place] = min(rank, best.get(place, rank))
    return [best[place][-1] for place in range(len(keys))]
