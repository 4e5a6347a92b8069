"""How much the constant scores of an expansion are worth, for one clause on one engine."""

from collections.abc import Callable

from proxy.rewrite.clause import Clause, SearchField
from proxy.rewrite.dsl import Dsl
from proxy.rewrite.grammar import Json

_BONUS = 1.25  # for a typed label, in points of Elasticsearch 7's BM25; from a wide plateau (docs/ranking.md)
_FIELD_SHARE = 0.25  # the part of a substitute's score that rests on its field's boost


class Scale:
    """`bonus` is what typed words earn. It grows with the client's field boosts, as the client's own scores do."""

    def __init__(self, clause: Clause, dsl: Dsl, weight: float = 1.0) -> None:
        self._dsl = dsl
        boosts = [field.boost for field in clause.fields]
        self.bonus = _BONUS * weight * dsl.version.score_scale * sum(boosts) / len(boosts)
        top = max(boosts) or 1
        self._tiers = [
            (1 - _FIELD_SHARE * (1 - boost / top), [field for field in clause.fields if field.boost == boost])
            for boost in sorted(set(boosts), reverse=True)
        ]

    def by_tier(self, weight: float, query_on: Callable[[list[SearchField]], Json]) -> list[Json]:
        """Field boosts have no effect inside `constant_score`, so fields of each boost get a clause of their own."""
        return [self._dsl.constant(query_on(fields), self.bonus * weight * share) for share, fields in self._tiers]
