"""The background task of a proxy that has `--learn`."""

import asyncio
import gzip
import logging
import secrets
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from analyzers.client.cluster import Cluster, ClusterError, path_of
from analyzers.learned import IndexState, LearnedStore, digest_of, index_state
from skosstar.serving.learning.child import mine_in_subprocess
from skosstar.serving.learning.schedule import Schedule, looks_partial
from skosstar.tasks.mining import MineOptions
from skosstar.tasks.text_fields import source_fields
from synonyms.errors import UserError
from synonyms.files import read_raw, write_atomically
from synonyms.sources.fetch import fetch

log = logging.getLogger(__name__)

_LEASE_POLLS = 4  # a lease that has not been renewed for this many polls is free
_LEASE_MARGIN = 5.0  # seconds, for clocks that differ
_MAX_BACKOFF = 32  # polls, after failures in a row


class Learner:
    """Writes the newest result to `file`, which the proxy watches as one of its sources.

    `thesaurus` returns an object that is replaced at each reload; only then are the sources read for changes.
    """

    def __init__(self, mining: MineOptions, file: Path, interval: float, thesaurus: Callable[[], object]) -> None:
        assert mining.upstream
        assert mining.index
        self._mining, self._address, self._index = mining, mining.upstream, mining.index
        self._file, self._interval, self._thesaurus = file, interval, thesaurus
        self._owner = secrets.token_hex(8)
        self._schedule = Schedule()
        self._inputs: tuple[object, str] | None = None
        self._file_digest: str | None = None

    async def run(self) -> None:
        """Poll the index until cancelled. A failure is logged, and what was learned stays in use."""
        pause = 1
        while True:
            try:
                async with Cluster(self._address, self._mining.engine_version) as cluster:
                    await self.look(cluster)
                pause = 1
            except Exception as error:
                log.error("learning from %s failed: %s", self._index, error, exc_info=not isinstance(error, UserError))
                pause = min(2 * pause, _MAX_BACKOFF)
            await asyncio.sleep(pause * self._interval)

    async def look(self, cluster: Cluster) -> None:
        """Download the newest result, and mine a new one if that is due and this proxy has the lease."""
        store = LearnedStore(cluster, self._index)
        await self._download_result(store)
        if await self._acquire_lease(store):
            state, inputs = await index_state(cluster, self._index), await self._digest_of_inputs()
            if self._schedule.is_due(state, inputs, await store.result(), time.monotonic()) and state:
                await self._learn(cluster, store, state, inputs)
                await self._download_result(store)

    async def _download_result(self, store: LearnedStore) -> None:
        result = await store.result()
        if self._file_digest is None and self._file.exists():
            self._file_digest = digest_of(await asyncio.to_thread(self._file.read_bytes))
        if result and result.digest != self._file_digest and (content := await store.content()):
            await asyncio.to_thread(write_atomically, self._file, content)
            self._file_digest = digest_of(content)

    async def _acquire_lease(self, store: LearnedStore) -> bool:
        return await store.lead(self._owner, _LEASE_POLLS * self._interval + _LEASE_MARGIN)

    async def _keep_lease(self, store: LearnedStore) -> None:
        while True:
            await asyncio.sleep(self._interval)
            with suppress(ClusterError):
                await self._acquire_lease(store)

    async def _learn(self, cluster: Cluster, store: LearnedStore, state: IndexState, inputs: str) -> None:
        with suppress(ClusterError):  # a user who may not refresh learns of the newest writes the next time
            await cluster.request("POST", path_of(self._index, "_refresh"))
        fields = self._mining.fields
        if not fields:
            indices = await cluster.request("GET", path_of(self._index))
            fields = [name for name in source_fields(indices) if name not in self._mining.tags]
        if not fields:
            raise UserError(f"{self._index} has no text fields")
        renewing = asyncio.create_task(self._keep_lease(store))
        try:
            with tempfile.TemporaryDirectory(prefix="skosstar-") as folder:
                out = Path(folder, "mined.ttl")
                await mine_in_subprocess(self._mining.model_copy(update={"fields": fields, "out": out}))
                content = await asyncio.to_thread(out.read_bytes)
        finally:
            renewing.cancel()
            await asyncio.gather(renewing, return_exceptions=True)
        after = await index_state(cluster, self._index)
        if after and not looks_partial(after, state) and await self._acquire_lease(store):  # no rebuild meanwhile
            await store.save(state, inputs, await asyncio.to_thread(gzip.compress, content), digest_of(content))
            log.info("learned from the %d documents of %s", state.documents, self._index)

    async def _digest_of_inputs(self) -> str:
        current = self._thesaurus()
        if not self._inputs or self._inputs[0] is not current:
            self._inputs = current, await asyncio.to_thread(self._read_inputs)
        return self._inputs[1]

    def _read_inputs(self) -> str:
        mining = self._mining
        parts = [fetch(source).data for source in mining.thesaurus if not Path(source).is_dir()]
        parts += [read_raw(mining.overrides)] if mining.overrides and mining.overrides.exists() else []
        return digest_of(ascii((mining.language, mining.fields, mining.tags, [*map(digest_of, parts)])).encode())
