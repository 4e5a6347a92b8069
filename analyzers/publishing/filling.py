"""Fills the sub-fields, by indexing every document again with the bytes and the version that it has.

The ids are listed first, into the run's own index. So a run can go on at the document where it stopped, and a slow
one holds no scroll open, which would keep every replaced segment on disk.

`external_gte` keeps the version, and yields with 409 to any later update or deletion. That document needs no
filling: it was indexed with the new analyzer. The engine remembers a deletion only for `index.gc_deletes`, so a
document is written soon after it was read, or read again.
"""

import asyncio
import contextlib
import re
import secrets
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import orjson

from analyzers.client.cluster import Cluster, ClusterError, path_of, reason_of
from analyzers.client.scroll import require_all_shards, scroll, split_sources
from analyzers.publishing.index import Index, require_same, uninterrupted
from analyzers.publishing.lease import Lease, Notes

Progress = Callable[[int, int], None]  # documents done, and in all
Key = dict[str, Any]  # what addresses a document: its `_id`, and any `_type`, `routing` and `parent`

MIN_TOMBSTONE_SECONDS = 10
PAGE = 2000  # ids in one stored page
_FIRST_BATCH, _MAX_BATCH, _BATCH_BYTES = 20, 1000, 4 << 20
_SINGLES_AT_ONCE = 8
_PAUSES = (0.5, 2, 8, 30)  # seconds before each retry
_RETRIED = {0, 429, 502, 503, 504}
_CREATED, _CONFLICT = 201, 409
_UNITS = {"d": 86400, "h": 3600, "m": 60, "s": 1, "ms": 1e-3, "": 1e-3}


def tombstone_seconds(index: Index) -> float:
    """Return how long the engine remembers the version of a deleted document."""
    match = re.fullmatch(r"([\d.]+)\s*([a-z]*)", str(index.settings.get("index.gc_deletes", "60s")).strip().lower())
    return float(match[1]) * _UNITS.get(match[2], 0) if match else 0


async def refresh(cluster: Cluster, index: str) -> None:
    response = await cluster.request("POST", path_of(index, "_refresh"))
    require_all_shards({"_shards": response["_shards"] | {"total": 0}}, index)  # its total counts absent replicas too


async def list_documents(cluster: Cluster, lease: Lease, notes: Notes) -> None:
    """Store the key of every document. Whatever is written after this has the sub-fields already."""
    await refresh(cluster, notes.index)
    listing, total = secrets.token_hex(4), 0
    page: list[Key] = []
    async with contextlib.aclosing(scroll(cluster, notes.index, source=False, size=PAGE)) as hits:
        async for hit in hits:
            page.append(_key(cluster, hit))
            if (total := total + 1) % PAGE == 0:
                await lease.store.put(f"{listing}-{total // PAGE - 1}", page)
                page = []
    await lease.store.put(f"{listing}-{total // PAGE}", page)
    notes.listing, notes.total, notes.done = listing, total, 0
    await lease.renew()


def _key(cluster: Cluster, hit: dict[str, Any]) -> Key:
    key = {"_id": hit["_id"]} | ({} if cluster.version.at_least(7) else {"_type": hit["_type"]})
    return key | {name: hit[f"_{name}"] for name in ("routing", "parent") if f"_{name}" in hit}


