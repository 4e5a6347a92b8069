"""Scores the terms that go with a text as a whole, without letting them outrank its words.

In a document that has a typed word they are scored as words are. Any other document earns only a small constant
for each, and all those together are less than what a typed word is sure of.
"""

from collections.abc import Sequence
from operator import attrgetter
from typing import NamedTuple

import orjson

from proxy.rewrite.clause import Clause, SearchField
from proxy.rewrite.dsl import Dsl, all_of, short
from proxy.rewrite.grammar import Json
from proxy.rewrite.lookups import is_long_text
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
    fields: Sequence[SearchField]
    finds: bool = True  # false for a typed word


class Associated:
    """The queries for an expansion's associations, tags and emphasis, in at most `clause_budget` leaves."""

    def __init__(
        self, clause: Clause, expansion: Expansion, stop_words: frozenset[str], limits: Limits, clause_budget: int
    ) -> None:
        self._clause, self._scope = clause, limits.scope
        self._terms: list[_Term] = []
        self.cost = self.cut = 0
        if expansion.emphasis or expansion.associations or expansion.tags:
            self._choose(expansion, stop_words, limits, clause_budget)

    def _choose(self, expansion: Expansion, stop_words: frozenset[str], limits: Limits, clause_budget: int) -> None:
        clause = self._clause
        tag_fields = [SearchField(name, 1.0, "") for name in limits.tag_fields]
        terms = [_Term(word, weight, clause.fields, finds=False) for word, weight in expansion.emphasis]
        terms += [_Term(term.term, term.weight, clause.fields) for term in expansion.associations]
        terms += [_Term(iri, weight, tag_fields) for iri, weight in expansion.tags if tag_fields]
        whole = expansion.words[: len(expansion.words) - clause.ends_in_prefix]
        self._typed = list(dict.fromkeys(word.text for word in whole if lower(word.text) not in stop_words))
        self._finders = _FINDERS_IF_LONG if is_long_text(whole, stop_words) else _FINDERS_IF_SHORT
        width = max(clause.width, len(tag_fields))
        fixed = (len(self._typed) + min(self._finders, len(terms))) * width + (self._scope or b"").count(b"{")
        count = max(0, (clause_budget - fixed) // width) if self._typed else 0
        self._terms = sorted(terms, key=attrgetter("weight"), reverse=True)[:count]
        self.cost = fixed + len(self._terms) * width if self._terms else 0
        self.cut = len(terms) - len(self._terms)

    def used(self, expansion: Expansion) -> Expansion:
        """Return `expansion` without the associations and tags that did not fit the budget."""
        if not self.cut:
            return expansion
        return expansion.only({term.text for term in self._terms})._replace(spans=expansion.spans)

    def queries(self, dsl: Dsl, bonus: float, *, with_ordering: bool) -> Sequence[Json]:
        """Return the queries. They find the same documents without the scores that `ordering` adds."""
        if not self._terms:
            return ()
        floor = _FLOOR * bonus
        has_typed_word = dsl.constant(self._any_typed_word(dsl), floor)
        queries = [dsl.sum_of(self._all_scored(dsl), given=has_typed_word) if with_ordering else has_typed_word]
        finders = [term for term in self._terms if term.finds][: self._finders]
        total = sum(term.weight for term in finders)
        queries += [dsl.constant(dsl.any_phrase([t.text], t.fields), floor * t.weight / total) for t in finders]
        return [dsl.sum_of(queries, within=orjson.loads(self._scope))] if self._scope else queries

    def ordering(self, dsl: Dsl) -> Json | None:
        if not self._terms:
            return None
        scope = [orjson.loads(self._scope)] if self._scope else []
        return dsl.sum_of(self._all_scored(dsl), within=all_of([self._any_typed_word(dsl), *scope]))

    def _any_typed_word(self, dsl: Dsl) -> Json:
        return dsl.match(" ".join(self._typed), self._clause.fields)

    def _all_scored(self, dsl: Dsl) -> list[Json]:
        return [self._scored(term, dsl) for term in self._terms]

    def _scored(self, term: _Term, dsl: Dsl) -> Json:
        clause = self._clause
        options: Json = {"tie_breaker": 1} if clause.type == "most_fields" else clause.carried("tie_breaker")
        options |= {} if term.text.isalnum() else {"type": "phrase"}
        boost = term.weight * (_CLASSIC_SCALE if dsl.version.classic_scoring else 1)
        return dsl.match(term.text, term.fields, boosted=True, boost=short(boost), **options)
