"""Lets one run at a time work on an index, and keeps that run's notes for the next if it does not finish.

The lease is one document, whose version its holder raises every second. A run that finds it standing still takes it
over by raising the version itself. The engine gives each version to one writer, so the other learns that it has lost.
"""

import asyncio
import contextlib
import json
import secrets
from collections.abc import AsyncIterator
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

from analyzers.client.cluster import Cluster, ClusterError, path_of
from analyzers.publishing.index import create_own_index, delete_own_index, own_name, uninterrupted, wait_until_usable
from synonyms.errors import UserError

BEAT = 1.0
PATIENCE = 6.0  # seconds without a beat, after which a run counts as dead
RUN_INDICES = "skosstar-run-*"


class LeaseError(UserError):
    """Another run is at work on the index."""


@dataclass
class Notes:
    """What an unfinished run was doing. `target` and `previous` are names of rule sets."""

    index: str
    uuid: str
    command: str
    target: str
    previous: str
    fields: list[str]
    closed: bool = False  # from just before the index is closed until it is open again
    listing: str | None = None  # the key of the stored ids, once all are stored
    total: int = 0
    done: int = 0


class LeaseState(NamedTuple):
    version: int
    owner: str | None  # None when the last holder let go
    notes: Notes | None


class RunStore:
    """The index with one run's lease and list of ids. It exists only while that run is in progress or unfinished.

    Values are kept in a stored field, since a template for all indices may filter `_source`.
    """

    def __init__(self, cluster: Cluster, name: str) -> None:
        self._cluster, self.name = cluster, name
        self._type = "_doc" if cluster.version.at_least(6, 2) else "doc"

    async def exists(self) -> bool:
        return await self._cluster.get_or_none(path_of(self.name, "_settings")) is not None

    async def create(self) -> None:
        version = self._cluster.version
        field = {"type": "text", "index": False} if version.at_least(5) else {"type": "string", "index": "no"}
        mapping = {"_routing": {"required": False}, "properties": {"skosstar_json": field | {"store": True}}}
        await create_own_index(self._cluster, self.name, {}, mapping if version.at_least(7) else {self._type: mapping})

    async def put(self, key: str, value: Any, **parameters: object) -> None:
        target = path_of(self.name, self._type, key, **parameters)
        await self._cluster.request("PUT", target, {"skosstar_json": json.dumps(value)})

    async def get(self, key: str) -> tuple[int, Any] | None:
        """Return a value and, before it, its version."""
        wanted = {"stored_fields" if self._cluster.version.at_least(5) else "fields": "skosstar_json"}
        try:
            found = await self._cluster.request("GET", path_of(self.name, self._type, key, **wanted))
        except ClusterError as error:
            if error.status == 404:
                return None
            raise
        if "fields" not in found:
            raise UserError(f"{self.name} is damaged; it holds only the notes of a run, so delete it and try again")
        return found["_version"], json.loads(found["fields"]["skosstar_json"][0])

    async def lease(self) -> LeaseState | None:
        if not (found := await self.get("lease")):
            return None
        version, value = found
        return LeaseState(version, value["owner"], value["notes"] and Notes(**value["notes"]))


class Lease:
    """The lease on one concrete index. Each beat stores `notes` too."""

    def __init__(self, cluster: Cluster, index: str) -> None:
        self._cluster, self._index = cluster, index
        self.store = RunStore(cluster, own_name("run", index))
        self._owner = secrets.token_hex(8)
        self._writing = asyncio.Lock()
        self.notes: Notes | None = None
        self._stored: Notes | None = None

    @contextlib.asynccontextmanager
    async def held(self) -> AsyncIterator["Lease"]:
        """Hold the lease. Its index is deleted afterwards, unless there are notes of unfinished work."""
        await self._acquire()
        done = asyncio.Event()
        beating = asyncio.create_task(self._beat(done))
        try:
            yield self
        except BaseException:
            with contextlib.suppress(UserError):  # the first error is the one to report
                await uninterrupted(self._release(done, beating))
            raise
        await uninterrupted(self._release(done, beating))

    async def renew(self) -> None:
        """Store the notes, or raise if the lease is lost. It then stays ours for `PATIENCE` seconds."""
        await uninterrupted(self._renew(self._owner))  # a write that is given up halfway could land after the next one

    async def _renew(self, owner: str | None) -> None:
        async with self._writing:
            found = await self.store.lease()
            if not found or found.owner != self._owner:
                raise self._taken()
            await self._write(found.version + 1, owner)

    async def _write(self, version: int, owner: str | None) -> None:
        # Notes end only with their index. Without them, a rollback that is killed in between would be reversed.
        self._stored = self.notes or self._stored
        value = {"owner": owner, "notes": self._stored and asdict(self._stored)}
        try:
            await self.store.put("lease", value, version=version, version_type="external")
        except ClusterError as error:
            raise self._taken() if error.status == 409 else error from None

    async def _acquire(self) -> None:
        try:
            if not await self.store.exists():
                await self.store.create()
        except ClusterError as error:
            raise self._taken() if "already exists" in str(error) else error from None
        await wait_until_usable(self._cluster, self.store.name)
        if found := await self.store.lease():
            for _ in range(round(PATIENCE / BEAT) if found.owner else 0):
                await asyncio.sleep(BEAT)
                if await self.store.lease() != found:
                    raise self._taken()
            self.notes = found.notes
        await self._write(found.version + 1 if found else 1, self._owner)

    async def _release(self, done: asyncio.Event, beating: asyncio.Task[None]) -> None:
        done.set()
        await beating
        await self._renew(None if self.notes else self._owner)
        if not self.notes:
            await delete_own_index(self._cluster, self.store.name)

    async def _beat(self, done: asyncio.Event) -> None:
        while True:
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(done.wait(), BEAT)
                return
            with contextlib.suppress(UserError):  # the run itself finds out at its next step
                await self.renew()

    def _taken(self) -> LeaseError:
        return LeaseError(f"another run of skosstar is at work on {self._index}; try again when it has ended")
