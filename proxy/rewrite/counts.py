"""Document counts: the questions that a rewrite asks, and the answers for one typed label."""

import zlib
from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

from proxy.json_body import compact, dump
from proxy.rewrite.clause import SearchField
from proxy.rewrite.dsl import any_of
from proxy.rewrite.facts import NO_FACTS, Facts
from proxy.rewrite.grammar import Json
from proxy.rewrite.matching import Lookup, Matcher
from synonyms.expansion.kinds import Kind
from synonyms.expansion.model import Span

_TYPED = 0  # in place of a term
_ANY_FIELD = None
_MOST_BY_FIELD = 1000  # counts for one label; beyond that, its fields are only counted together


class CountQuestion(NamedTuple):
    """How many documents match the filter `group`, and how many of those match each filter in the list `members`?

    Both are JSON, and `members` is compressed, since cached rewrites keep their questions. Members are tried only on
    the documents of their group, which keeps counting cheap.
    """

    group: bytes
    members: bytes
    fields: tuple[str, ...]
    nested: str = ""  # the path of the nested documents to count


class HitQuestion(NamedTuple):
    """Does this query, as JSON, find any document? Unlike a count, the answer covers all of a large index."""

    query: bytes


class Counts(NamedTuple):
    group: int
    members: tuple[int, ...]
    documents: int  # that were looked at
    with_field: tuple[int, ...]  # how many of those have each of the fields
    is_complete: bool  # or else a count of 0 proves nothing


class LabelCounts(NamedTuple):
    """The document counts of a typed label and its substitutes. The label is counted among its synonyms."""

    of_kind: Mapping[Kind, int]
    of_term: Mapping[tuple[Hashable, ...], int]
    documents: int
    with_field: Mapping[str, int]
    is_complete: bool
    is_by_field: bool  # or else the count in a field is that of all together

    def of(self, lookup: Lookup, field: str | None = _ANY_FIELD) -> int:
        key = _key(lookup)
        return self.of_term.get((key, field), self.of_term[key, _ANY_FIELD])

    def of_typed(self, field: str | None = _ANY_FIELD) -> int:
        return self.of_term.get((_TYPED, field), self.of_term[_TYPED, _ANY_FIELD])

    def of_word(self, word: str, field: str) -> int:
        """Return the count of one word of the typed label."""
        return self.of_term.get((_TYPED, word, field), self.of_typed(field))

    @property
    def of_concept(self) -> int:
        """At most this many documents have the typed label, a synonym or a narrower term."""
        return min(self.of_kind[Kind.SYNONYM] + self.of_kind[Kind.NARROWER], self.documents)

    def share_without_typed(self, documents: int) -> float:
        """Return the share of these documents of the concept that lack the typed label."""
        return max(0.0, 1 - self.of_typed() / documents) if documents else 1.0

    def is_absent(self, lookup: Lookup, field: str | None = _ANY_FIELD) -> bool:
        return self.is_complete and not self.of(lookup, field)


class Counter:
    """Asks for the counts of one clause. Each label has questions of its own, so that other texts share them."""

    def __init__(self, matcher: Matcher, facts: Facts) -> None:
        self._matcher, self.facts = matcher, facts
        self._names = tuple(field.name for field in matcher.clause.fields)

    def count(self, group: Json, members: Sequence[Json] = ()) -> Counts | None:
        """Return None if the counts are unknown, or if no document has any of the fields."""
        as_filter, nested = self._matcher.dsl.as_filter, self._matcher.clause.nested
        packed = zlib.compress(dump(list(map(as_filter, members))), 1) if members else b""
        question = CountQuestion(compact(dump(as_filter(group))), packed, self._names, nested)
        counts: Counts | None = self.facts.get(question)
        return counts if counts and any(counts.with_field) else None

    def has_hits(self, query: Json) -> bool:
        if path := self._matcher.clause.nested:
            query = {"nested": {"path": path, "query": query}}
        return bool(self.facts.get(HitQuestion(compact(dump(query)))))

    def count_label(self, span: Span, lookups: Sequence[Lookup]) -> LabelCounts | None:
        if self.facts is NO_FACTS:
            return None
        by_field = self._matcher.clause.scores and len(lookups) * len(self._names) <= _MOST_BY_FIELD
        groups = {kind: self._group(span, kind, [x for x in lookups if x.kind is kind], by_field) for kind in Kind}
        words = self._words(span) if by_field else None
        asked = {key: group for key, group in (groups | {"words": words}).items() if group}
        answers = {key: self.count(query, list(members.values())) for key, (query, members) in asked.items()}
        known = {key: counts for key, counts in answers.items() if counts}
        if len(known) < len(asked):
            return None
        of_term = {k: n for key, counts in known.items() for k, n in zip(asked[key][1], counts.members, strict=True)}
        own = known[Kind.SYNONYM]
        return LabelCounts(
            {kind: known[kind].group if kind in known else 0 for kind in Kind},
            of_term,
            own.documents,
            dict(zip(self._names, own.with_field, strict=True)),
            all(counts.is_complete for counts in known.values()),
            by_field,
        )

    def _group(self, span: Span, kind: Kind, lookups: list[Lookup], by_field: bool) -> "_Group | None":
        matcher, members = self._matcher, {}
        queries = [matcher.any_of(lookups, matcher.clause.fields)]
        if kind is Kind.SYNONYM:
            fields = matcher.fields_of(span)
            queries.append(matcher.typed(span, fields))
            members = {(_TYPED, name): matcher.typed(span, where) for name, where in _places(fields, by_field)}
        each = {
            (_key(one), name): matcher.any_of([one], where)
            for one in lookups
            for name, where in _places(one.fields, by_field)
        }
        if not any(queries):
            return None
        return any_of(list(filter(None, queries))), {key: query for key, query in (members | each).items() if query}

    def _words(self, span: Span) -> "_Group | None":
        """Return the group for the words of a typed label of several, which the client's query scores one by one."""
        if span.end - span.start == 1:
            return None
        matcher, match = self._matcher, self._matcher.dsl.match
        fields = matcher.fields_of(span)
        members: dict[tuple[Hashable, ...], Json] = {
            (_TYPED, w, f.name): match(w, [f], operator="and") for f in fields for w in matcher.words(span.typed, f)
        }
        return match(span.typed, fields), members


_Group = tuple[Json, dict[tuple[Hashable, ...], Json]]  # a query, and its members by their key in `LabelCounts.of_term`


def _key(lookup: Lookup) -> Hashable:
    return lookup.term, lookup.fields[0].name


def _places(fields: Sequence[SearchField], by_field: bool) -> list[tuple[str | None, Sequence[SearchField]]]:
    """Return all fields together and, if there are several, each alone."""
    alone = fields if by_field and len(fields) > 1 else ()
    return [(_ANY_FIELD, fields), *((field.name, [field]) for field in alone)]
