"""Scores a concept as the engine scores a word: by frequency, field, length and the rarity of the whole concept.

Each substitute is a scored phrase, whose boost cancels its own IDF and puts that of the concept in its place. In a
field a document earns the best substitute, never their sum. The typed label earns a constant on top of the client's
score, which lifts it above the most that a substitute can earn.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from proxy.rewrite.clause import SearchField
from proxy.rewrite.counts import LabelCounts
from proxy.rewrite.dsl import best_of
from proxy.rewrite.grammar import Json
from proxy.rewrite.matching import Lookup, Matcher
from proxy.rewrite.scale import BONUS, PHRASE_FACTOR, Scale
from proxy.rewrite.selection import Label
from proxy.rewrite.similarity import similarity_of
from synonyms.expansion.kinds import Kind
from synonyms.expansion.model import Span

# Chosen on five judged collections, from a wide plateau (docs/concepts/ranking.md).
_CONCEPT = 1.8  # times a word as rare as the concept, for a substitute of weight 1
_LEAST_SHARE = 0.3  # of that, in a short text whose typed label is the one that all documents use
_TYPED_MARGIN = 0.3  # of its own score, the typed label may get on top
_BESIDE_TYPED = 0.3  # of a substitute's score counts in a field that has the typed label too
_PHRASE_IDF = 0.7  # a phrase's score has the sum of its words' IDFs: about its own, times their number to this power
_NEAR_WEIGHT = 0.5  # a weak link that is given this weight counts as a narrower term does
_WEAK_CEILING = 1.4  # times its usual score, however often a weak link occurs
_NEGLIGIBLE = 0.25  # of the score of a word that is in one document in a hundred
SCORED, _SCORED_OTHERS = 8, 4  # substitutes of one label, and of those no synonyms; the rest get a constant score


class Role(NamedTuple):
    """A label's part in the text: the user's weight for it, and how many times as much as a typed word it counts."""

    weight: float = 1.0
    times: float = 1.0


class _Points(NamedTuple):
    """A substitute's score in a field of average length that has it once. Only `scored` varies with those."""

    constant: float
    scored: float = 0.0


