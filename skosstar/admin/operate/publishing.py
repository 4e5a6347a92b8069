"""The routes that start `publish`, and tell how far it is."""

import asyncio
import contextlib
import logging
from typing import Any

from aiohttp import web
from pydantic import Field

from analyzers.client.cluster import Cluster
from analyzers.publishing.runs import Limits, carry_out, mend
from skosstar.admin.api import ADMIN, RequestModel, from_body, json_response
from skosstar.admin.job import Job
from skosstar.admin.thesaurus.browse import fingerprint_of, live_vocabulary
from skosstar.tasks.publishing import require_labels, tried_plan
from synonyms.errors import UserError
from synonyms.thesaurus.vocabulary import Vocabulary

log = logging.getLogger(__name__)

_STOP_SECONDS = 0.1


class _StartRequest(RequestModel):
    index: str
    fingerprint: str  # of the thesaurus that the admin has seen and agreed to
    fields: list[str] = Field([])
    close_while_writing: bool = False
    documents_per_second: int | None = Field(None, ge=1)


class Publisher:
    def __init__(self) -> None:
        self.job = Job()

    def routes(self) -> list[web.RouteDef]:
        return [web.get("/api/publish", self._progress), web.post("/api/publish", self._start)]

    async def _progress(self, _: web.Request) -> web.Response:
        return json_response(self.job.state)

    async def _start(self, request: web.Request) -> web.Response:
        params, admin = await from_body(_StartRequest, request), request.app[ADMIN]
        vocabulary = await live_vocabulary(request, params.index)
        require_labels(vocabulary)
        if params.fingerprint != await fingerprint_of(vocabulary):
            raise web.HTTPConflict(reason="the thesaurus has changed since you looked; compare again")
        cluster = admin.cluster(request)
        log.info("the admin page asks to publish %s to %r", params.fingerprint, params.index)
        return self.job.start(
            params.index,
            lambda: asyncio.run(self._stoppable(cluster, params, vocabulary)),
            admin.proxy.expander.engine.forget_fields,
        )

    async def _stoppable(self, cluster: Cluster, params: _StartRequest, vocabulary: Vocabulary) -> dict[str, Any]:
        """Run until the proxy stops. That ends the run as Ctrl-C does, and the next one goes on from there."""
        work = asyncio.create_task(self._publish(cluster, params, vocabulary))
        while not (work.done() or self.job.stopping.is_set()):
            await asyncio.wait([work], timeout=_STOP_SECONDS)
        work.cancel()
        with contextlib.suppress(asyncio.CancelledError):
            return await work
        raise UserError("skosstar was stopped")

    async def _publish(self, cluster: Cluster, params: _StartRequest, vocabulary: Vocabulary) -> dict[str, Any]:
        limits = Limits(params.close_while_writing, params.documents_per_second)
        async with cluster:
            await mend(cluster, params.index)
            plan = await tried_plan(cluster, params.index, params.fields, vocabulary)
            if plan.notes or not plan.changes_nothing:
                await carry_out(cluster, plan, vocabulary, limits, self.job.note)
        return {"kept": None}  # scripts may read this key; no copy of an index is kept
