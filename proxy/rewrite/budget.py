"""The clause budget. Newer engines count every leaf of a query, and refuse it past a limit of 1,024 or more."""

from collections.abc import Callable
from typing import Any, NamedTuple

from proxy.rewrite.clause import Clause
from proxy.rewrite.grammar import Json
from synonyms.expansion.model import Expansion, Span
from synonyms.text import count_words

_TEXT_QUERIES = {"query_string", "simple_query_string", "combined_fields", "multi_match"}
_UNLISTED_FIELDS = 10


class Rendered(NamedTuple):
    """The query that replaces a clause, if any does, and how many substitutes the budget left out.

    `used` is the part of the expansion that is in the query. `ordering` holds the scores that are left to a `rescore`.
    """

    query: Json | None
    cut: int = 0
    used: Expansion | None = None
    ordering: Json | None = None


def clause_cost(clause: Clause, words: int = 0) -> int:
    """Estimate the leaves that the client's own clause becomes. Its `words` are counted, unless they are given."""
    words = 1 if clause.type == "phrase" else words or count_words(clause.text) or 1
    return words * clause.word_cost * clause.all_width


def leaf_cost(kind: str, value: Any) -> int:
    """Estimate the leaves that any other query becomes."""
    if not isinstance(value, dict):
        return 1
    if kind in _TEXT_QUERIES:
        fields = value.get("fields")
        width = len(fields) if isinstance(fields, list) else 1 if "default_field" in value else _UNLISTED_FIELDS
        return count_words(str(value.get("query"))) * width
    return count_words(str(value)) if kind.startswith(("match", "span", "intervals", "not")) else 1


def fit(
    spans: list[Span], clause_budget: int, span_cost: Callable[[Span], int], term_cost: Callable[[Span], int]
) -> list[Span]:
    """Keep what fits the budget: the heaviest substitutes, in turns among the spans, then spans that have none."""
    if sum([span_cost(span) + term_cost(span) * len(span.substitutes) for span in spans]) <= clause_budget:
        return spans
    costs = [(span_cost(span), term_cost(span)) for span in spans]
    kept: dict[int, int] = {}
    order = sorted((-s.weight, rank, i) for i, span in enumerate(spans) for rank, s in enumerate(span.substitutes))
    for _, rank, index in order:
        cost = costs[index][1] + (0 if rank else costs[index][0])
        if cost > clause_budget:
            break
        clause_budget -= cost
        kept[index] = rank + 1
    for index, (cost, _) in enumerate(costs):
        if index not in kept and cost <= clause_budget:
            clause_budget -= cost
            kept[index] = 0
    return [spans[index]._replace(substitutes=spans[index].substitutes[: kept[index]]) for index in sorted(kept)]
