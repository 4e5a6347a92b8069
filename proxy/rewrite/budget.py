"""The clause budget. Newer engines count every leaf of a query, and refuse it past a limit of 1,024 or more."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

from analyzers.analysis.fields import Fields
from proxy.rewrite.clause import Clause, read_clause
from proxy.rewrite.grammar import Json
from proxy.rewrite.report import Report
from synonyms.expansion.kinds import Kind, kind_of
from synonyms.expansion.model import Expansion, Span
from synonyms.text import count_words

_TEXT_QUERIES = {"query_string", "simple_query_string", "combined_fields", "multi_match"}
_ON_ONE_FIELD = re.compile(r'(?<![^\s(+!-])[\w.@]++:(\([^():]*+\)|"[^"]*+"|[^\s()]++)')  # `title:(red sofa)`


class Rendered(NamedTuple):
    """The query that replaces a clause, if any does, and how many substitutes the budget left out.

    `used` is the part of the expansion that is in the query. `ordering` holds the scores that are left to a `rescore`.
    """

    query: Json | None
    cut: int = 0
    used: Expansion | None = None
    ordering: Json | None = None
    shortfall: int | None = None  # see `allotment.Outcome`
    report: Report = Report()


def clause_cost(clause: Clause, words: int = 0) -> int:
    """Estimate the leaves that the client's own clause becomes. Its `words` are counted, unless they are given."""
    words = 1 if clause.type == "phrase" else words or count_words(clause.text) or 1
    return words * clause.word_cost * clause.all_width


def leaf_cost(kind: str, value: Any, known: Fields) -> int:
    """Estimate the leaves that any other query becomes."""
    if not isinstance(value, dict):
        return 1
    if kind not in _TEXT_QUERIES:
        return count_words(str(value)) if kind.startswith(("match", "span", "intervals", "not")) else 1
    text, fields = str(value.get("query")), value.get("fields") or value.get("default_field")
    clause = read_clause("multi_match", {"query": text, "fields": fields}, known)
    width = clause.all_width if clause else 1
    if kind == "query_string" and (fielded := _ON_ONE_FIELD.findall(text)):
        return count_words(" ".join(fielded)) + count_words(_ON_ONE_FIELD.sub(" ", text)) * width
    return count_words(text) * width


def synonym_cost(spans: list[Span], span_cost: Callable[[Span], int], term_cost: Callable[[Span], int]) -> int:
    """Return the budget with which `fit` keeps every synonym."""
    counts = [(span, sum(kind_of(s) is Kind.SYNONYM for s in span.substitutes)) for span in spans]
    return sum(span_cost(span) + term_cost(span) * count for span, count in counts if count)


def fit(
    spans: list[Span], clause_budget: int, span_cost: Callable[[Span], int], term_cost: Callable[[Span], int]
) -> list[Span]:
    """Keep what fits: synonyms before other substitutes, the heaviest in turns among the spans, then bare spans."""
    costs = [(span_cost(span), term_cost(span)) for span in spans]
    if (
        sum([own + each * len(span.substitutes) for span, (own, each) in zip(spans, costs, strict=True)])
        <= clause_budget
    ):
        return spans
    order = [
        (kind_of(substitute) is not Kind.SYNONYM, -substitute.weight, rank, index)
        for index, span in enumerate(spans)
        for rank, substitute in enumerate(span.substitutes)
    ]
    kept: dict[int, list[int]] = {}
    for *_, rank, index in sorted(order):
        cost = costs[index][1] + (0 if index in kept else costs[index][0])
        if cost > clause_budget:
            break
        clause_budget -= cost
        kept.setdefault(index, []).append(rank)
    for index, (cost, _) in enumerate(costs):
        if index not in kept and cost <= clause_budget:
            clause_budget -= cost
            kept[index] = []
    return [spans[i]._replace(substitutes=[spans[i].substitutes[n] for n in sorted(kept[i])]) for i in sorted(kept)]