class Scorer:
    """Writes the scores of the labels of one clause. `may_repeat` allows two leaves for a scored substitute."""

    def __init__(self, matcher: Matcher, *, is_long_text: bool, may_repeat: bool) -> None:
        self._matcher, self._is_long_text, self._may_repeat = matcher, is_long_text, may_repeat
        self.scale = Scale(matcher)
        self._similarity = similarity_of(matcher.dsl.version)

    def finding(self, label: Label, role: Role) -> Json:
        """Return the query for the typed label and the substitutes that add hits."""
        span, lookups, counts, reordering = label
        if not (counts and counts.is_by_field) or (self._is_long_text and self._is_about_as_typed(counts)):
            return self.scale.label(span, lookups, role.weight * (self._word_share(span) if counts else 1))
        absent = list(filter(counts.is_absent, lookups))
        points = self._points(span, [lookup for lookup in lookups if lookup not in absent], counts, role.times)
        unit = self._unit(span)
        bonus = unit * (PHRASE_FACTOR if span.end - span.start > 1 else 1)
        beside = unit * max([lookup.weight for lookup in reordering], default=0)
        least = beside + max([each.constant for each in points.values()], default=0)
        most = beside + max([each.constant + each.scored * self._most(one) for one, each in points.items()], default=0)
        per_field = []
        for field in self._matcher.clause.fields:
            factor = role.weight * field.boost
            substitutes = list(self._substitutes(points, counts, field, factor))
            queries = [best_of(substitutes)] if substitutes else []
            if field in self._matcher.fields_of(span):
                needed = max(bonus, least, most - self._least_typed(span, counts, field) * role.times)
                queries.append(self._matcher.dsl.constant(self._matcher.typed(span, [field]), factor * needed))
            per_field += [best_of(queries, _BESIDE_TYPED)] if queries else []
        return best_of([*per_field, *self._lightly(span, absent, role)], self._matcher.clause.tie_breaker)

    def _is_about_as_typed(self, counts: LabelCounts) -> bool:
        """Say whether the substitutes would earn so little that constants do as well, which the engine runs faster."""
        return max(self._concept_points(counts).values()) < _NEGLIGIBLE * self._similarity.points(math.log(100))

    def reordering(self, label: Label, role: Role) -> Json | None:
        """Return the query for the substitutes that add no hit."""
        queries = list(self._lightly(label.span, label.reordering, role))
        return best_of(queries) if queries else None

    def _lightly(self, span: Span, lookups: Sequence[Lookup], role: Role) -> Iterator[Json]:
        """Yield the cheapest queries: a constant for each weight, which is below the typed label's in any field."""
        fields = self._matcher.clause.fields
        unit = self._unit(span) * role.weight * min(field.boost for field in fields)
        for weight, group in groupby(lookups, attrgetter("weight")):
            if query := self._matcher.any_of(group, fields):
                yield self._matcher.dsl.constant(query, unit * weight)

    def _unit(self, span: Span) -> float:
        return BONUS * self._similarity.scale * self._word_share(span)

    def _word_share(self, span: Span) -> float:
        clause = self._matcher.clause
        others = 0 if clause.needs_all_words else self._length(clause.text) - self._length(span.typed)
        return self._similarity.word_share(max(0, others))

    def _length(self, text: str) -> int:
        return len(self._matcher.words(text, self._matcher.clause.fields[0]))

    def _points(self, span: Span, lookups: list[Lookup], counts: LabelCounts, times: float) -> dict[Lookup, _Points]:
        """Return the points of each substitute.

        Where documents have the typed label, no substitute may pass it. Lifting the label that far would let it
        outweigh the other typed words, so a part of the substitute's score is made constant instead.
        """
        similarity, unit = self._similarity, self._unit(span)
        factor = times * math.sqrt(self._length(span.typed)) * self._word_share(span)
        worth = {kind: factor * points for kind, points in self._concept_points(counts).items()}
        ceiling = math.inf
        if counts.of_typed():
            typed = factor * similarity.points(similarity.idf(counts.of_typed(), counts))
            worth = {kind: min(points, typed) for kind, points in worth.items()}
            ceiling = unit + typed * (similarity.least + _TYPED_MARGIN) if self._may_repeat else ceiling
        totals = {lookup: lookup.weight * (unit + worth[lookup.kind] * _nearness(lookup)) for lookup in lookups}
        ranked = sorted(totals, key=lambda one: -totals[one] * math.log(2 + counts.of(one)))
        others = [lookup for lookup in ranked if lookup.kind is not Kind.SYNONYM][_SCORED_OTHERS:]
        chosen = [lookup for lookup in ranked if lookup not in others][:SCORED]
        points = {lookup: _Points(total) for lookup, total in totals.items()}
        most = max(map(self._most, chosen), default=0)
        for lookup in chosen:
            total = totals[lookup]
            limit = _WEAK_CEILING * total if lookup.kind is Kind.WEAK and self._may_repeat else ceiling
            scored = min(total, (limit - total) / (most - 1))
            points[lookup] = _Points(total - scored, scored)
        return points

    def _concept_points(self, counts: LabelCounts) -> dict[Kind, float]:
        """Return the points for a substitute of weight 1, by the rarity of the concept.

        The more of a concept's documents lack the typed label, the more its substitutes count. So a searcher who uses
        the authors' word gets about the plain ranking, and one who does not gets the concept's.
        """

        def points(documents: int) -> float:
            share = counts.share_without_typed(documents)
            share = share**2 if self._is_long_text else _LEAST_SHARE + (1 - _LEAST_SHARE) * share
            return share * self._similarity.points(self._similarity.idf(max(documents, 1), counts))

        factor = self._similarity.narrower_in_long_text if self._is_long_text else _CONCEPT
        narrower = points(counts.of_concept) * factor
        synonym = max(points(counts.of_kind[Kind.SYNONYM]) * _CONCEPT, narrower)
        return {Kind.SYNONYM: synonym, Kind.NARROWER: narrower, Kind.WEAK: narrower}

    def _words_in(self, lookup: Lookup, field: SearchField) -> int:
        return 1 if lookup.is_token else len(self._matcher.words(lookup.term, field))

    def _most(self, lookup: Lookup) -> float:
        """Return by what factor a scored substitute can exceed its points. Each word may be as rare as the phrase."""
        words, points = max(self._words_in(lookup, field) for field in lookup.fields), self._similarity.points
        return self._similarity.most * points(words) / points(words**_PHRASE_IDF)

    def _substitutes(
        self, points: dict[Lookup, _Points], counts: LabelCounts, field: SearchField, factor: float
    ) -> Iterator[Json]:
        """Yield the alternatives in one field. A synonym is sent even where the field lacks it."""
        groups: dict[_Points, list[Lookup]] = {}
        for lookup, each in points.items():
            if field in lookup.fields and (lookup.kind is Kind.SYNONYM or not counts.is_absent(lookup, field.name)):
                groups.setdefault(each, []).append(lookup)
        for (constant, scored), lookups in groups.items():
            queries = [best_of(self._scored(lookups, counts, field, factor * scored))] if scored else []
            if constant and (any_of := self._matcher.any_of(lookups, [field])):
                queries.append(self._matcher.dsl.constant(any_of, factor * constant))
            yield queries[0] if len(queries) == 1 else self._matcher.dsl.sum_of(queries)

    def _scored(self, lookups: Sequence[Lookup], counts: LabelCounts, field: SearchField, points: float) -> list[Json]:
        def own_points(lookup: Lookup) -> float:
            idf = self._similarity.idf(max(1, counts.of(lookup, field.name)), counts, field.name)
            return self._similarity.points(idf * self._words_in(lookup, field) ** _PHRASE_IDF)

        return [self._matcher.scored(lookup, field, points / own_points(lookup)) for lookup in lookups]

    def _least_typed(self, span: Span, counts: LabelCounts, field: SearchField) -> float:
        """Return what the client's own query gives the typed label where a substitute could earn the most."""
        similarity = self._similarity
        clause = self._matcher.clause
        fields = clause.fields if clause.type == "cross_fields" else [field]  # which takes a word's highest count
        found = [max(counts.of_word(word, f.name) for f in fields) for word in self._matcher.words(span.typed, field)]
        points = sum(similarity.points(similarity.idf(count, counts, field.name)) for count in found if count)
        return points * similarity.least * self._word_share(span)


def _nearness(lookup: Lookup) -> float:
    return min(1.0, lookup.weight / _NEAR_WEIGHT) ** 2 if lookup.kind is Kind.WEAK else 1.0