async def fill(
    cluster: Cluster, index: Index, lease: Lease, notes: Notes, rate: int | None, progress: Progress
) -> None:
    """Rewrite the listed documents from `notes.done` on, at most `rate` a second."""
    rewriter, size = _Rewriter(cluster, index), _FIRST_BATCH
    progress(notes.done, notes.total)
    while notes.done < notes.total:
        await lease.renew()
        if not (stored := await lease.store.get(f"{notes.listing}-{notes.done // PAGE}")):
            notes.listing = None
            raise ClusterError(f"{lease.store.name} has lost its list of documents; run the command again")
        keys = stored[1][notes.done % PAGE :]
        while batch := keys[: min(size, rate or size)]:
            started, keys = time.monotonic(), keys[len(batch) :]
            read = await rewriter.rewrite(batch)
            size = max(1, min(2 * size, _MAX_BATCH, _BATCH_BYTES * len(batch) // max(read, 1)))
            notes.done += len(batch)
            progress(notes.done, notes.total)
            if rate:
                await asyncio.sleep(started + len(batch) / rate - time.monotonic())
    await cluster.request("POST", path_of(index.name, "_flush"))  # so that the engine may drop the old copies
    await refresh(cluster, index.name)


class _Document(NamedTuple):
    key: Key
    action: dict[str, Any]  # the key as it is now, and the version
    source: str

    @property
    def fits_a_line(self) -> bool:
        return "\n" not in self.source or not self.key["_id"].strip(".")  # a path cannot hold the id `..`


class _Rewriter:
    """Reads a batch and writes it back, with retries."""

    def __init__(self, cluster: Cluster, index: Index) -> None:
        self._cluster, self._index = cluster, index
        self._max_age = tombstone_seconds(index) / 2
        self._parameters = {"timeout": f"{int(self._max_age * 500)}ms"}  # for a shard that is not available
        self._parameters |= {"pipeline": "_none"} if cluster.version.at_least(6, 5) else {}
        self._cause = ""  # of the last retry

    async def rewrite(self, keys: Sequence[Key]) -> int:
        """Return the size of the documents."""
        size = 0
        for pause in (0, *_PAUSES):
            await asyncio.sleep(pause)
            try:
                deadline = time.monotonic() + self._max_age
                documents, unread = await self._read(keys)
                size = max(size, sum(len(document.source) for document in documents))
                await require_same(self._cluster, self._index)
                if not (keys := unread + await uninterrupted(self._write(documents, deadline))):
                    return size
            except ClusterError as error:
                if error.status not in _RETRIED:
                    raise
                self._cause = str(error)
        raise ClusterError(f"document {keys[0]['_id']} of {self._index.name} could not be rewritten: {self._cause}")

    async def _read(self, keys: Sequence[Key]) -> tuple[list[_Document], list[Key]]:
        """Return the documents that still exist, as they are now, and the keys to try again."""
        fields = {} if self._cluster.version.at_least(5) else {"fields": "_source,_routing,_parent,_timestamp"}
        target = path_of(self._index.name, "_mget", **fields)
        response, sources = await self._cluster.request("POST", target, {"docs": keys}, read=_read_documents)
        documents, unread = [], []
        for key, found in zip(keys, response["docs"], strict=True):
            if "error" in found:
                self._cause = reason_of(found)
                unread.append(key)
            elif found["found"] and "_source" not in found:
                raise ClusterError(f"document {key['_id']} of {self._index.name} has no _source", 400)
            elif found["found"]:
                action = _key(self._cluster, found) | {"version": found["_version"], "version_type": "external_gte"}
                action |= {"timestamp": str(found["_timestamp"])} if "_timestamp" in found else {}
                documents.append(_Document(key, action, sources[found["_source"]]))
        return documents, unread

    async def _write(self, documents: Sequence[_Document], deadline: float) -> list[Key]:
        """Return the keys to try again. A source with line breaks is sent alone, as a bulk request cannot hold it."""
        lines = [document for document in documents if document.fits_a_line]
        singles = [document for document in documents if not document.fits_a_line]
        again: list[Key] = []
        for group in (*_groups(lines, _MAX_BATCH), *_groups(singles, _SINGLES_AT_ONCE)):
            if time.monotonic() > deadline:
                self._cause = "reading it takes longer than half of index.gc_deletes"
                again += [document.key for document in group]
            elif group[0].fits_a_line:
                again += await self._judge(group, await self._bulk("index", group))
            else:
                again += await self._judge(group, await asyncio.gather(*map(self._put, group)))
        return again

    async def _judge(self, documents: Sequence[_Document], results: Sequence[Any]) -> list[Key]:
        pairs = list(zip(documents, results, strict=True))
        # A deletion with the very version that was read does not conflict, so it is repeated.
        if revived := [document for document, result in pairs if result["status"] == _CREATED]:
            self._cause = "it was deleted while it was being rewritten"
            for result in await self._bulk("delete", revived):
                if "error" in result and result["status"] != _CONFLICT:
                    raise ClusterError(f"document {result['_id']} was deleted, and must be deleted again", 400)
        for document, result in pairs:
            if "error" in result and result["status"] != _CONFLICT:
                self._cause = reason_of(result)
                if result["status"] not in _RETRIED:
                    problem = f"{self._index.name} does not take its own document {document.key['_id']} back"
                    raise ClusterError(f"{problem}, which is left as it was: {self._cause}", result["status"])
        return [document.key for document, result in pairs if result["status"] in {_CREATED, *_RETRIED}]

    async def _bulk(self, operation: str, documents: Sequence[_Document]) -> list[Any]:
        lines: list[Any] = []
        for document in documents:
            lines.append({operation: document.action})
            lines += [orjson.Fragment(document.source.replace("\n", " "))] if operation == "index" else []
        target = path_of(self._index.name, "_bulk", **self._parameters)
        return [item[operation] for item in (await self._cluster.request("POST", target, lines, lines=True))["items"]]

    async def _put(self, document: _Document) -> dict[str, Any]:
        """Index one document, and return the result in the form of a bulk item."""
        options = document.action | self._parameters
        target = path_of(self._index.name, options.pop("_type", "_doc"), options.pop("_id"), **options)
        try:
            response = await self._cluster.request("PUT", target, orjson.Fragment(document.source))
        except ClusterError as error:
            return {"status": error.status, "error": str(error)}
        return {"status": _CREATED if response.get("created") or response.get("result") == "created" else 200}


def _groups(documents: Sequence[_Document], count: int) -> Iterator[Sequence[_Document]]:
    """Split a batch, which is sized by the one before it and so may be too large for one request."""
    start = size = 0
    for end, document in enumerate(documents, 1):
        size += len(document.source)
        if size >= _BATCH_BYTES or end - start == count or end == len(documents):
            yield documents[start:end]
            start, size = end, 0


def _read_documents(data: bytes) -> Any:
    response, sources = split_sources(data)
    return response if "error" in response else (response, sources)
