"""Finds the queries of a search body by the grammar of the DSL, since a key named `multi_match` may be anything."""

from collections.abc import Iterator
from typing import Any, NamedTuple

Json = dict[str, Any]

# For each compound query: the keys that hold queries, and whether matching more there can only find more.
_CHILDREN: dict[str, dict[str, bool]] = {
    "bool": {"must": True, "should": True, "filter": True, "must_not": False, "mustNot": False},
    "boosting": {"positive": True, "negative": False},
    "constant_score": {"filter": True, "query": True},
    "dis_max": {"queries": True},
    "function_score": {"query": True, "filter": True},
    "script_score": {"query": True},
    "nested": {"query": True, "filter": True},
    "has_child": {"query": True, "filter": True},
    "has_parent": {"query": True, "filter": True},
    "pinned": {"organic": True},
    "rule": {"organic": True},
    "hybrid": {"queries": True},
    # Elasticsearch 1 and 2.
    "filtered": {"query": True, "filter": True},
    "indices": {"query": True, "no_match_query": True},
    "and": {"filters": True},
    "or": {"filters": True},
    "fquery": {"query": True},
}
# With one of these a changed score, or one more match, can cost a hit.
_THRESHOLDS = ("min_score", "max_children")
# The default `score_mode` of the queries whose score can fall when more matches. `hybrid` scales by the other hits.
_SCORE_MODES = {"nested": "avg", "has_child": "none", "hybrid": "avg"}
_FUSING = ("rrf", "linear")  # these retrievers score a hit against the others
_RETRIEVERS = (*_FUSING, "rule", "rescorer", "pinned", "text_similarity_reranker", "diversify")


class Leaf(NamedTuple):
    """A query that holds no other: `holder` is the object `{kind: ...}`, which a rewrite changes in place."""

    holder: Json
    kind: str
    expandable: bool
    highlights: bool = False  # it only chooses what to highlight
    finds_hits: bool = True  # it is not part of a rescore, an aggregation or a highlighter
    may_lower: bool = False  # more matches of it can lower the score of a hit
    scores: bool = True  # it is not in filter context
    is_optional: bool = False  # it adds to the score of hits, and cannot add one
    nested: tuple[str, ...] = ()  # the paths of the `nested` queries around it, outermost first
    alternatives: int = 0  # the same for the leaves of one `should` or `dis_max`, of which any one makes a match
    options: Json | None = None  # of plain words in query syntax: those of the `multi_match` that means the same
    whole: Json | None = None  # the client's query, if this is a part of its syntax
    is_required_part: bool = False  # of query syntax that requires other words too


def find_leaves(body: Json) -> list[Leaf]:
    """Return the leaf queries of a search body."""
    found: list[Leaf] = []
    _query(body.get("query"), True, found)
    if len(body) > 1 or not found:
        _filter(body.get("post_filter"), True, found)
        _filter(body.get("filter"), True, found)
        _keep_above_threshold(body, found)
        _retriever(body.get("retriever"), True, found)
        finders = len(found)
        _rescore(body, found)
        _aggregations(body, found)
        _highlight(body, found)
        for collapse in objects(body.get("collapse")):
            _inner_hits(collapse, found)
        found[finders:] = [leaf._replace(finds_hits=False) for leaf in found[finders:]]
    return found


def objects(value: Any) -> list[Json]:
    """Return the objects in `value`: the DSL mostly takes either one object or a list."""
    if isinstance(value, dict):
        return [value]
    return [item for item in value if isinstance(item, dict)] if isinstance(value, list) else []


def _members(value: Any) -> Iterator[Json]:
    """Yield the objects in an object with names that the client chose."""
    for group in objects(value):
        yield from objects(list(group.values()))


def _query(value: Any, expandable: bool, found: list[Leaf]) -> None:
    for holder in objects(value):
        for kind, inner in holder.items():
            if kind == "query" or (kind in {"and", "or"} and isinstance(inner, list)):
                _query(inner, expandable, found)
            elif kind in _CHILDREN and isinstance(inner, dict):
                _compound(kind, inner, expandable and not any(key in inner for key in _THRESHOLDS), found)
            else:
                found.append(Leaf(holder, kind, expandable and len(holder) == 1))


def _filter(value: Any, expandable: bool, found: list[Leaf]) -> None:
    start = len(found)
    _query(value, expandable, found)
    found[start:] = [leaf._replace(scores=False, is_optional=False) for leaf in found[start:]]


