"""Vectorised label matching for a batch of documents: the result of `Vocabulary.match`, ten times as fast."""

from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from synonyms.mining.matrices import Numbers, places_in
from synonyms.mining.tags import concepts_labelled
from synonyms.text import Word
from synonyms.thesaurus.vocabulary import Vocabulary

_CACHE_SIZE = 100_000


class LabelFinder:
    """A trie of the labels' keys finds candidate spans, and the vocabulary resolves each distinct span once."""

    def __init__(self, vocabulary: Vocabulary) -> None:
        self._vocabulary = vocabulary
        self._meaning = lru_cache(_CACHE_SIZE)(self._look_up)
        phrases = [phrase.split(" ") for phrase in vocabulary.label_keys()]
        self.key_ids = {key: n for n, key in enumerate({key for phrase in phrases for key in phrase}, 1)}
        self._width = len(self.key_ids) + 1
        edges: dict[int, int] = {}
        ends = []
        for phrase in phrases:
            node = 0
            for key in phrase:
                node = edges.setdefault(node * self._width + self.key_ids[key], len(edges) + 1)
            ends.append(node)
        self._edges, self._targets = np.array(sorted(edges.items()), np.int64).reshape(-1, 2).T.copy()
        self._is_label = np.bincount(np.array(ends, np.int64), minlength=len(edges) + 1) > 0

    def find(
        self, tokens: Numbers, forms: Sequence[str], spellings: Numbers
    ) -> tuple[Numbers, Numbers, list[tuple[int, ...]]]:
        """Return where each label starts, the number of its meaning, and the concepts of each meaning.

        `tokens` are positions in `forms`. The two rows of `spellings` have each form's `key_ids`, or 0.
        The last token must be one with 0.
        """
        meanings: list[tuple[int, ...]] = [()]
        meant, lengths = np.zeros((2, len(tokens)), np.int64)
        rows = spellings[:1] if np.array_equal(*spellings) else spellings
        for length, starts in (found for row in rows for found in self._spans(tokens, row)):
            starts = starts[lengths[starts] < length]
            spans, numbers = _distinct(tokens, starts, length, len(forms))
            found = [self._meaning(tuple(map(forms.__getitem__, span))) for span in spans]
            valid = np.array(list(map(bool, found)), bool)[numbers]
            meant[starts[valid]], lengths[starts[valid]] = len(meanings) + numbers[valid], length
            meanings += found
        starts = _from_the_left(lengths)
        return starts, meant[starts], meanings

    def _spans(self, tokens: Numbers, spelling: Numbers) -> Iterator[tuple[int, Numbers]]:
        """Yield a length, and the starts of the spans of that length that have the keys of a label."""
        keys, nodes = spelling[tokens], self._step(spelling)[tokens]
        starts, length = np.flatnonzero(nodes), 1
        nodes = nodes[starts]
        while len(starts):
            yield length, starts[self._is_label[nodes]]
            goes_on = keys[starts + length] > 0
            starts = starts[goes_on]
            nodes = self._step(nodes[goes_on] * self._width + keys[starts + length])
            starts, nodes, length = starts[nodes > 0], nodes[nodes > 0], length + 1

    def _step(self, edges: Numbers) -> Numbers:
        places = places_in(self._edges, edges)
        nodes = np.zeros(len(edges), np.int64)
        nodes[places >= 0] = self._targets[places[places >= 0]]
        return nodes

    def _look_up(self, span: tuple[str, ...]) -> tuple[int, ...]:
        return concepts_labelled(self._vocabulary, [Word(text, 0, 0) for text in span])


def _distinct(tokens: Numbers, starts: Numbers, length: int, forms: int) -> tuple[list[list[int]], Numbers]:
    """Return the distinct spans, and which of them is at each start."""
    numbers = np.zeros(len(starts), np.int64)
    for offset in range(length):
        distinct, numbers = np.unique(numbers * forms + tokens[starts + offset], return_inverse=True)
    examples = np.zeros(len(distinct), np.int64)
    examples[numbers] = starts
    return tokens[examples[:, None] + np.arange(length)].tolist(), numbers


def _from_the_left(lengths: Numbers) -> Numbers:
    """Return the starts of the labels that do not begin inside an earlier one."""
    longer, reached = np.flatnonzero(lengths > 1), 0
    for start, end in zip(longer.tolist(), (longer + lengths[longer]).tolist(), strict=True):
        if start >= reached:
            lengths[start + 1 : end], reached = 0, end
    return np.flatnonzero(lengths)
