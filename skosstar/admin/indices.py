"""The indices that can be searched, their text fields, and which of them suits a query."""

import asyncio
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from analyzers.analysis.fields import fields_of_indices
from analyzers.client.cluster import Cluster, ClusterError, path_of
from analyzers.publishing.copies import family_of, previous_alias
from skosstar.tasks.text_fields import default_search_fields, searchable_fields
from synonyms.errors import UserError

_PARTS = "*.aliases,*.mappings,*.settings.index.analysis.analyzer"
_COMPARED_INDICES = 96
_AT_ONCE = 12  # indices in one request; their names have to fit in the request line


@dataclass(frozen=True)
class Listing:
    """A searchable index. `name` may be an alias of `index`; `chosen` are the `fields` searched by default."""

    name: str
    index: str
    documents: int | None
    fields: list[str]
    chosen: list[str]
    holds: list[str]  # the fingerprints of its synonym rules


async def list_indices(cluster: Cluster) -> list[Listing]:
    """Return the open indices with a text field, largest first, without hidden, scratch and replaced ones."""
    indices, stats = await asyncio.gather(
        cluster.request("GET", path_of("*", expand_wildcards="open", filter_path=_PARTS)),
        cluster.get_or_none("/_stats/docs?filter_path=indices.*.primaries.docs.count"),
    )
    counts = {name: each["primaries"]["docs"]["count"] for name, each in (stats or {}).get("indices", {}).items()}
    named = ((_name(name, index.get("aliases", {})), name, index) for name, index in (indices or {}).items())
    listed = [_listing(shown, {name: index}, counts.get(name)) for shown, name, index in named if shown]
    return sorted((each for each in listed if each.fields), key=lambda each: (-(each.documents or 0), each.name))


async def describe_index(cluster: Cluster, name: str) -> Listing:
    """Describe an index, alias or pattern."""
    if name.startswith("_") or not name.strip("."):
        raise UserError(f"'{name}' is not the name of an index")
    try:
        listing = _listing(name, await cluster.request("GET", path_of(name, filter_path=_PARTS)) or {}, None)
    except ClusterError as error:
        if error.status == 404:
            raise ClusterError(f"there is no index '{name}'", 404) from error
        raise
    if not listing.fields:
        raise UserError(f"{name} has no text field to search")
    return listing


async def likeliest_index(cluster: Cluster, words: Sequence[str]) -> Listing:
    """Return the index in which most documents have one of `words`, or else the largest."""
    listed = await list_indices(cluster)
    if not listed:
        raise UserError("the search engine has no index with a text field yet")
    if len(listed) == 1:
        return listed[0]
    starts = range(0, min(len(listed), _COMPARED_INDICES), _AT_ONCE)
    counts = await asyncio.gather(*(_counts(cluster, listed[at : at + _AT_ONCE], words) for at in starts))
    found = {name: count for part in counts for name, count in part.items()}
    return max(listed, key=lambda each: found.get(each.index, 0))


async def _counts(cluster: Cluster, listed: Sequence[Listing], words: Sequence[str]) -> dict[str, int]:
    fields = sorted({field for each in listed for field in each.chosen})
    phrases = [{"multi_match": {"query": word, "fields": fields, "type": "phrase", "lenient": True}} for word in words]
    by_index = {"by": {"terms": {"field": "_index", "size": len(listed)}}}
    body = {"size": 0, "query": {"bool": {"should": phrases}}, "aggs": by_index}
    try:
        response = await cluster.request("POST", path_of(",".join(each.index for each in listed), "_search"), body)
    except UserError:  # the counts are only a hint
        return {}
    buckets = response.get("aggregations", {}).get("by", {}).get("buckets", ())
    return {bucket["key"]: bucket["doc_count"] for bucket in buckets}


def _name(index: str, aliases: Collection[str]) -> str | None:
    family = family_of(index)
    if family == index:
        return None if index.startswith((".", "skosstar-evaluate-")) else index
    in_use = sorted(set(aliases) - {previous_alias(family)})
    return family if family in in_use else next(iter(in_use), None)


def _listing(name: str, indices: Mapping[str, Any], documents: int | None) -> Listing:
    fields, fingerprints = searchable_fields(indices), sorted(fields_of_indices(indices).fingerprints)
    return Listing(name, ",".join(indices), documents, fields, default_search_fields(fields), fingerprints)