def _alternatives(value: Any, compound: Json, expandable: bool, found: list[Leaf]) -> None:
    """Add the leaves of a `should` or a `dis_max`."""
    start = len(found)
    _query(value, expandable, found)
    minimums = [str(given) for key, given in compound.items() if key.startswith("minimum")]
    if set(minimums) <= {"0", "1"}:
        children = set(map(id, objects(value)))
        found[start:] = [x._replace(alternatives=id(value)) if id(x.holder) in children else x for x in found[start:]]
    if set(minimums) <= {"0"} and any(objects(compound.get("must")) + objects(compound.get("filter"))):
        found[start:] = [leaf._replace(is_optional=leaf.scores) for leaf in found[start:]]


def _compound(kind: str, inner: Json, expandable: bool, found: list[Leaf]) -> None:
    start = len(found)
    for key, widens in _CHILDREN[kind].items():
        if key not in inner:
            continue
        if key == "should" or kind == "dis_max":
            _alternatives(inner[key], inner, expandable, found)
        else:
            add = _filter if key == "filter" or kind == "constant_score" else _query
            add(inner[key], expandable and widens, found)
    if kind in _SCORE_MODES and inner.get("score_mode", _SCORE_MODES[kind]) in ("avg", "min"):
        # An optional query adds no child to average over, so it can only raise the score.
        found[start:] = [x if x.is_optional and kind != "hybrid" else x._replace(may_lower=True) for x in found[start:]]
    if kind == "nested":
        found[start:] = [leaf._replace(nested=(str(inner.get("path")), *leaf.nested)) for leaf in found[start:]]
    for function in objects(inner.get("functions")):
        _filter(function.get("filter"), False, found)
    _inner_hits(inner, found)


def _keep_above_threshold(search: Json, found: list[Leaf], start: int = 0) -> None:
    """Leave alone the leaves, from `start` on, that could take a hit below the `min_score` of `search`."""
    if search.get("min_score") is not None:
        found[start:] = [leaf._replace(expandable=False) if leaf.may_lower else leaf for leaf in found[start:]]


def _rescore(body: Json, found: list[Leaf]) -> None:
    for rescore in objects(body.get("rescore")):
        for query in objects(rescore.get("query")):
            _query(query.get("rescore_query"), True, found)


def _retriever(value: Any, expandable: bool, found: list[Leaf]) -> bool:
    """Collect a retriever's leaves, and say whether it has a `knn`, whose top k a wider filter would change."""
    has_knn = False
    for holder in objects(value):
        has_knn |= "knn" in holder
        has_knn |= _retriever(holder.get("retriever"), expandable, found)  # an entry of `linear` wraps its retriever
        for standard in objects(holder.get("standard")):
            start = len(found)
            _query(standard.get("query"), expandable, found)
            _keep_above_threshold(standard, found, start)
            _filter(standard.get("filter"), expandable, found)
        for kind in _RETRIEVERS:
            for compound in objects(holder.get(kind)):
                has_threshold = kind in _FUSING and "min_score" in compound
                has_knn |= _compound_retriever(compound, expandable and not has_threshold, found)
    return has_knn


def _compound_retriever(compound: Json, expandable: bool, found: list[Leaf]) -> bool:
    """Like `_retriever`, for one that holds others. Its filter applies to all of them."""
    has_knn = _retriever([compound.get("retriever"), *objects(compound.get("retrievers"))], expandable, found)
    _filter(compound.get("filter"), expandable and not has_knn, found)
    _rescore(compound, found)
    return has_knn


def _aggregations(parent: Json, found: list[Leaf]) -> None:
    """Collect the filters of aggregations. They are expanded so that counts agree with the hits."""
    for aggregation in _members(parent.get("aggs") or parent.get("aggregations")):
        _filter(aggregation.get("filter"), True, found)
        for buckets in objects([aggregation.get("filters"), aggregation.get("adjacency_matrix")]):
            filters = buckets.get("filters")
            _filter(list(filters.values()) if isinstance(filters, dict) else filters, True, found)
        for top_hits in objects(aggregation.get("top_hits")):
            _highlight(top_hits, found)
        _aggregations(aggregation, found)


def _inner_hits(parent: Json, found: list[Leaf]) -> None:
    for inner_hits in objects(parent.get("inner_hits")):
        _highlight(inner_hits, found)


def _highlight(parent: Json, found: list[Leaf]) -> None:
    queries: list[Leaf] = []
    for highlight in objects(parent.get("highlight")):
        for options in (highlight, *_members(highlight.get("fields"))):
            _query(options.get("highlight_query"), True, queries)
    found += [leaf._replace(highlights=True, finds_hits=False) for leaf in queries]
