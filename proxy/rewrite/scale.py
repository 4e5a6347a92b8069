"""How much the constant scores of an expansion are worth, for one clause on one engine."""

from collections.abc import Callable, Iterable, Sequence

from proxy.rewrite.clause import Clause, SearchField
from proxy.rewrite.dsl import Dsl, quoted
from proxy.rewrite.grammar import Json

QueryOn = Callable[[Sequence[SearchField]], Json]

_BONUS = 1.25  # for a typed label, in points of Elasticsearch 7's BM25; from a wide plateau (docs/concepts/ranking.md)
_FIELD_SHARE = 0.25  # the part of a substitute's score that rests on its field's boost


class Scale:
    """`bonus` is what typed words earn. It grows with the client's field boosts, as the client's own scores do.

    Field boosts have no effect inside `constant_score`, so the fields of each boost get a clause of their own.
    """

    def __init__(self, clause: Clause, dsl: Dsl, weight: float = 1.0) -> None:
        self._dsl = dsl
        by_boost: dict[float, list[SearchField]] = {}
        total = 0.0
        for field in clause.fields:
            by_boost.setdefault(field.boost, []).append(field)
            total += field.boost
        self.bonus = _BONUS * weight * dsl.version.score_scale * total / len(clause.fields)
        top = max(by_boost) or 1
        self._tiers = [
            (self.bonus * (1 - _FIELD_SHARE * (1 - boost / top)), fields, dsl.phrase_options(fields))
            for boost, fields in by_boost.items()
        ]

    def by_tier(self, weight: float, query_on: QueryOn) -> list[Json]:
        return [self._dsl.constant(query_on(fields), weight * most) for most, fields, _ in self._tiers]

    def phrases_by_tier(self, weight: float, terms: Iterable[str]) -> list[Json]:
        return self._dsl.constant_phrases(quoted(terms), weight, self._tiers)
