"""The query of the 2016 thesis: one scored `multi_match` for each term, all in one `bool.should`."""

from typing import NamedTuple

from proxy.rewrite.budget import Rendered
from proxy.rewrite.clause import Clause
from proxy.rewrite.dsl import Dsl, boosted
from proxy.rewrite.grammar import Json
from synonyms.expansion.model import Expansion

_TYPED_BOOST = 2


class Switches(NamedTuple):
    """The thesis's request switches that change the query."""

    constant: bool = False
    matchcount: str | None = None


def render_thesis(clause: Clause, expansion: Expansion, dsl: Dsl, clause_budget: int, switches: Switches) -> Rendered:
    """Return the query with the heaviest terms that fit in `clause_budget` more leaf queries."""
    fields = {"fields": [field.boosted for field in clause.fields]} if clause.fields[0].name else {}
    terms = [substitute for _, substitute in expansion.terms()]
    queries: list[tuple[Json, float]] = []
    for substitute in terms:
        clause_budget -= clause.width * len(substitute.plain.split())
        if clause_budget < 0:
            break
        queries.append(({"multi_match": {"query": substitute.term, **fields}}, round(substitute.weight, 6)))
    cut = len(terms) - len(queries)
    if not queries:
        return Rendered(None, cut)
    weigh = dsl.constant if switches.constant else boosted
    inner: Json = {"should": [weigh(query, boost) for query, boost in [(clause.original, _TYPED_BOOST), *queries]]}
    if switches.matchcount:
        inner["minimum_should_match"] = switches.matchcount
    return Rendered({"bool": inner}, cut, expansion.only({term.term for term in terms[: len(queries)]}))
