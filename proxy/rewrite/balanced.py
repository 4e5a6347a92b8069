"""The query that keeps the promises: the client's own, plus a bounded bonus for each label that it names.

A span earns the best of its constant scores, never their sum, and the typed words have the highest. So substitutes
cannot outrank the typed word, however rare or many they are, and no document counts are needed.
"""

import heapq
from collections.abc import Callable
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from proxy.rewrite.budget import fit
from proxy.rewrite.clause import Clause, SearchField
from proxy.rewrite.dsl import Dsl, all_of, any_of, best_of
from proxy.rewrite.grammar import Json
from proxy.rewrite.restriction import Restriction
from synonyms.expansion import Expansion, Span

# Chosen on five judged collections, from a wide plateau (docs/ranking.md).
_BONUS = 1.25  # for a typed label, in points of Elasticsearch 7's BM25
_PHRASE_FACTOR = 1.5  # for a typed label of several words that stand together
_EMPHASIS = 0.15  # typed words that are labels count this much more than the others

_FIELD_SHARE = 0.25  # the part of a substitute's score that rests on its field's boost
_MAX_VARIANTS = 60


class Rendered(NamedTuple):
    """The query that replaces a clause, if any does, and how many substitutes the budget left out."""

    query: Json | None
    cut: int = 0


class _Variant(NamedTuple):
    weight: float
    terms: tuple[str, ...]  # one for each span
    phrases: tuple[str, ...]  # the substitutes among them that have several words


