"""Chooses tags for a document: those of the tagged documents most like it, blended with the labels in its text."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from synonyms.mining.matrices import Matrix, rows_with
from synonyms.suggestions.counts import chunks, row
from synonyms.suggestions.sample import Example
from synonyms.suggestions.study import SampleStats

_TAGS = 5
_NEIGHBOURS = 20
_DAMPING = 0.05  # added to the sum of squared similarities, so that distant neighbours alone score little
_LABEL_SHARE = 0.5
_SMOOTHING = 2  # documents' worth of the general rate, in how often a label in the text is also a tag
_IN_TITLE = 3  # a label in the title counts as this many more
_LONG = 100  # words; in a text this long one mention says little
_LEAST_SCORE = 0.1


class Choice(NamedTuple):
    concept: int
    score: float
    reason: str


class _Labels(NamedTuple):
    named: dict[int, float]
    titled: dict[int, float]
    words: int


class Tagger:
    """A k-nearest-neighbour tagger blended with label matching. It also works when no document has tags."""

    def __init__(self, study: SampleStats) -> None:
        reader, examples, counts = study.reader, study.examples, study.counts
        self._reader, self._doubtful = reader, study.doubtful
        self._word_idf = _idf(counts.words)
        self._label_idf = _idf(counts.named) / np.log(len(examples) + 1)
        tagged = [number for number, example in enumerate(examples) if example.concepts]
        self._tags = [examples[number].concepts for number in tagged]
        self._known = self._vectors(counts.words[tagged]).T.tocsr()
        named = counts.named[tagged]
        self._named, self._agreed = rows_with(named), rows_with(named.multiply(reader.marks(self._tags)).tocsr())

    def choose(self, examples: Iterable[Example]) -> Iterator[tuple[Example, list[Choice]]]:
        """Yield each document with its best tags. Tags that it has are not looked at."""
        for chunk in chunks(examples):
            counts = self._reader.count(chunk)
            similarities = (self._vectors(counts.words) @ self._known).toarray()
            lengths = counts.words.sum(axis=1)
            for number, example in enumerate(chunk):
                labels = _Labels(row(counts.named, number), row(counts.titled, number), int(lengths[number]))
                yield example, self._blend(similarities[number], labels)

    def _vectors(self, words: Matrix) -> Matrix:
        vectors = words.astype(np.float32)
        vectors.data = (1 + np.log(vectors.data)) * self._word_idf[vectors.indices].astype(np.float32)
        lengths = np.sqrt(vectors.multiply(vectors).sum(axis=1))
        vectors.data /= np.repeat(lengths, np.diff(vectors.indptr))
        return vectors

    def _blend(self, similarity: NDArray[np.float32], labels: _Labels) -> list[Choice]:
        named, titled, _ = labels
        nearest = [n for n in np.argsort(-similarity, kind="stable")[:_NEIGHBOURS].tolist() if similarity[n] > 0]
        weights = (similarity[nearest] ** 2).tolist()
        scores: dict[int, float] = {}
        for neighbour, weight in zip(nearest, weights, strict=True):
            for concept in self._tags[neighbour]:
                scores[concept] = scores.get(concept, 0) + weight / (sum(weights) + _DAMPING)
        for concept in named:
            by_label = self._by_label(concept, labels)
            scores[concept] = 1 - (1 - scores.get(concept, 0)) * (1 - by_label)
        voters = Counter(concept for neighbour in nearest for concept in self._tags[neighbour])
        best = sorted(scores, key=lambda concept: (-scores[concept], concept))[:_TAGS]
        return [
            Choice(
                concept, round(scores[concept], 2), _reason(concept in titled, named.get(concept, 0), voters[concept])
            )
            for concept in best
            if scores[concept] >= _LEAST_SCORE
        ]

    def _by_label(self, concept: int, labels: _Labels) -> float:
        """Score a concept by its mentions. A label alone may have another sense, so a linked concept counts too."""
        named, titled, words = labels
        has_linked = any(target in named for _, target in self._reader.vocabulary.links[concept] if target != concept)
        mentions = named[concept] + _IN_TITLE * (concept in titled) + has_linked - 0.5 * min(words / _LONG, 1)
        is_doubted = concept in self._doubtful and not has_linked and concept not in titled
        prior = 0 if is_doubted else 0.5 + 0.5 * self._label_idf[concept]
        trust = (self._agreed[concept] + _SMOOTHING * prior * _LABEL_SHARE) / (self._named[concept] + _SMOOTHING)
        return float(trust * mentions / (mentions + 2))


def _idf(counts: Matrix) -> NDArray[np.float64]:
    idf: NDArray[np.float64] = np.log((counts.shape[0] + 1) / np.maximum(rows_with(counts), 1))
    return idf


def _reason(in_title: bool, mentions: float, voters: int) -> str:
    label = "in the title" if in_title else f"{mentions:.0f}x in the text" if mentions else ""
    alike = f"a tag of {voters} similar document{'s' * (voters > 1)}" if voters else ""
    return "; ".join(filter(None, (label, alike)))
