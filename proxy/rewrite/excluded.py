"""Keeps out the documents that have a synonym of a sense which the user rated below 0."""

from proxy.rewrite.clause import Clause
from proxy.rewrite.dsl import Dsl
from proxy.rewrite.grammar import Json
from synonyms.expansion.model import Expansion


class Excluded:
    """The `must_not` for excluded terms. The user asked for it, so it has the first claim on the clause budget."""

    def __init__(self, clause: Clause, expansion: Expansion, clause_budget: int) -> None:
        terms = expansion.excluded()
        self._clause, self._terms = clause, terms[: max(0, clause_budget // clause.width)]
        self.cost = len(self._terms) * clause.width
        self.cut = len(terms) - len(self._terms)

    def applied_to(self, query: Json | None, dsl: Dsl) -> Json | None:
        """Return `query` with the `must_not`. A `query` of None stands for the client's own clause."""
        if not self._terms:
            return query
        unwanted = dsl.any_phrase(self._terms, self._clause.fields)
        return {"bool": {"must": query or self._clause.original, "must_not": unwanted}}