class Balanced:
    """Renders the expansion of one clause, in at most `room` more leaf queries."""

    def __init__(self, clause: Clause, expansion: Expansion, dsl: Dsl, room: int) -> None:
        self._clause, self._expansion, self._dsl, self._room = clause, expansion, dsl, room
        boosts = [field.boost for field in clause.fields]
        self._bonus = _BONUS * dsl.version.score_scale * sum(boosts) / len(boosts)
        top = max(boosts) or 1
        self._tiers = [
            (1 - _FIELD_SHARE * (1 - boost / top), [field for field in clause.fields if field.boost == boost])
            for boost in sorted(set(boosts), reverse=True)
        ]

    def render(self, stop_words: frozenset[str]) -> Rendered:
        if self._clause.is_phrase:
            return self._phrase()
        restriction = Restriction(self._clause, self._expansion, stop_words, self._dsl)
        return self._words(restriction if restriction.applies else None)

    def _words(self, restriction: Restriction | None) -> Rendered:
        width = self._clause.width
        spans = [_without_typed_words(span) for span in self._expansion.spans]
        spans = spans if restriction else _each_term_once(spans)
        kept = fit(
            spans,
            self._room - (restriction.cost + len(self._expansion.words) * width if restriction else 0),
            lambda span: width * (2 * (span.end - span.start) + 1),
            lambda span: width * (1 + restriction.copies(span) if restriction else 1),
        )
        cut = sum(len(span.substitutes) for span in spans) - sum(len(span.substitutes) for span in kept)
        expanded = [span for span in kept if span.substitutes]
        if not expanded:
            return Rendered(None, cut)
        scored = _each_term_once(kept) if restriction else kept
        queries = [self._clause.original, *map(self._span, scored), *self._emphasis(kept, bool(restriction))]
        return Rendered(self._dsl.sum_of(queries, within=restriction.query(expanded) if restriction else None), cut)

    def _span(self, span: Span) -> Json:
        dsl, fields = self._dsl, self._clause.fields
        queries = [dsl.constant(dsl.match(span.typed, fields, operator="and"), self._bonus)]
        if span.end - span.start > 1:
            queries.append(dsl.constant(dsl.match(span.typed, fields, type="phrase"), self._bonus * _PHRASE_FACTOR))
        for weight, group in groupby(span.substitutes, attrgetter("weight")):
            terms = [substitute.term for substitute in group]
            queries += self._by_tier(weight, lambda tier: dsl.any_phrase(terms, tier))  # noqa: B023
        return best_of(queries)

    def _by_tier(self, weight: float, query_on: Callable[[list[SearchField]], Json]) -> list[Json]:
        """Field boosts have no effect inside `constant_score`, so fields of each boost get a clause of their own."""
        return [self._dsl.constant(query_on(fields), self._bonus * weight * share) for share, fields in self._tiers]

    def _emphasis(self, spans: list[Span], restricted: bool) -> list[Json]:
        """Score the typed labels once more. Under a restriction all words are, to order the hits that it adds."""
        if not restricted and sum(span.end - span.start for span in spans) == len(self._expansion.words):
            return []
        text = self._clause.text if restricted else " ".join(span.typed for span in spans)
        fields = [field._replace(name=field.boosted) for field in self._clause.fields]
        options = self._clause.carried("tie_breaker")
        if self._clause.type in {"most_fields", "cross_fields"}:
            options["type"] = self._clause.type
        return [self._dsl.match(text, fields, boost=_EMPHASIS, **options)]

    def _phrase(self) -> Rendered:
        """A phrase stays a phrase: each variant is the whole text, with substitutes in the place of labels."""
        variants = self._variants()
        slop_checks = len(self._expansion.spans) if self._clause.options.get("slop") else 0
        longest = max((sum(term.count(" ") for term in variant.terms) for variant in variants), default=0)
        positions = len(self._expansion.words) + longest if self._clause.ends_in_prefix else 1
        kept = variants[: max(0, self._room // (self._clause.all_width * (positions + slop_checks)) - 1)]
        if not kept:
            return Rendered(None, len(variants))
        queries = [self._dsl.constant(self._clause.original, self._bonus)]
        for weight, group in groupby(kept, attrgetter("weight")):
            alike = list(group)
            queries += self._by_tier(weight, lambda tier: any_of([self._variant(v, tier) for v in alike]))  # noqa: B023
        return Rendered(self._dsl.sum_of([self._clause.original, best_of(queries)]), len(variants) - len(kept))

    def _variants(self) -> list[_Variant]:
        variants = [_Variant(1.0, (), ())]
        for span in self._expansion.spans:
            choices = [(1.0, span.typed, False), *((s.weight, s.term, " " in s.plain) for s in span.substitutes)]
            longer = (
                _Variant(variant.weight * weight, (*variant.terms, term), variant.phrases + (term,) * is_phrase)
                for variant in variants
                for weight, term, is_phrase in choices
            )
            variants = heapq.nlargest(_MAX_VARIANTS + 1, longer, attrgetter("weight"))
        return variants[1:]  # the first is the typed text

    def _variant(self, variant: _Variant, fields: list[SearchField]) -> Json:
        text, words = self._expansion.text, self._expansion.words
        for span, term in reversed(list(zip(self._expansion.spans, variant.terms, strict=True))):
            text = text[: words[span.start].start] + term + text[words[span.end - 1].end :]
        options = self._clause.carried("slop", "max_expansions")
        query = self._dsl.match(text, fields, type=self._clause.type, **options)
        # Slop loosens the client's phrase, but not the labels inside it.
        labels = variant.phrases if options.get("slop") else ()
        return all_of([query, *(self._dsl.any_phrase([label], fields) for label in labels)])


def _without_typed_words(span: Span) -> Span:
    """Leave out "sea dike" for "dike": a document that has it has the typed word."""
    typed = f" {span.typed.lower()} "
    return span._replace(substitutes=[s for s in span.substitutes if typed not in f" {s.plain} "])


def _each_term_once(spans: list[Span]) -> list[Span]:
    """Leave a term to the span that weighs it most, or it would score twice and pass a typed word."""
    if len(spans) == 1:
        return spans
    distinct = list({span.typed.lower(): span for span in spans}.values())
    owners: dict[str, tuple[float, int]] = {}
    for index, span in enumerate(distinct):
        for _, weight, _, _, plain in span.substitutes:
            if plain not in owners or weight > owners[plain][0]:
                owners[plain] = weight, index
    return [
        span._replace(substitutes=[s for s in span.substitutes if owners[s.plain][1] == index])
        for index, span in enumerate(distinct)
    ]
