"""Synonym rules in words, in three styles: expansion, contraction and genre."""

from collections import Counter
from collections.abc import Iterator
from enum import StrEnum
from itertools import islice
from typing import NamedTuple

from synonyms.rules.concepts import token_of
from synonyms.rules.labels import LeftOut, spellings, unusable_reason, usable_labels
from synonyms.rules.solr import Rule
from synonyms.rules.words import TermNormalizer
from synonyms.text import lower_words
from synonyms.thesaurus.graph import Relation
from synonyms.thesaurus.vocabulary import Vocabulary

MAX_ANCESTORS = 25  # without a limit, the rules of a deep hierarchy grow with the square of its depth
_UPWARDS = (Relation.BROADER, Relation.BROADER_TRANSITIVE, Relation.INSTANCE_OF)


class Style(StrEnum):
    EXPANSION = "expansion"  # a, b
    CONTRACTION = "contraction"  # a, b => a
    GENRE = "genre"  # kitten => kitten, cat, pet


class _Entry(NamedTuple):
    token: str
    labels: tuple[str, ...]
    forms: tuple[str, ...]  # the labels, and their other spellings
    terms: tuple[str, ...]


class StyledRules:
    """The rules of one vocabulary. Mined terms take part when their relevance reaches `threshold`.

    Each concept has rules of its own, and engines do not apply a rule to another's output, so homonyms do not chain.
    """

    def __init__(self, vocabulary: Vocabulary, normalizer: TermNormalizer, threshold: float | None = None) -> None:
        self._vocabulary, self._normalizer = vocabulary, normalizer
        self.terms_left_out: list[LeftOut] = []
        self._entries: dict[int, _Entry] = {}
        for index, concept in enumerate(vocabulary.thesaurus.concepts):
            if labels := usable_labels(vocabulary, index):
                terms = () if threshold is None else tuple(dict.fromkeys(self._terms(index, threshold)))
                self._entries[index] = _Entry(
                    token_of(concept.iri), tuple(labels), tuple(spellings(labels, normalizer)), terms
                )

    def in_style(self, style: Style) -> list[Rule]:
        """Return the index-time rules. Those of contraction apply at search time as well."""
        styles = {Style.EXPANSION: self._expansion, Style.CONTRACTION: self._contraction, Style.GENRE: self._genre}
        return list(styles[style]())

    def for_queries(self) -> dict[str, Rule]:
        """Return the rules that expand queries on a plain index, each under an id made from its concept's IRI."""
        return {
            entry.token: Rule(entry.forms, entry.forms + entry.terms if entry.terms else ())
            for entry in self._entries.values()
            if len(entry.labels) > 1 or entry.terms
        }

    def _expansion(self) -> Iterator[Rule]:
        for entry in self._entries.values():
            if len(entry.labels) > 1:
                yield Rule(entry.forms)
            yield from (Rule((term,), (term, *entry.forms)) for term in entry.terms)

    def _contraction(self) -> Iterator[Rule]:
        entries = [entry for entry in self._entries.values() if len(entry.labels) > 1 or entry.terms]
        key = self._normalizer.key
        senses = {frozenset(map(key, entry.forms + entry.terms)) for entry in entries}
        uses = Counter(label for sense in senses for label in sense)
        for entry in entries:
            # Two concepts that were contracted to one homonym would become one.
            target = next((label for label in entry.labels if uses[key(label)] == 1), entry.token)
            yield Rule(entry.forms, (target,))
            yield from (Rule((term,), (term, target)) for term in entry.terms)

    def _genre(self) -> Iterator[Rule]:
        for index, entry in self._entries.items():
            ancestors = (self._entries[above] for above in self._ancestors(index) if above in self._entries)
            broader = tuple(label for above in islice(ancestors, MAX_ANCESTORS) for label in above.forms)
            if broader or len(entry.labels) > 1:
                yield Rule(entry.forms, entry.forms + broader)
            yield from (Rule((term,), (term, *entry.forms, *broader)) for term in entry.terms)

    def _ancestors(self, index: int) -> Iterator[int]:
        """Yield the concepts above one, nearest first."""
        queue, seen = [index], {index}
        for current in queue:
            for relation, target in self._vocabulary.links[current]:
                if relation in _UPWARDS and target not in seen:
                    seen.add(target)
                    queue.append(target)
                    yield target

    def _terms(self, index: int, threshold: float) -> Iterator[str]:
        concept = self._vocabulary.thesaurus.concepts[index]
        for link in concept.terms:
            if link.relevance is None or link.relevance < threshold:
                continue
            if reason := unusable_reason(link.term, " ".join(lower_words(link.term)), self._vocabulary.language):
                self.terms_left_out.append(LeftOut(concept.iri, link.term, reason))
            else:
                yield link.term
