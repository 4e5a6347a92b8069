"""Translates the parts of an old search body around its query."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from analyzers.migration.layout import flat, of_types
from analyzers.migration.mappings import Json, is_on, table
from proxy.stages.compat.queries import Queries, filtered
from proxy.stages.compat.wire import no_equivalent

TYPE_BUCKETS = "skosstar_type_buckets"  # in an aggregation's `meta`, which the engine repeats in its response
_ALL_BUCKETS = 2**31 - 1
_OBJECTS = ("highlight", "aggs", "aggregations", "suggest", "script_fields")


def translate_search(old: Json, queries: Queries, types: Sequence[str] = ()) -> Json:
    """Return the body of a search in these `types`. One with nothing old in it comes back equal."""
    for key in ("facets", "partial_fields"):
        if old.get(key):
            raise no_equivalent(f"[{key}]")
    body = {key: value for key, value in old.items() if not (key in _OBJECTS and value == [])}
    if "filter" in body:
        given = [body.pop("filter"), body.get("post_filter")]
        body["post_filter"] = {"and": given} if given[1] else given[0]
    for key in body.keys() & {"query", "post_filter"}:
        body[key] = queries.required(body[key], key == "post_filter")
    if types:
        body["query"] = filtered(body.get("query"), of_types(types))
    for key in body.keys() & {"aggs", "aggregations"}:
        body[key] = _aggregations(body[key], queries, types)
    if isinstance(body.get("rescore"), dict | list):
        rescores = [_rescore(table(rescore, "[rescore]"), queries) for rescore in flat(body["rescore"])]
        body["rescore"] = rescores if isinstance(body["rescore"], list) else rescores[0]
    return _presentation(body, queries)


def has_old_form(body: Json) -> bool:
    """Say whether translation would remove or change a key or a value.

    It also fills in what is empty or missing, but that is no sign of an old client: current ones make such mistakes.
    """
    return bool(Counter(_entries(body)) - Counter(_entries(translate_search(body, Queries(old_defaults=False)))))


def _entries(value: Any) -> Iterator[tuple[str, str]]:
    """Yield every key at any depth, with its value unless that has keys or items itself."""
    for holder in flat(value):
        for key, inner in holder.items() if isinstance(holder, dict) else ():
            if inner is not None:
                yield key, "" if isinstance(inner, dict) or (isinstance(inner, list) and inner) else str(inner)
                yield from _entries(inner)


def _rescore(rescore: Json, queries: Queries) -> Json:
    inner = table(rescore.get("query"), "[rescore]")
    return rescore | (
        {"query": inner | {"rescore_query": queries.required(inner.get("rescore_query"))}} if inner else {}
    )


def _presentation(body: Json, queries: Queries) -> Json:
    """Translate what a search and `top_hits` have in common."""
    body = dict(body)
    if isinstance(body.get("_source"), dict):
        body["_source"] = {f"{k}s" if k in {"include", "exclude"} else k: v for k, v in body["_source"].items()}
    if "highlight" in body:
        body["highlight"] = _highlight(table(body["highlight"], "[highlight]"), queries)
    if "sort" in body:
        orders = [_order(order, queries) for order in flat(body["sort"])]
        body["sort"] = orders if isinstance(body["sort"], list) else orders[0]
    return body


def _highlight(options: Json, queries: Queries) -> Json:
    new = dict(options)
    if "highlight_query" in new:
        new["highlight_query"] = queries.required(new["highlight_query"])
    if isinstance(new.get("fields"), dict):
        new["fields"] = {name: _highlight(table(inner, name), queries) for name, inner in new["fields"].items()}
    return new


def _order(order: Any, queries: Queries) -> Any:
    for name in order if isinstance(order, dict) else [order]:
        if name in ("_type", "_uid") and queries.types is not None:
            raise no_equivalent(f"sorting on [{name}]")
    if not isinstance(order, dict):
        return order
    new = {name: dict(options) if isinstance(options, dict) else options for name, options in order.items()}
    for options in new.values():
        if isinstance(options, dict) and is_on(options.pop("ignore_unmapped", False)):
            options.setdefault("unmapped_type", "keyword")
    return order if "_geo_distance" in order else new


def _aggregations(value: Any, queries: Queries, types: Sequence[str]) -> Json:
    named = table(value, "[aggregations]").items()
    return {name: _aggregation(table(inner, f"[{name}]"), queries, types) for name, inner in named}


def _aggregation(old: Json, queries: Queries, types: Sequence[str]) -> Json:
    new: Json = {kind: {} if inner == [] else inner for kind, inner in old.items()}
    if "global" in new and types:
        raise no_equivalent("a [global] aggregation with a type in the path")
    for key in new.keys() & {"aggs", "aggregations"}:
        new[key] = _aggregations(new[key], queries, types)
    if "filter" in new:
        new["filter"] = queries.required(new["filter"], True)
    if "filters" in new:
        new["filters"] = _filters(table(new["filters"], "[filters]"), queries)
    if "top_hits" in new:
        new["top_hits"] = _presentation(table(new["top_hits"], "[top_hits]"), queries)
    if "terms" in new:
        new |= _terms(table(new.pop("terms"), "[terms]"), queries)
    for kind, options in new.items() if queries.types is not None else ():
        if kind != "meta" and isinstance(options, dict) and options.get("field") == "_type":
            raise no_equivalent(f"the aggregation [{kind}] on [_type]")
    return new


def _filters(options: Json, queries: Queries) -> Json:
    given = options.get("filters")
    if given is None:
        return options
    if isinstance(given, dict):
        return options | {"filters": {name: queries.required(query, True) for name, query in given.items()}}
    return options | {"filters": [queries.required(query, True) for query in flat(given)]}


def _terms(options: Json, queries: Queries) -> Json:
    new: Json = options | ({"size": _ALL_BUCKETS} if str(options.get("size")) == "0" else {})
    if new.get("field") == "_type" and queries.types is not None:
        for key in sorted(new.keys() - {"field", "size"}):
            raise no_equivalent(f"[{key}] in an aggregation on [_type]")
        buckets = {name: of_types([name]) for name in queries.types or ["_doc"]}
        return {"filters": {"filters": buckets}, "meta": {TYPE_BUCKETS: int(new.get("size", 10))}}
    if "order" in new:
        new["order"] = _bucket_order(new["order"])
    return {"terms": new}


def _bucket_order(order: Any) -> Any:
    if isinstance(order, dict):
        return {"_key" if key == "_term" else key: way for key, way in order.items()}
    return [_bucket_order(each) for each in order] if isinstance(order, list) else order
