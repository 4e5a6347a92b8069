"""Reads a leaf of any kind as a `Clause`: the options of a `multi_match`, with the client's own query beside them."""

from analyzers.analysis.fields import Fields
from proxy.rewrite.clause import Clause, read_clause
from proxy.rewrite.grammar import Json, Leaf
from proxy.rewrite.kinds.names import ONE_FIELD_TYPES

OUTER = ("boost", "_name")  # these move to the query that replaces the client's


def read_leaf(leaf: Leaf, known: Fields, only: tuple[str, ...] = ()) -> Clause | None:
    """Return the clause, or None if the leaf is malformed or holds no plain text. `only` are patterns of fields."""
    kind, value = leaf.kind, leaf.holder[leaf.kind]
    if kind in {"multi_match", "multiMatch", "match"} or not isinstance(value, dict):
        return read_clause(kind, value, known, only)
    if kind in ONE_FIELD_TYPES and len(value) == 1:
        [(field, given)] = value.items()
        options = given if isinstance(given, dict) else {"query": given}
        clause = read_clause("match", {field: {"type": ONE_FIELD_TYPES[kind], **options}}, known, only)
        return clause and clause._replace(original={kind: {field: without(options, *OUTER)}})
    if kind == "query_string" and leaf.options and _is_multi_match(value, leaf.options):
        return read_clause("multi_match", value, known, only)
    as_multi_match = value | {"type": "cross_fields"} if kind == "combined_fields" else leaf.options
    clause = read_clause("multi_match", as_multi_match, known, only)
    outer = {key: value[key] for key in OUTER if key in value}
    return clause and clause._replace(original={kind: without(value, *OUTER)}, outer=outer)


def _is_multi_match(given: Json, read: Json) -> bool:
    """Say whether a `query_string` is a `multi_match` but for its name, so that it may get the same cheaper shapes."""
    is_plain = {"query", "fields", "tie_breaker", *OUTER}.issuperset(given) and bool(given.get("fields"))
    return is_plain and (read["query"], read["type"]) == (given["query"], "best_fields")


def without(options: Json, *keys: str) -> Json:
    return {key: value for key, value in options.items() if key not in keys}
