"""Moves what only orders the hits to a `rescore`, where a search allows one.

Scoring thirty more terms in every hit takes the engine several times as long as all the rest.
A `rescore` adds the same scores, but to the best hits only.
"""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import orjson

from proxy.json_body import dump
from proxy.rewrite.grammar import Json, Leaf, objects

WINDOW = 1000  # hits of each shard. It must not follow `from` or `size`, or pages would overlap

# Other keys forbid a `rescore`, as `sort` and `collapse` do, or read the scores before it, as `min_score` does.
_HARMLESS_KEYS = frozenset({
    "query", "post_filter", "from", "size", "_source", "fields", "stored_fields", "docvalue_fields", "script_fields",
    "runtime_mappings", "highlight", "suggest", "aggs", "aggregations", "track_total_hits", "timeout", "explain",
    "profile", "version", "seq_no_primary_term", "stats",
})  # fmt: skip
_HARMFUL_PARAMETER = re.compile(r"(?:^|&)(?:scroll|sort|q|search_pipeline|[^&=]*%[^&=]*)(?:[=&]|$)")
_RANKING_PATH = re.compile(r"(?!.*/_explain/).*/_(?:search|msearch|async_search)/?")


@lru_cache(128)
def request_allows(path: str, parameters: str | None) -> bool:
    """Say whether the body of a request to this encoded address may have a `rescore`."""
    return bool(_RANKING_PATH.fullmatch(path)) and not (parameters and _HARMFUL_PARAMETER.search(parameters))


def rescorable(body: Json, leaves: list[Leaf]) -> Leaf | None:
    """Return the first of `leaves` whose score is simply added to that of each hit, if the body allows a `rescore`."""
    if len(body) == 1 and body.get("query") is leaves[0].holder:
        return leaves[0]
    aggregations = body.get("aggs") or body.get("aggregations")
    if not _HARMLESS_KEYS.issuperset(body) or (aggregations and b"top_hits" in dump(aggregations)):
        return None  # `top_hits` would rescore a window in each bucket
    summands = set(map(id, _summands(body.get("query"))))
    return next((leaf for leaf in leaves if id(leaf.holder) in summands), None)


def rescore(query: bytes) -> Json:
    return {"window_size": WINDOW, "query": {"rescore_query": orjson.Fragment(query)}}


def _summands(value: Any) -> Iterator[Json]:
    """Yield the queries whose scores are added to each hit's. A `bool` under `should` may fail, so it is opaque."""
    for query in objects(value):
        inner = query.get("bool")
        if not isinstance(inner, dict):
            yield query
        elif "boost" not in inner:
            yield from _summands(inner.get("must"))
            yield from objects(inner.get("should"))
