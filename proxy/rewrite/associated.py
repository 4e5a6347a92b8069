"""Scores the terms that go with a text as a whole, without letting them outrank its words.

In a document that has a typed word they are scored as words are. Any other document earns only a small constant
for each, and all those together are less than what a typed word is sure of.
"""

from collections.abc import Sequence
from operator import attrgetter
from typing import NamedTuple

import orjson

from proxy.rewrite.clause import SearchField
from proxy.rewrite.counts import Counter, LabelCounts
from proxy.rewrite.dsl import all_of, any_of, short
from proxy.rewrite.grammar import Json
from proxy.rewrite.long_texts import is_long_text
from proxy.rewrite.matching import Lookup, Matcher
from proxy.rewrite.selection import Label, too_common
from synonyms.expansion.kinds import Kind
from synonyms.expansion.model import Expansion
from synonyms.text import lower

_FLOOR = 0.12  # of the bonus for a typed label: less than a related concept earns
# The heaviest terms find documents by themselves; the others only order them. A long text finds enough as it is.
_FINDERS_IF_SHORT, _FINDERS_IF_LONG = 30, 5
_CLASSIC_SCALE = 0.5  # TF-IDF squares the IDF, which favours rare terms; these mostly are


class Limits(NamedTuple):
    """The fields that hold IRIs of concepts, and a query (as JSON) that limits associations to some documents."""

    tag_fields: tuple[str, ...] = ()
    scope: bytes | None = None
    may_rescore: bool = False


class _Term(NamedTuple):
    text: str
    weight: float
    fields: tuple[SearchField, ...]
    finds: bool = True  # false for a typed word


