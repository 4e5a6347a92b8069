"""Watches for an index that a killed `publish` or `rollback` left closed, and says how to open it."""

import asyncio
import logging
from collections.abc import AsyncIterator

from aiohttp import web
from multidict import CIMultiDict

from analyzers.client.cluster import Cluster
from analyzers.publishing.index import is_closed
from analyzers.publishing.lease import RUN_INDICES, LeaseState, RunStore
from analyzers.publishing.reopening import how_to_open
from proxy.http.messages import ProxyError
from proxy.runtime import Proxy
from proxy.server import in_background
from synonyms.errors import UserError

log = logging.getLogger(__name__)

LOOK_SECONDS = 3.0  # several beats of a lease
_DOWN_SECONDS = 0.5  # until the engine is up, when a look sends nothing


class ClosedIndices:
    """`problems` has a sentence for each closed index whose lease has stood still since the last look."""

    def __init__(self, proxy: Proxy) -> None:
        self._proxy = proxy
        self._leases: list[LeaseState] = []
        self.problems: list[str] = []

    async def lifetime(self, _: web.Application) -> AsyncIterator[None]:
        async with in_background(self._keep_looking()):
            yield

    async def _keep_looking(self) -> None:
        while True:
            try:
                problems = await self._look()
            except (ProxyError, UserError) as error:
                log.debug("could not look for closed indices: %s", error)
            else:
                for problem in (problem for problem in problems if problem not in self.problems):
                    log.error("%s", problem)
                self.problems = problems
            await asyncio.sleep(LOOK_SECONDS if self._proxy.expander.engine.is_up else _DOWN_SECONDS)

    async def _look(self) -> list[str]:
        engine, address = self._proxy.expander.engine, self._proxy.settings.upstream
        headers = CIMultiDict({"Authorization": address.authorization} if address.authorization else {})
        target = f"/{RUN_INDICES}/_settings/index.uuid?ignore_unavailable=true&expand_wildcards=all"
        if not (engine.is_up and (names := await engine.upstream.get_json(target, headers, own=True))):
            return []
        async with Cluster(address, engine.known_version) as cluster:
            leases = [lease for name in names if (lease := await RunStore(cluster, name).lease())]
            stalled = [lease.notes for lease in leases if lease in self._leases and lease.notes and lease.notes.closed]
            self._leases = leases
            return [
                f"{notes.index} was left closed by an interrupted {notes.command}, and fails searches and writes; "
                + how_to_open(notes)
                for notes in stalled
                if await is_closed(cluster, notes.index)
            ]


CLOSED = web.AppKey("closed", ClosedIndices)
