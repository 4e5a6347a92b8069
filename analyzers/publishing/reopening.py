"""Changes the analyzers of an index, which no engine does while it is open."""

import asyncio
import math
import time
from collections.abc import Mapping
from typing import Any, NamedTuple

from analyzers.client.cluster import Cluster, ClusterError, path_of
from analyzers.client.version import EngineVersion
from analyzers.publishing.index import Index, change, read_again, require_same, uninterrupted, wait_until_usable
from analyzers.publishing.lease import Lease, Notes

WATCH_SECONDS = 5.0  # the shortest time without a write that counts as having no writers
_RULES_A_SECOND = 4000  # 30,000 rules took 3 to 9 seconds to load, by engine, on 2 cores
_OPEN_PAUSES = (0.2, 1, 3, 10)


def reopens_by_itself(version: EngineVersion) -> bool:
    """Whether the engine has `reopen=true`, under which writes wait instead of failing."""
    return version.at_least(8, 12)


def pause_seconds(rule_count: int) -> int:
    """Return an estimate of how long the index cannot be searched."""
    return 1 + math.ceil(rule_count / _RULES_A_SECOND)


class WriteWatch(NamedTuple):
    """Tells whether an index has been written to since the watch began."""

    cluster: Cluster
    name: str
    writes: int
    began: float

    @classmethod
    async def begin(cls, cluster: Cluster, index: str) -> "WriteWatch":
        return cls(cluster, index, await _count_writes(cluster, index), time.monotonic())

    async def saw_writes(self) -> bool:
        await asyncio.sleep(self.began + WATCH_SECONDS - time.monotonic())
        return await _count_writes(self.cluster, self.name) != self.writes


async def _count_writes(cluster: Cluster, index: str) -> int:
    counts = (await cluster.request("GET", path_of(index, "_stats", "indexing")))["_all"]["primaries"]["indexing"]
    return int(counts["index_total"] + counts["delete_total"])


async def put_analyzers(
    cluster: Cluster, index: Index, settings: Mapping[str, Any], lease: Lease, notes: Notes
) -> None:
    """Store `settings`, wait until the index can be used, and read them back."""
    await require_same(cluster, index)
    if reopens_by_itself(cluster.version):
        await lease.renew()
        await uninterrupted(change(cluster, "PUT", path_of(index.name, "_settings", reopen="true"), settings))
        await wait_until_usable(cluster, index.name)
    else:
        await uninterrupted(_while_closed(cluster, settings, lease, notes))
    stored = (await read_again(cluster, index)).settings
    for key in (key for key, value in settings.items() if stored.get(key) != value):
        raise ClusterError(f"{cluster.address} confirmed the setting {key} of {index.name}, but did not store it")


async def _while_closed(cluster: Cluster, settings: Mapping[str, Any], lease: Lease, notes: Notes) -> None:
    no_waiting = {"wait_for_active_shards": 0} if cluster.version.at_least(7, 2) else {}
    notes.closed = True
    await lease.renew()
    try:
        await change(cluster, "POST", path_of(notes.index, "_close", **no_waiting))
        await change(cluster, "PUT", path_of(notes.index, "_settings"), settings)
    finally:
        await open_again(cluster, notes)
    await lease.renew()


async def open_again(cluster: Cluster, notes: Notes) -> None:
    """Open the index of a run, and try again after a failure that may pass."""
    for pause in (*_OPEN_PAUSES, None):
        try:
            await change(cluster, "POST", path_of(notes.index, "_open"))
            break
        except ClusterError as error:
            if pause is None or (400 <= error.status < 500 and error.status != 429):
                raise ClusterError(f"{error}; {how_to_open(notes)}", error.status) from error
            await asyncio.sleep(pause)
    notes.closed = False
    await wait_until_usable(cluster, notes.index)


def how_to_open(notes: Notes) -> str:
    return (
        f"to open {notes.index}, run `skosstar {notes.command} --index {notes.index}` again with the same options, "
        f"or send `POST /{notes.index}/_open` to the engine"
    )
