"""Weighs the senses of a label by the rest of the text, and by the first hits."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

from synonyms.expansion.model import Expansion, Feedback, Span
from synonyms.expansion.senses.signatures import Signature, Signatures
from synonyms.text import lower
from synonyms.thesaurus.graph import Relation
from synonyms.thesaurus.vocabulary import Vocabulary

_PRIOR = 0.15  # the evidence that every sense has to begin with; one word of a definition is worth about 0.5
_INDIRECT = 0.25  # for a word that goes with the concept of a typed word, against a typed word itself
_HITS = 4.0  # all that the first hits are about, against one typed word
_WINDOW = 12  # words on each side
_OTHER_SENSES = 12  # concepts of the other labels that are compared, nearest label first
_SAME = frozenset({Relation.EXACT_MATCH, Relation.REPLACED_BY})


class Evidence:
    """Evidence in one text for the senses of its labels. `concepts` has each span's candidates."""

    def __init__(
        self, expansion: Expansion, concepts: Sequence[Sequence[int]], vocabulary: Vocabulary, feedback: Feedback | None
    ) -> None:
        self._words, self._vocabulary = expansion.words, vocabulary
        self._spans = list(zip(expansion.spans, concepts, strict=True))
        self._signatures = vocabulary.derived(Signatures)
        self._feedback = feedback if feedback and feedback.text == expansion.text else None

    def weigh(self, span: Span, concepts: Sequence[int]) -> dict[int, float]:
        """Return weights whose squares add up to 1: a clear winner has nearly 1, and each of n equals 1 / sqrt(n)."""
        meanings = self._meanings(concepts)
        if len(meanings) < 2:
            return dict.fromkeys(concepts, 1.0)
        scores = self._scores(span, concepts)
        totals = [_PRIOR + max(scores[concept] for concept in meaning) for meaning in meanings]
        norm = math.hypot(*totals)
        return {c: round(total / norm, 2) for meaning, total in zip(meanings, totals, strict=True) for c in meaning}

    def _meanings(self, concepts: Sequence[int]) -> list[set[int]]:
        """Group equivalent concepts: merged thesauri have one meaning under several IRIs."""
        meanings: list[set[int]] = []
        for concept in concepts:
            same = {concept, *(t for r, t in self._vocabulary.links[concept] if r in _SAME and t in concepts)}
            same = same.union(*(meaning for meaning in meanings if meaning & same))
            meanings = [*(meaning for meaning in meanings if not meaning & same), same]
        return meanings

    def _scores(self, span: Span, concepts: Sequence[int]) -> dict[int, float]:
        """Score each sense by how much better each clue fits it than the worst-fitting sense."""
        scores = dict.fromkeys(concepts, 0.0)
        for fits in self._clues(span, concepts):
            least = min(fits)
            for concept, fit in zip(concepts, fits, strict=True):
                scores[concept] += fit - least
        return scores

    def _clues(self, span: Span, concepts: Sequence[int]) -> Iterator[list[float]]:
        """Yield for each clue how well it fits each of `concepts`."""
        signatures = self._signatures
        own = signatures.keys(lower(word.text) for word in self._words[span.start : span.end])
        around = self._words[max(0, span.start - _WINDOW) : span.end + _WINDOW]
        words = dict.fromkeys(signatures.keys(lower(word.text) for word in around), 1.0)
        for word, share in self._feedback.words if self._feedback else ():
            words |= {key: words.get(key, 0.0) + _HITS * share for key in signatures.keys([word])}
        words = {key: weight * signatures.rarity(key) for key, weight in words.items() if key not in own}
        if not words and not self._feedback:
            return
        senses = [signatures.of(concept) for concept in concepts]
        for key, weight in words.items():
            yield [weight * sense.words.get(key, 0.0) for sense in senses]
        for others in self._other_labels(span):
            yield [max(self._affinity(sense, other, own) for other in others) / len(others) ** 0.5 for sense in senses]
        if self._feedback and self._feedback.evidence:
            yield from self._in_hits(dict(self._feedback.evidence), concepts, senses)

    def _other_labels(self, span: Span) -> Iterator[list[Signature]]:
        budget = _OTHER_SENSES
        for other, concepts in sorted(self._spans, key=lambda pair: abs(pair[0].start - span.start)):
            if budget <= 0 or abs(other.start - span.start) > _WINDOW:
                return
            if concepts and set(other.concepts).isdisjoint(span.concepts):
                yield [self._signatures.of(concept) for concept in islice(concepts, budget)]
                budget -= len(concepts)

    def _affinity(self, one: Signature, other: Signature, own: list[str]) -> float:
        signatures = self._signatures
        return signatures.best_shared_concept(one, other) + _INDIRECT * signatures.best_shared_word(one, other, own)

    def _in_hits(
        self, active: Mapping[int, float], concepts: Sequence[int], senses: list[Signature]
    ) -> Iterator[list[float]]:
        """Yield clues from the first hits. A label activates all its senses, so their neighbours decide."""
        for concept, share in active.items():
            if concept not in concepts:
                yield [_HITS * share * sense.near.get(concept, 0.0) for sense in senses]
        # Activation is scaled by the rarity of a concept's name. Under one name, any lead is from tags or synonyms.
        if len({name.plain for concept in concepts for name in self._vocabulary.names[concept][:1]}) == 1:
            least = min(active.values())
            yield [_HITS * active.get(concept, least) for concept in concepts]
