"""Writes the documents of a migration to the new index, and reads them back."""

import asyncio
import hashlib
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import aclosing
from dataclasses import dataclass, field

import orjson

from analyzers.client.cluster import Cluster, ClusterError, path_of, reason_of
from analyzers.client.scroll import Hit, require_all_shards, scroll, scroll_pages, search_as_stored
from analyzers.migration.layout import stored_id
from analyzers.migration.mappings import Json

NO_TYPE = "_doc"  # of Elasticsearch 6: the only one in its index, and addressed as on current engines
_BULK_BYTES = 5 << 20
_TOO_MANY = 429
_PAUSES = (0.5, 2, 8, 30)  # seconds before each retry after a 429

Key = tuple[str, str | None]  # id and routing: on several shards, one id with two routings is two documents
_Item = tuple[Json, orjson.Fragment]  # the two lines of a document in a bulk request


@dataclass
class Tally:
    """The number of documents of each type, and a checksum of all of them that does not depend on their order."""

    counts: Counter[str] = field(default_factory=Counter)
    checksum: int = 0

    def add(self, type_name: str, hit: Hit) -> None:
        self.counts[type_name] += 1
        self.checksum += int.from_bytes(hashlib.sha256(orjson.dumps([_key(hit), hit.get("_source")])).digest())


async def copy_documents(
    old: Cluster, new: Cluster, index: str, advance: Callable[[int], object], *, remove_others: bool
) -> Tally:
    """Copy every document, and return what was written. With `remove_others`, the new index keeps nothing else."""
    written, keys = Tally(), set[Key]()
    async with aclosing(scroll_pages(old, index, verbatim=True)) as pages:
        async for page in pages:
            hits = [_stored(hit) for hit in page]
            await _write(new, index, hits)
            for original, hit in zip(page, hits, strict=True):
                written.add(original["_type"], hit)
            keys.update(_key(hit) for hit in hits if remove_others)
            advance(len(hits))
    await new.request("POST", path_of(index, "_refresh"))
    if remove_others:
        await _remove_all_but(new, index, keys)
    return written


async def read_back(new: Cluster, index: str, *, has_types: bool) -> Tally:
    found = Tally()
    async for hit in scroll(new, index, verbatim=True):
        found.add(hit.get("_routing", NO_TYPE) if has_types else NO_TYPE, hit)
    return found


async def last_writes(new: Cluster, index: str, shards: int) -> list[int]:
    """Return for each shard the highest sequence number of a document, which rises with every write; -1 for none."""
    await new.request("POST", path_of(index, "_refresh"))
    body = {"size": 1, "_source": False, "sort": {"_seq_no": "desc"}}
    responses = [await search_as_stored(new, index, {"preference": f"_shards:{n}"}, body) for n in range(shards)]
    pages = [require_all_shards(response, index)["hits"]["hits"] for response in responses]
    return [int(hits[0]["sort"][0]) if hits else -1 for hits in pages]


async def _remove_all_but(new: Cluster, index: str, kept: set[Key]) -> None:
    async with aclosing(scroll_pages(new, index, source=False)) as pages:
        async for page in pages:
            if actions := [{"delete": _address(hit)} for hit in page if _key(hit) not in kept]:
                await new.request("POST", path_of(index, "_bulk"), actions, lines=True)
    await new.request("POST", path_of(index, "_refresh"))


async def _write(new: Cluster, index: str, hits: list[Hit]) -> None:
    for batch in _batches(hits):
        for pause in (*_PAUSES, None):
            if not (batch := await _send(new, index, batch, may_retry=pause is not None)):
                break
            await asyncio.sleep(pause or 0)


async def _send(new: Cluster, index: str, batch: list[_Item], *, may_retry: bool) -> list[_Item]:
    """Send one bulk request past any default pipeline, and return the items that got 429. Other refusals raise."""
    lines = [line for item in batch for line in item]
    try:
        response = await new.request("POST", path_of(index, "_bulk", pipeline="_none"), lines, lines=True)
    except ClusterError as error:
        if error.status == _TOO_MANY and may_retry:
            return batch
        raise
    results = [item["index"] for item in response["items"]]
    for result in results:
        if "error" in result and not (result["status"] == _TOO_MANY and may_retry):
            raise ClusterError(f"document {result['_id']} was refused: {reason_of(result)}", result["status"])
    return [item for item, result in zip(batch, results, strict=True) if "error" in result]


def _batches(hits: list[Hit]) -> Iterator[list[_Item]]:
    batch, size = [], 0
    for hit in hits:
        if "_source" not in hit:
            raise ClusterError(f"document {hit['_id']} has no _source, so it cannot be copied")
        batch.append(({"index": _address(hit)}, hit["_source"]))
        size += len(orjson.dumps(hit["_source"]))
        if size > _BULK_BYTES:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


def _address(hit: Hit) -> Json:
    return {"_id": hit["_id"]} | ({"routing": hit["_routing"]} if "_routing" in hit else {})


def _key(hit: Hit) -> Key:
    return hit["_id"], hit.get("_routing")


def _stored(hit: Hit) -> Hit:
    """Return a hit of the old index as the new one stores it."""
    kept: Hit = {key: hit[key] for key in ("_id", "_routing", "_source") if key in hit}
    if hit["_type"] == NO_TYPE:
        return kept
    return kept | {"_id": stored_id(hit["_type"], hit["_id"]), "_routing": hit["_type"]}
