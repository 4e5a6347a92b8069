"""Constant scores for a label and its substitutes, which need no document counts.

A document earns the best of them, never their sum, and the typed words have the highest.
"""

from collections.abc import Sequence
from itertools import groupby
from operator import attrgetter

from proxy.rewrite.clause import SearchField
from proxy.rewrite.dsl import best_of
from proxy.rewrite.grammar import Json
from proxy.rewrite.matching import Lookup, Matcher
from synonyms.expansion.model import Span

# Chosen on five judged collections, from a wide plateau (docs/concepts/ranking.md).
BONUS = 1.25  # for a typed label, in points of Elasticsearch 7's BM25
PHRASE_FACTOR = 1.5  # for a typed label of several words that stand together
_FIELD_SHARE = 0.25  # the part of a substitute's score that rests on its field's boost


class Scale:
    """Constant scores. `bonus` is what typed words earn; it grows with the client's field boosts.

    Field boosts have no effect inside `constant_score`, so the fields of each boost get a clause of their own.
    """

    def __init__(self, matcher: Matcher) -> None:
        self._matcher, fields = matcher, matcher.clause.fields
        self._by_boost: dict[float, list[SearchField]] = {}
        for field in fields:
            self._by_boost.setdefault(field.boost, []).append(field)
        self.bonus = BONUS * matcher.dsl.version.score_scale * sum(field.boost for field in fields) / len(fields)

    def label(self, span: Span, lookups: Sequence[Lookup], weight: float) -> Json:
        matcher, constant, bonus = self._matcher, self._matcher.dsl.constant, self.bonus * weight
        fields = matcher.fields_of(span)
        apart = matcher.typed_apart(span, fields)
        queries = [constant(apart, bonus)] if apart else []
        queries.append(constant(matcher.typed(span, fields), bonus * (PHRASE_FACTOR if apart else 1)))
        return best_of(queries + self.substitutes(lookups, bonus))

    def substitutes(self, lookups: Sequence[Lookup], bonus: float) -> list[Json]:
        top, queries = max(self._by_boost) or 1, []
        for weight, group in groupby(lookups, attrgetter("weight")):
            members = list(group)
            for boost, fields in self._by_boost.items():
                if query := self._matcher.any_of(members, fields):
                    score = bonus * weight * (1 - _FIELD_SHARE * (1 - boost / top))
                    queries.append(self._matcher.dsl.constant(query, score))
        return queries
