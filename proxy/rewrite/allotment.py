"""Divides the clause budget among the full-text queries of one search, so that synonyms fit first."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, Protocol, TypeVar

from analyzers.analysis.fields import Fields
from proxy.rewrite.budget import clause_cost, leaf_cost
from proxy.rewrite.clause import Clause
from proxy.rewrite.grammar import Leaf
from proxy.rewrite.kinds.reading import read_leaf

ENGINE_LIMIT = 1024  # the lowest that any engine has by default
_RESERVE = 16  # leaves that the engine may add itself, for an alias's filter or for nested documents
_MOST_EXCESS = 8  # times the limit, for a whole query on an engine that counts per `bool`; more would be slow
_FEW_FUZZY_TERMS = 3  # assumed behind a fuzzy word when synonyms would not fit otherwise


class Outcome(Protocol):
    @property
    def query(self) -> object: ...

    @property
    def cut(self) -> int: ...

    @property
    def shortfall(self) -> int | None:
        """The leaves that a clause lacked for its synonyms, or minus those to spare; None if it has no substitutes."""


T = TypeVar("T", bound=Outcome)
Render = Callable[[Leaf, int | None], T]  # takes the clause's budget; None gives it all that its own words leave


class Limit(NamedTuple):
    """Engines before Elasticsearch 8 and OpenSearch 2 count the clauses of each `bool`, and later ones all leaves."""

    max_clauses: int
    is_per_bool: bool

    @property
    def leaves(self) -> int:
        return self.max_clauses - _RESERVE

    @property
    def may_be_exceeded(self) -> bool:
        """Whether synonyms may take more leaves. An operator who lowered the limit wants cheap queries."""
        return self.is_per_bool and self.max_clauses >= ENGINE_LIMIT


class _Claim(NamedTuple):
    leaf: Leaf
    clause: Clause
    need: int


def allot(leaves: list[Leaf], chosen: list[Leaf], limit: Limit, fields: Fields, render: Render[T]) -> list[T]:
    """Render each of the `chosen` among a search's `leaves`. The queries of highlighters have a budget of their own."""
    if len(leaves) == 1 == len(chosen):
        outcome = render(chosen[0], None)
        if not (limit.may_be_exceeded and (outcome.shortfall or 0) > 0):
            return [outcome]
    outcomes: dict[int, T] = {}
    for highlights in {leaf.highlights for leaf in chosen}:
        some = [leaf for leaf in chosen if leaf.highlights == highlights]
        budget = _Budget([leaf for leaf in leaves if leaf.highlights == highlights], limit, fields)
        outcomes.update(zip(map(id, some), budget.spend(some, render), strict=True))
    return [outcomes[id(leaf)] for leaf in chosen]


class _Budget:
    def __init__(self, leaves: list[Leaf], limit: Limit, fields: Fields) -> None:
        self._limit = limit
        self._clauses = {id(leaf): read_leaf(leaf, fields) for leaf in leaves}
        self._left = limit.leaves
        self._fuzzy_margin = 0
        for leaf in leaves:
            if clause := self._clauses[id(leaf)]:
                self._left -= (cost := clause_cost(clause))
                self._fuzzy_margin += cost - cost * min(_FEW_FUZZY_TERMS, clause.word_cost) // clause.word_cost
            else:
                self._left -= leaf_cost(leaf.kind, leaf.holder[leaf.kind], fields)

    def spend(self, chosen: list[Leaf], render: Render[T]) -> list[T]:
        """Share by the number of fields. If that costs a synonym, share by what each clause turned out to need."""
        clauses = [self._clauses[id(leaf)] for leaf in chosen]
        widths = [clause.width if clause else 0 for clause in clauses]
        shares = _in_proportion(self._left, widths)
        outcomes = list(map(render, chosen, shares))
        if all((outcome.shortfall or 0) <= 0 for outcome in outcomes):
            return outcomes
        claims = [
            _Claim(leaf, clause, 1 if outcome.shortfall is None else max(1, share + outcome.shortfall))
            for leaf, clause, share, outcome in zip(chosen, clauses, shares, outcomes, strict=True)
            if clause and (outcome.shortfall is not None or outcome.query or outcome.cut)  # as for mined terms
        ]
        granted = {id(claim.leaf): budget for claim, budget in self._grants(claims)}
        return [render(leaf, granted.get(id(leaf), 0)) for leaf in chosen]

    def _grants(self, claims: list[_Claim]) -> Iterator[tuple[_Claim, int]]:
        """Yield the claims that get a budget. If not all can be met, a text is paid for in only some of its clauses."""
        most = self._left + self._fuzzy_margin
        if self._limit.may_be_exceeded:
            most = _MOST_EXCESS * self._limit.max_clauses
            claims = [c._replace(need=min(c.need, self._limit.leaves * c.clause.width)) for c in claims]
        widest = _without_covered(sorted(claims, key=_by_reach), phrases_cover=False)
        cheapest = _without_covered(sorted(claims, key=lambda claim: claim.need), phrases_cover=True)
        for some in (claims, widest, cheapest):
            if (needed := sum(claim.need for claim in some)) <= most:
                spare = _in_proportion(self._left - needed, [claim.clause.width for claim in some])
                return zip(some, [claim.need + more for claim, more in zip(some, spare, strict=True)], strict=True)
        return zip(widest, _in_proportion(most, [claim.need for claim in widest]), strict=True)


def _in_proportion(amount: int, weights: Sequence[int]) -> list[int]:
    total = sum(weights) or 1
    return [max(0, amount) * weight // total for weight in weights]


def _by_reach(claim: _Claim) -> tuple[float, ...]:
    """Sort first the clauses that find the most, and among those the cheapest."""
    clause = claim.clause
    return clause.is_phrase, "analyzer" in clause.options, clause.needs_all_words, -clause.width, clause.word_cost


def _without_covered(claims: list[_Claim], *, phrases_cover: bool) -> list[_Claim]:
    """Leave out each claim for which an earlier alternative finds the same synonyms."""
    kept: dict[tuple[int, str], list[_Claim]] = {}
    for claim in claims:
        others = kept.setdefault((claim.leaf.alternatives or id(claim.leaf), claim.clause.text), [])
        if not any(_covers(other.clause, claim.clause, phrases_cover=phrases_cover) for other in others):
            others.append(claim)
    return [claim for others in kept.values() for claim in others]


def _covers(one: Clause, other: Clause, *, phrases_cover: bool) -> bool:
    return (
        (phrases_cover or other.is_phrase or not one.is_phrase)
        and one.options.get("analyzer") in (None, other.options.get("analyzer"))
        and {field.name for field in one.fields} >= {field.name for field in other.fields}
    )
