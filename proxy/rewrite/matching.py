"""The queries that match a typed label and its substitutes. Scoring and counting both use them, and so agree."""

from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import NamedTuple

from proxy.rewrite.clause import SearchField
from proxy.rewrite.dsl import Dsl, any_of, short
from proxy.rewrite.grammar import Json
from proxy.rewrite.indexed_synonyms import IndexedSynonyms
from proxy.rewrite.reading.result import ClauseReading
from synonyms.expansion.kinds import Kind, kind_of
from synonyms.expansion.model import Span, Substitute


class Lookup(NamedTuple):
    """One phrase, or one concept token that stands for several `substitutes`, and the fields that it is sought in."""

    term: str
    weight: float
    kind: Kind
    fields: tuple[SearchField, ...]
    substitutes: tuple[Substitute, ...]
    is_token: bool = False


class Matcher:
    """Matches each label as a phrase, or by its concept's token in a field that has been published."""

    def __init__(self, reading: ClauseReading, dsl: Dsl, indexed: IndexedSynonyms) -> None:
        self.reading, self.clause, self.dsl, self.indexed = reading, reading.clause, dsl, indexed
        self.stop_words = indexed.vocabulary.language.stop_words

    def fields_of(self, span: Span, substitute: Substitute | None = None) -> tuple[SearchField, ...]:
        """Return the fields in which a substitute is sought, or else the typed label."""
        return self.reading.fields_of(span, substitute)

    def words(self, text: str, field: SearchField) -> list[str]:
        """Return the words of `text` that the engine scores in `field`."""
        known = self.reading.words(text, field)
        return known or [word for word in text.lower().split() if word not in self.stop_words] or [text]

    def lookups(self, span: Span) -> list[Lookup]:
        """Return what finds the substitutes of `span`, heaviest first."""
        found: list[Lookup] = []
        groups = groupby(span.substitutes, lambda one: (one.weight, kind_of(one), self.fields_of(span, one)))
        for (weight, kind, fields), group in groups:
            substitutes = list(group)
            published = tuple(field for field in fields if field.name in self.indexed.sub_fields)
            tokens = self.indexed.tokens_for(substitutes, self.reading.redundant(span)) if published else {}
            found += [Lookup(token, weight, kind, published, some, is_token=True) for token, some in tokens.items()]
            covered = {substitute for some in tokens.values() for substitute in some}
            others = tuple(field for field in fields if field not in published)
            phrases = [(one, others if one in covered else fields) for one in substitutes]
            found += [Lookup(one.term, weight, kind, where, (one,)) for one, where in phrases if where]
        return found

    def typed(self, span: Span, fields: Sequence[SearchField]) -> Json:
        if span.end - span.start == 1:
            return self.dsl.match(span.typed, fields, operator="and")
        return self.dsl.match(span.typed, fields, type="phrase")

    def typed_apart(self, span: Span, fields: Sequence[SearchField]) -> Json | None:
        """Match all words of a typed label in any order, if it has several."""
        return self.dsl.match(span.typed, fields, operator="and") if span.end - span.start > 1 else None

    def scored(self, lookup: Lookup, field: SearchField, boost: float) -> Json:
        if lookup.is_token:
            return {"term": {self.indexed.sub_fields[field.name]: {"value": lookup.term, "boost": short(boost)}}}
        return self.dsl.phrase(lookup.term, field, boost)

    def any_of(self, lookups: Iterable[Lookup], fields: Sequence[SearchField]) -> Json | None:
        """Match any of `lookups`, each in those of `fields` that it is meant for."""
        groups: dict[tuple[tuple[SearchField, ...], bool], list[str]] = {}
        for lookup in lookups:
            groups.setdefault((lookup.fields, lookup.is_token), []).append(lookup.term)
        queries: list[Json] = []
        for (own, is_token), terms in groups.items():
            where = own if own is fields else [field for field in fields if field in own]
            if is_token:
                queries += [{"terms": {self.indexed.sub_fields[field.name]: terms}} for field in where]
            elif where:
                queries.append(self.any_phrase(terms, where))
        return any_of(queries) if queries else None

    def any_phrase(self, terms: list[str], fields: Sequence[SearchField]) -> Json:
        """Match any of `terms`. The matcher of a phrase query overrides this."""
        return self.dsl.any_phrase(terms, fields)
