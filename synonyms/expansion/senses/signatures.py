"""Concept signatures: the words and nearby concepts that distinguish one sense from another."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

from synonyms.text import lower_words
from synonyms.thesaurus.graph import Relation as R
from synonyms.thesaurus.vocabulary import Vocabulary

_UPWARD = frozenset({R.BROADER, R.BROAD_MATCH, R.BROADER_TRANSITIVE, R.INSTANCE_OF, R.PART_OF, R.EXACT_MATCH})
_STEP = 0.6  # what is left of a concept's nearness after one link
_ANCESTORS = 4  # levels
_HUB = 12  # a concept with more links than this says less of each
_NEAR = 150  # the most concepts in a signature
_DEFINITION = 0.7  # a word of a definition, against one of a label
_DEFINITION_LENGTH = 600
_DEFINED_NEIGHBOURS = 8
_TERMS = 30
_SAMPLE = 2_000  # concepts from which the rarity of words is estimated
_CACHE_SIZE = 2_000


class Signature(NamedTuple):
    """Weights from 0 to 1. Words are as `Vocabulary.keys` spells them."""

    words: dict[str, float]
    near: dict[int, float]


class Signatures:
    """Builds and caches signatures on demand. Use it through `Vocabulary.derived`."""

    def __init__(self, vocabulary: Vocabulary) -> None:
        self._vocabulary = vocabulary
        count = len(vocabulary.thesaurus.concepts)
        sample = range(0, count, count // _SAMPLE + 1)
        counts = Counter(key for i in sample for key in {*self._label_keys(i), *self._definition_keys(i)})
        self._rarities = {key: 1 - math.log(n) / math.log(len(sample) + 2) for key, n in counts.items() if n > 1}
        self.of = lru_cache(_CACHE_SIZE)(self._signature)

    def rarity(self, key: str) -> float:
        """Return 1 for a word that hardly any concept has, and near 0 for one that most have."""
        return self._rarities.get(key, 1.0)

    def best_shared_word(self, one: Signature, other: Signature, apart_from: Iterable[str]) -> float:
        """Return the most that a word of both is worth: its two weights and its rarity, multiplied."""
        these, those, rarity = one.words, other.words, self._rarities.get
        shared = (these.keys() & those.keys()).difference(apart_from)
        return max([these[key] * those[key] * rarity(key, 1.0) for key in shared], default=0.0)

    def best_shared_concept(self, one: Signature, other: Signature) -> float:
        """Return the most that a concept near both, such as a common ancestor, is worth."""
        these, those = one.near, other.near
        return max([these[key] * those[key] * self._specificity(key) for key in these.keys() & those.keys()], default=0)

    def _specificity(self, concept: int) -> float:
        """Return a factor that discounts hubs: a parent of hundreds says little about two children."""
        return min(1.0, math.sqrt(_HUB / (len(self._vocabulary.links[concept]) or 1)))

    def keys(self, words: Iterable[str]) -> list[str]:
        stop_words = self._vocabulary.language.stop_words
        return self._vocabulary.keys([word for word in words if len(word) > 1 and word not in stop_words])[0]

    def _signature(self, concept: int) -> Signature:
        near = self._near(concept)
        words: dict[str, float] = {}
        for keys, weight in self._texts(concept, near):
            for key in keys:
                words[key] = max(weight, words.get(key, 0.0))
        return Signature(words, near)

    def _texts(self, concept: int, near: dict[int, float]) -> Iterator[tuple[list[str], float]]:
        for rank, (other, nearness) in enumerate(near.items()):
            yield self._label_keys(other), nearness
            if rank <= _DEFINED_NEIGHBOURS:
                yield self._definition_keys(other), _DEFINITION * nearness**2
        # Mining gives a homonym's documents to all its concepts, so only what their terms differ in will count.
        for link in self._vocabulary.thesaurus.concepts[concept].terms[:_TERMS]:
            yield self.keys(lower_words(link.term)), _STEP * (link.relevance or _STEP)

    def _near(self, concept: int) -> dict[int, float]:
        """Return the concept, its ancestors, and what is one or two links away; nearest first."""
        links, near, level = self._vocabulary.links, {concept: 1.0}, {concept}
        for height in range(1, _ANCESTORS + 1):
            level = {link.target for child in level for link in links[child] if link.relation in _UPWARD} - near.keys()
            near |= dict.fromkeys(sorted(level), _STEP**height)
        neighbours = [link.target for link in links[concept][:_NEAR]]
        for neighbour in neighbours:
            near[neighbour] = max(near.get(neighbour, 0.0), _STEP)
        for neighbour in sorted(neighbours, key=lambda other: len(links[other])):
            if len(near) + len(links[neighbour]) <= _NEAR:
                for link in links[neighbour]:
                    near.setdefault(link.target, _STEP**3 * self._specificity(neighbour))
        return dict(sorted(near.items(), key=lambda pair: -pair[1])[:_NEAR])

    def _label_keys(self, concept: int) -> list[str]:
        """Return the keys of the words in the labels, including a qualifier as in "Mercury (planet)"."""
        code, labels = self._vocabulary.language.code, self._vocabulary.thesaurus.concepts[concept].labels
        texts = [label.text for label in labels if label.is_in(code)] or [
            n.text for n in self._vocabulary.names[concept]
        ]
        return self.keys(lower_words(" ; ".join(texts)))

    def _definition_keys(self, concept: int) -> list[str]:
        text = " ".join(self._vocabulary.thesaurus.concepts[concept].definitions_in(self._vocabulary.language.code))
        return self.keys(lower_words(text[:_DEFINITION_LENGTH]))