class Associated:
    """The queries for an expansion's associations, tags and emphasis, in at most `clause_budget` leaves."""

    def __init__(self, matcher: Matcher, expansion: Expansion, limits: Limits, clause_budget: int) -> None:
        self._matcher, self._clause, self._dsl, self._scope = matcher, matcher.clause, matcher.dsl, limits.scope
        self._terms: list[_Term] = []
        self._finders: list[_Term] = []
        self._stand_ins: list[Lookup] = []  # they count as typed words
        self.counts: dict[str, int] = {}
        self.too_common: list[_Term] = []
        self.cost = self.cut = 0
        if expansion.emphasis or expansion.associations or expansion.tags:
            self._choose(expansion, limits, clause_budget)

    def _choose(self, expansion: Expansion, limits: Limits, clause_budget: int) -> None:
        clause, stop_words = self._clause, self._matcher.stop_words
        tag_fields = tuple(SearchField(name, 1.0, "") for name in limits.tag_fields)
        terms = [_Term(word, weight, clause.fields, finds=False) for word, weight in expansion.emphasis]
        terms += [
            _Term(term.term, term.weight, self._matcher.reading.association_fields) for term in expansion.associations
        ]
        terms += [_Term(iri, weight, tag_fields) for iri, weight in expansion.tags if tag_fields]
        whole = expansion.words[: len(expansion.words) - clause.ends_in_prefix]
        self._typed = list(dict.fromkeys(word.text for word in whole if lower(word.text) not in stop_words))
        self._is_long_text = is_long_text(whole, stop_words)
        finders = _FINDERS_IF_LONG if self._is_long_text else _FINDERS_IF_SHORT
        width = max(clause.width, len(tag_fields))
        fixed = (len(self._typed) + min(finders, len(terms))) * width + (self._scope or b"").count(b"{")
        count = max(0, (clause_budget - fixed) // width) if self._typed else 0
        self._terms = sorted(terms, key=attrgetter("weight"), reverse=True)[:count]
        self._finders = [term for term in self._terms if term.finds][:finders]
        self.cost = fixed + len(self._terms) * width if self._terms else 0
        self.cut = len(terms) - len(self._terms)

    def count(self, counter: Counter, labels: Sequence[Label], *, may_add_hits: bool) -> None:
        """Sort out, by document counts, the terms that are too common to add hits."""
        counted = [(label, label.counts) for label in labels if label.counts]
        if self._terms and not self._is_long_text:
            self._apply(counted)
        self._finders = self._finders if may_add_hits else []
        if not self._finders:
            return
        queries = [self._dsl.any_phrase([term.text], term.fields) for term in self._finders]
        found = counter.count(any_of(queries), queries)
        concept = sum(counts.of_concept for _, counts in counted)
        if not (concept or (labels and counter.facts.is_waiting)) and (own := counter.count(self._clause.original)):
            concept = own.group
        if found:
            by_term = dict(zip(self._finders, found.members, strict=True))
            self.counts = {term.text: count for term, count in by_term.items()}
            self._finders = [term for term, count in by_term.items() if count or not found.is_complete]
            self.too_common = too_common(by_term, concept)

    def _apply(self, labels: Sequence[tuple[Label, LabelCounts]]) -> None:
        """Let synonyms stand in for a label that no document has. Any other label must win from its substitutes."""
        key = self._matcher.indexed.vocabulary.language.key
        substitutes: set[str] = set()
        for label, counts in labels:
            synonyms = [one for one in label.lookups if one.kind is Kind.SYNONYM and counts.of(one)]
            if counts.of_typed():
                plains = [one.plain for lookup in label.lookups for one in lookup.substitutes if counts.of(lookup)]
                substitutes.update(map(key, plains))
            else:
                self._stand_ins += sorted(synonyms, key=counts.of, reverse=True)[:1]
        self._terms = [term for term in self._terms if not term.finds or key(lower(term.text)) not in substitutes]
        self._finders = [term for term in self._finders if term in self._terms]

    @property
    def has_hits(self) -> bool:
        return any(self.counts.get(term.text) for term in self._finders if term not in self.too_common)

    @property
    def reordering(self) -> set[str]:
        """The terms that add no hit."""
        return {term.text for term in self._terms if term not in self._finders or term in self.too_common}

    def used(self, expansion: Expansion) -> Expansion:
        """Return `expansion` without the associations and tags that are left out."""
        return expansion.only({term.text for term in self._terms})._replace(spans=expansion.spans)

    def queries(self, bonus: float, *, with_ordering: bool) -> Sequence[Json]:
        """Return the queries. They find the same documents without the scores that `ordering` adds."""
        if not self._terms:
            return ()
        dsl, floor = self._dsl, _FLOOR * bonus
        has_typed_word = dsl.constant(self._any_typed_word(), floor)
        queries = [dsl.sum_of(self._all_scored(), given=has_typed_word) if with_ordering else has_typed_word]
        total = sum(term.weight for term in self._finders)
        finders = [term for term in self._finders if term not in self.too_common]
        queries += [dsl.constant(dsl.any_phrase([t.text], t.fields), floor * t.weight / total) for t in finders]
        return [dsl.sum_of(queries, within=orjson.loads(self._scope))] if self._scope else queries

    def ordering(self) -> Json | None:
        if not self._terms:
            return None
        scope = [orjson.loads(self._scope)] if self._scope else []
        return self._dsl.sum_of(self._all_scored(), within=all_of([self._any_typed_word(), *scope]))

    def _any_typed_word(self) -> Json:
        typed = self._dsl.match(" ".join(self._typed), self._clause.fields)
        return any_of([typed, *filter(None, [self._matcher.any_of(self._stand_ins, self._clause.fields)])])

    def _all_scored(self) -> list[Json]:
        return list(map(self._scored, self._terms))

    def _scored(self, term: _Term) -> Json:
        clause, dsl = self._clause, self._dsl
        options: Json = {"tie_breaker": 1} if clause.type == "most_fields" else clause.carried("tie_breaker")
        options |= {} if term.text.isalnum() else {"type": "phrase"}
        boost = term.weight * (_CLASSIC_SCALE if dsl.version.classic_scoring else 1)
        return dsl.match(term.text, term.fields, boosted=True, boost=short(boost), **options)
