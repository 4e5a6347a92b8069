"""Synonym rules in words, in three styles: expansion, contraction and genre."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from enum import StrEnum
from itertools import islice
from typing import NamedTuple

from synonyms.rules.concepts import token_of
from synonyms.rules.labels import LeftOut, replacements, spellings, unusable_reason, usable_labels
from synonyms.rules.solr import Rule, Section, Use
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
        # The one-way rules: the forms of each left side by its token, and its targets. And the same by target.
        self._one_way: dict[str, tuple[tuple[str, ...], list[int]]] = {}
        self._replaced: defaultdict[int, tuple[str, ...]] = defaultdict(tuple)
        for index, (labels, targets) in replacements(vocabulary).items():
            forms = tuple(spellings(labels, normalizer))
            self._one_way[token_of(vocabulary.thesaurus.concepts[index].iri)] = forms, targets
            for target in targets:
                self._replaced[target] += forms

    def in_style(self, style: Style) -> list[Section]:
        """Return the index-time rules. Those of contraction apply at search time as well."""
        if style is Style.CONTRACTION:
            return self._contraction()
        return [(Use.INDEX, list(self._genre() if style is Style.GENRE else self._expansion()))]

    def for_queries(self) -> dict[str, Rule]:
        """Return the rules that expand queries on a plain index, each under an id made from its concept's IRI."""
        rules = {
            entry.token: Rule(entry.forms, entry.forms + entry.terms if entry.terms else ())
            for entry in self._entries.values()
            if len(entry.labels) > 1 or entry.terms
        }
        for token, (forms, targets) in self._one_way.items():
            rules[token] = Rule(forms, (*forms, *(form for target in targets for form in self._entries[target].forms)))
        return rules

    def _expansion(self) -> Iterator[Rule]:
        for index, entry in self._entries.items():
            if index in self._replaced:
                yield Rule(entry.forms, entry.forms + self._replaced[index])
            elif len(entry.labels) > 1:
                yield Rule(entry.forms)
            yield from (Rule((term,), (term, *entry.forms)) for term in entry.terms)

    def _contraction(self) -> list[Section]:
        """A one-way rule keeps its own words, so that its targets do not meet in them."""
        entries = {index: entry for index, entry in self._entries.items() if len(entry.labels) > 1 or entry.terms}
        key = self._normalizer.key
        senses = {frozenset(map(key, entry.forms + entry.terms)) for entry in entries.values()}
        uses = Counter(label for sense in senses for label in sense)
        contracted, mined = {}, []
        stands_as: defaultdict[tuple[str, ...], list[str]] = defaultdict(list)
        for index, entry in entries.items():
            # Two concepts that were contracted to one homonym would become one.
            target = next((label for label in entry.labels if uses[key(label)] == 1), entry.token)
            contracted[index] = Rule(entry.forms, (target,))
            mined += [Rule((term,), (term, target)) for term in entry.terms]
            for form in entry.forms:
                stands_as[key(form)].append(target)

        def indexed_as(index: int) -> Sequence[str]:
            if index in contracted:
                return contracted[index].outputs
            return [each for form in self._entries[index].forms for each in stands_as.get(key(form), [form])]

        one_way = [
            Rule(forms, (*forms, *(term for target in targets for term in indexed_as(target))))
            for forms, targets in self._one_way.values()
        ]
        return [(Use.CONTRACTION, list(contracted.values())), (Use.INDEX, mined), (Use.SEARCH, one_way)]

    def _genre(self) -> Iterator[Rule]:
        for index, entry in self._entries.items():
            ancestors = islice((above for above in self._ancestors(index) if above in self._entries), MAX_ANCESTORS)
            found_by = (self._entries[above].forms + self._replaced.get(above, ()) for above in ancestors)
            broader = self._replaced.get(index, ()) + tuple(label for labels in found_by for label in labels)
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
