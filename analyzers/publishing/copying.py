"""Copies the documents of an index that refuses writes, and proves that the copies are whole."""

import asyncio
import contextlib
from collections.abc import Awaitable, Callable, Mapping, Sequence
from typing import Any

from analyzers.client.cluster import Cluster, path_of
from analyzers.client.scroll import count_documents, require_all_shards, scroll_pages, write_hits
from analyzers.publishing.index import Index, change, require_index
from synonyms.errors import UserError

Progress = Callable[[int, int], None]  # documents copied, and in all

_QUIET = 0.3  # seconds without a write, after which those that passed just before the block are taken to have landed


async def create_copy(cluster: Cluster, name: str, body: Mapping[str, Any], type_name: str | None) -> None:
    """Create an empty index, without the aliases and pipelines that an index template would give it."""
    if type_name:  # clients that write to /index/type/id would be refused by a copy with the type `_doc`
        await cluster.create_index(name, {**body, "mappings": {type_name: body["mappings"]}}, include_type_name="true")
    else:
        await cluster.create_index(name, body)
    created = await require_index(cluster, name)
    if created.aliases:
        actions = [{"remove": {"index": name, "alias": alias}} for alias in created.aliases]
        await change(cluster, "POST", "/_aliases", {"actions": actions})
    if created.late_settings:
        await change(cluster, "PUT", path_of(name, "_settings"), dict.fromkeys(created.late_settings))


async def writes_when_quiet(cluster: Cluster, index: str) -> int:
    """Wait for writes that were under way when the block was set, and return the number that the index has had."""
    before, now = None, await count_writes(cluster, index)
    while before != now and not cluster.version.at_least(7, 9):
        await asyncio.sleep(_QUIET)
        before, now = now, await count_writes(cluster, index)
    return now


async def count_writes(cluster: Cluster, index: str) -> int:
    counts = (await cluster.request("GET", path_of(index, "_stats", "indexing")))["_all"]["primaries"]["indexing"]
    return int(counts["index_total"] + counts["delete_total"])


async def copy_documents(
    cluster: Cluster, source: Index, copies: Sequence[str], progress: Progress, go_on: Callable[[], Awaitable[None]]
) -> int:
    """Fill `copies`, count them, and return the number of documents. `go_on` may raise before each page."""
    total, done = await _count_afresh(cluster, source.name), 0
    progress(done, total)
    async with contextlib.aclosing(scroll_pages(cluster, source.name, verbatim=True)) as pages:
        async for page in pages:
            await go_on()
            for name in copies:
                await write_hits(cluster, name, page)
            done += len(page)
            progress(done, total)
    for name in copies:
        await cluster.request("POST", path_of(name, "_flush"))
        if source.late_settings:
            await change(cluster, "PUT", path_of(name, "_settings"), source.late_settings)
    for name in (source.name, *copies):
        if (count := await _count_afresh(cluster, name)) != total:
            raise UserError(f"nothing was switched: {name} has {count} documents, and {total} were to be copied")
    return total


async def _count_afresh(cluster: Cluster, index: str) -> int:
    reply = await cluster.request("POST", path_of(index, "_refresh"))
    require_all_shards({"_shards": reply["_shards"] | {"total": 0}}, index)  # its total counts absent replicas too
    return await count_documents(cluster, index)
