"""Stores the terms mined from an index in the cluster itself, where every proxy can read them.

There are two documents for each index: the lease of the proxy that learns, and the result.
"""

import base64
import gzip
import time
from contextlib import suppress
from hashlib import blake2b
from typing import Any, NamedTuple

from analyzers.client.cluster import Cluster, ClusterError, path_of

STORE = "skosstar-learned"  # Elasticsearch 8.16 deprecates a leading dot, also for a hidden index
FORMAT = 1

_CONFLICT, _NOT_FOUND, _UNAVAILABLE = 409, 404, 503


class IndexState(NamedTuple):
    """An index's UUIDs and counters, which change with every write and when it is recreated."""

    incarnation: str
    documents: int
    writes: int


class Result(NamedTuple):
    """The index state and inputs that the stored terms were mined from, and the terms' digest."""

    state: IndexState
    inputs: str
    digest: str


async def index_state(cluster: Cluster, index: str) -> IndexState | None:
    """Return the state of an index, alias or pattern; None when there is no such index."""
    try:
        uuids = await cluster.request("GET", path_of(index, "_settings", filter_path="*.settings.index.uuid"))
        count = await cluster.request("GET", path_of(index, "_count"))
        stats = await cluster.request("GET", path_of(index, "_stats", "indexing", filter_path="_all.primaries"))
    except ClusterError as error:
        if error.status == _NOT_FOUND:
            return None
        raise
    indexing = stats.get("_all", {}).get("primaries", {}).get("indexing", {})
    incarnation = ",".join(sorted(each["settings"]["index"]["uuid"] for each in uuids.values()))
    return IndexState(incarnation, count["count"], indexing.get("index_total", 0) + indexing.get("delete_total", 0))


def digest_of(data: bytes) -> str:
    return blake2b(data, digest_size=16).hexdigest()


class LearnedStore:
    """Reads and writes the lease and the result for one index."""

    def __init__(self, cluster: Cluster, name: str) -> None:
        self._cluster, self._name = cluster, name
        self._type = "_doc" if cluster.version.at_least(6, 2) else "doc"

    async def lead(self, owner: str, seconds: float) -> bool:
        """Take or renew the lease, unless another has it. Of two that try at once, one wins."""
        try:
            found = await self._get("lease")
            if found and found["_source"]["owner"] != owner and found["_source"]["until"] > time.time():
                return False
            if not found:
                await self._create()
            only_if = {"version": found["_version"] + 1, "version_type": "external"} if found else {"op_type": "create"}
            lease = {"owner": owner, "until": time.time() + seconds}
            await self._cluster.request("PUT", self._path("lease", **only_if), lease)
        except ClusterError as error:
            if error.status not in {_CONFLICT, _UNAVAILABLE}:  # another proxy was first, or is just creating the index
                raise
            return False
        return True

    async def result(self) -> Result | None:
        found = await self._get("result", _source="format,state,inputs,digest")
        if not found:
            return None
        source = found["_source"]
        if source["format"] > FORMAT:
            raise ClusterError(f"{STORE} was written by a newer skosstar; upgrade this one")
        return Result(IndexState(**source["state"]), source["inputs"], source["digest"])

    async def content(self) -> bytes | None:
        found = await self._get("result")
        return gzip.decompress(base64.b64decode(found["_source"]["content"])) if found else None

    async def save(self, state: IndexState, inputs: str, packed: bytes, digest: str) -> None:
        """Store gzipped Turtle, whose plain bytes have `digest`."""
        body = {"format": FORMAT, "state": state._asdict(), "inputs": inputs, "digest": digest}
        await self._cluster.request("PUT", self._path("result"), body | {"content": base64.b64encode(packed).decode()})

    async def _create(self) -> None:
        version = self._cluster.version
        settings: dict[str, Any] = {"number_of_shards": 1, "auto_expand_replicas": "0-1"}
        settings |= {"hidden": True} if version.at_least(7, 7) else {}
        mapping = {"enabled": False}  # nothing is indexed, so no search finds these documents by their words
        body = {"settings": settings, "mappings": mapping if version.at_least(7) else {self._type: mapping}}
        with suppress(ClusterError):  # it exists, or the next request names the cause
            await self._cluster.create_index(STORE, body)

    async def _get(self, kind: str, **parameters: str) -> Any:
        try:
            return await self._cluster.request("GET", self._path(kind, **parameters))
        except ClusterError as error:
            if error.status != _NOT_FOUND:
                raise
            return None

    def _path(self, kind: str, **parameters: object) -> str:
        return path_of(STORE, self._type, f"{kind}:{self._name}", **parameters)
