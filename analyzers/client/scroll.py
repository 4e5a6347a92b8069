"""Reads all the documents of an index, and notices when some are missing."""

import contextlib
import json
import re
from collections.abc import AsyncGenerator, Callable, Mapping, Sequence
from typing import Any

import orjson

from analyzers.client.cluster import Cluster, ClusterError, path_of, reason_of
from analyzers.client.version import EngineVersion

Hit = dict[str, Any]

_KEEP_ALIVE = "10m"
_NEXT_PAGE = f"/_search/scroll?scroll={_KEEP_ALIVE}"
_SOURCE_KEY = ',"_source":'  # inside a string its quotes would be escaped
_WINDOW = re.compile(r"size must be less than or equal to: \[(\d+)\]")


async def scroll_pages(
    cluster: Cluster,
    index: str,
    *,
    query: Mapping[str, Any] | None = None,
    source: Sequence[str] | bool = True,
    size: int = 500,
    part: tuple[int, int] | None = None,
    preference: str | None = None,
    verbatim: bool = False,
) -> AsyncGenerator[list[Hit], None]:
    """Yield every hit, a page at a time, with `_version` and any `_type`, `_routing` and `_parent`.

    `part` is (number, count) of a sliced scroll, from Elasticsearch 5; before that use `preference="_shards:0"`.
    With `verbatim` each `_source` is an `orjson.Fragment` of the stored text, so that `1.10` does not become `1.1`.
    A failed shard or a missing hit is an error. To stop early, use `contextlib.aclosing`, which frees the scroll.
    """
    body = {"query": query or {"match_all": {}}, "_source": source, "size": size, "sort": ["_doc"], "version": True}
    if source is True and cluster.version.at_least(8, 19):  # an index made on 9.2 or later hides its vectors
        body["_source"] = {"exclude_vectors": False}
    if part and part[1] > 1:
        body["slice"] = {"id": part[0], "max": part[1]}
    read = _read_verbatim if verbatim else json.loads
    parameters = {"scroll": _KEEP_ALIVE} | ({"preference": preference} if preference else {})
    response = await search_as_stored(cluster, index, parameters, body, read)
    total, seen, scroll_id = response["hits"]["total"], 0, response.get("_scroll_id")
    total = total["value"] if isinstance(total, dict) else total
    try:
        while hits := require_all_shards(response, index)["hits"]["hits"]:
            seen += len(hits)
            yield hits
            response = await cluster.request("POST", _NEXT_PAGE, _id_body(scroll_id, cluster.version), read=read)
            scroll_id = response.get("_scroll_id", scroll_id)
        if seen != total:
            raise ClusterError(f"{index} gave {seen} of its {total} documents")
    finally:
        if scroll_id:
            with contextlib.suppress(ClusterError):  # the scroll expires anyway
                await cluster.request("DELETE", "/_search/scroll", _id_body(scroll_id, cluster.version, as_list=True))


def _id_body(scroll_id: str, version: EngineVersion, *, as_list: bool = False) -> object:
    """Return the body that continues or clears a scroll. Elasticsearch 1 takes the bare id."""
    return {"scroll_id": [scroll_id] if as_list else scroll_id} if version.at_least(2) else orjson.Fragment(scroll_id)


async def search_as_stored(
    cluster: Cluster,
    index: str,
    parameters: dict[str, str],
    body: dict[str, Any],
    read: Callable[[bytes], Any] = json.loads,
) -> Any:
    """Search without the index's default search pipeline, which may drop or rewrite hits."""
    may_have_one = cluster.version.opensearch or cluster.version[:2] == (7, 10)  # OpenSearch can report 7.10
    return await _search(
        cluster, index, parameters | ({"search_pipeline": "_none"} if may_have_one else {}), body, read
    )


async def _search(
    cluster: Cluster, index: str, parameters: dict[str, str], body: dict[str, Any], read: Callable[[bytes], Any]
) -> Any:
    """Search, and retry without an option that is rejected: a version given as `9` may be 9.0 or 9.2."""
    try:
        return await cluster.request("POST", path_of(index, "_search", **parameters), body, read=read)
    except ClusterError as error:
        if (window := _WINDOW.search(str(error))) and int(window[1]) < body["size"]:  # index.max_result_window
            body["size"] = int(window[1])
        elif "[exclude_vectors]" in str(error) and body["_source"] is not True:
            body["_source"] = True
        elif "[search_pipeline]" in str(error) and "search_pipeline" in parameters:
            del parameters["search_pipeline"]
        else:
            raise
    return await _search(cluster, index, parameters, body, read)


async def scroll(cluster: Cluster, index: str, **options: Any) -> AsyncGenerator[Hit, None]:
    """Yield the hits of `scroll_pages` one by one."""
    async with contextlib.aclosing(scroll_pages(cluster, index, **options)) as pages:
        async for page in pages:
            for hit in page:
                yield hit


async def count_documents(cluster: Cluster, index: str) -> int:
    """Return the number of searchable documents, over all shards."""
    return int(require_all_shards(await cluster.request("GET", path_of(index, "_count")), index)["count"])


def require_all_shards(response: Any, index: str) -> Any:
    """Return a search response. Raise if it timed out or lacks a shard."""
    shards = response.get("_shards", {})
    # A shard that is down counts as neither failed nor successful.
    if response.get("timed_out") or shards.get("failed") or shards.get("successful", 0) < shards.get("total", 0):
        failure = next((failure.get("reason") for failure in shards.get("failures", ())), "a shard did not answer")
        raise ClusterError(f"{index} could not be read whole: {reason_of(failure)}")
    return response


def split_sources(data: bytes) -> tuple[Any, list[str]]:
    """Parse a response in which each `_source` is replaced by its position in a list of the texts as stored."""
    text, decoder, start = data.decode(), json.JSONDecoder(), 0
    outline: list[str] = []
    sources: list[str] = []
    while (found := text.find(_SOURCE_KEY, start)) >= 0:
        begin = found + len(_SOURCE_KEY)
        end = decoder.raw_decode(text, text.index("{", begin))[1]
        while text[end].isspace():
            end += 1
        outline += [text[start:begin], str(len(sources))]
        sources.append(text[begin:end])
        start = end
    return json.loads("".join(outline) + text[start:]), sources


def _read_verbatim(data: bytes) -> Any:
    response, sources = split_sources(data)
    for hit in response["hits"]["hits"] if sources else ():
        if "_source" in hit:  # as one line of a bulk request
            hit["_source"] = orjson.Fragment(sources[hit["_source"]].strip().replace("\n", " ").replace("\r", " "))
    return response
