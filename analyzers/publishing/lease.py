"""Lets one run at a time work on an index, and keeps that run's notes for whoever comes after it.

The lease is one document, whose version its holder raises every second. A run that finds it standing still takes it
over by raising the version itself. The engine gives each version to one writer, so the other learns that it has lost.
"""

import asyncio
import contextlib
import secrets
from collections.abc import AsyncIterator
from typing import Any

from analyzers.client.cluster import Cluster, ClusterError, path_of
from analyzers.publishing.index import delete
from synonyms.errors import UserError

BEAT = 1.0
PATIENCE = 6.0  # seconds without a beat, after which a run counts as dead


class LeaseError(UserError):
    """Another run is at work on the index."""


class Lease:
    """The lease on one family of indices. Its own index exists only while a run is under way or unfinished."""

    def __init__(self, cluster: Cluster, family: str) -> None:
        self._cluster, self._family = cluster, family
        self._index = f"skosstar-{family}-lock"
        self._path = (self._index, "_doc" if cluster.version.at_least(7) else "doc", "lock")
        self._owner = secrets.token_hex(8)
        self._writing = asyncio.Lock()
        self.notes: dict[str, Any] | None = None

    async def exists(self) -> bool:
        return await self._cluster.get_or_none(path_of(self._index, "_settings")) is not None

    @contextlib.asynccontextmanager
    async def held(self) -> AsyncIterator[None]:
        """Hold the lease. It is removed afterwards, unless there are notes of unfinished work."""
        await self._acquire()
        done = asyncio.Event()
        beating = asyncio.create_task(self._beat(done))
        try:
            yield
        finally:
            done.set()
            await beating
            if self.notes is None:
                await self.renew()
                await delete(self._cluster, self._index)

    async def note(self, notes: dict[str, Any] | None) -> None:
        """Store what the next run must know if this one dies."""
        self.notes = notes
        await self.renew()

    async def renew(self) -> None:
        """Raise unless the lease is still ours. It then stays ours for `PATIENCE` seconds."""
        await asyncio.shield(self._renew())  # a write that is given up halfway could land after the next one

    async def _renew(self) -> None:
        async with self._writing:
            found = await self._read()
            if not found or found["_source"]["owner"] != self._owner:
                raise self._taken()
            await self._write(found["_version"] + 1)

    async def _write(self, version: int) -> None:
        target = path_of(*self._path, version=version, version_type="external")
        try:
            await self._cluster.request("PUT", target, {"owner": self._owner, "notes": self.notes})
        except ClusterError as error:
            raise self._taken() if error.status == 409 else error from None

    async def _acquire(self) -> None:
        if not await self.exists():
            await self._create()
        await self._cluster.request("GET", path_of("_cluster", "health", self._index, wait_for_status="yellow"))
        if found := await self._read():
            for _ in range(round(PATIENCE / BEAT)):
                await asyncio.sleep(BEAT)
                if await self._read() != found:
                    raise self._taken()
            self.notes = found["_source"]["notes"]
        await self._write(found["_version"] + 1 if found else 1)

    async def _create(self) -> None:
        mapping = {"dynamic": False}
        body = {
            "settings": {"number_of_shards": 1, "auto_expand_replicas": "0-1"},
            "mappings": mapping if self._cluster.version.at_least(7) else {"doc": mapping},
        }
        try:
            await self._cluster.request("PUT", path_of(self._index), body)
        except ClusterError as error:
            raise self._taken() if "already exists" in str(error) else error from None

    async def _read(self) -> Any:
        try:
            return await self._cluster.request("GET", path_of(*self._path))
        except ClusterError as error:
            if error.status == 404:
                return None
            raise

    async def _beat(self, done: asyncio.Event) -> None:
        while True:
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(done.wait(), BEAT)
                return
            with contextlib.suppress(UserError):  # the run itself finds out at its next step
                await self.renew()

    def _taken(self) -> LeaseError:
        return LeaseError(f"another run of skosstar is at work on {self._family}; try again when it has ended")
