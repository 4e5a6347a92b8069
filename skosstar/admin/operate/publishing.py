"""The routes that start `publish`, and tell how far it is."""

import asyncio
import contextlib
import logging
from typing import Any

from aiohttp import web
from pydantic import Field

from analyzers.client.cluster import Cluster
from analyzers.publishing.runs import publish_rules
from skosstar.admin.api import ADMIN, RequestModel, from_body, json_response
from skosstar.admin.job import Job
from skosstar.admin.thesaurus.browse import fingerprint_of, live_vocabulary
from skosstar.tasks.switching import require_labels, tried_plan
from synonyms.errors import UserError
from synonyms.thesaurus.vocabulary import Vocabulary

log = logging.getLogger(__name__)

_STOP_SECONDS = 0.1


class _StartRequest(RequestModel):
    index: str
    fingerprint: str  # of the thesaurus that the admin has seen and agreed to
    fields: list[str] = Field([])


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
        """A run that the proxy's end cuts short is undone, as after Ctrl-C."""
        work = asyncio.create_task(self._publish(cluster, params, vocabulary))
        while not (work.done() or self.job.stopping.is_set()):
            await asyncio.wait([work], timeout=_STOP_SECONDS)
        work.cancel()
        with contextlib.suppress(asyncio.CancelledError):
            return await work
        raise UserError("skosstar was stopped")

    async def _publish(self, cluster: Cluster, params: _StartRequest, vocabulary: Vocabulary) -> dict[str, Any]:
        async with cluster:
            plan = await tried_plan(cluster, params.index, params.fields, vocabulary)
            if plan.changes_nothing:
                return {"kept": None}
            done = await publish_rules(cluster, plan, vocabulary, self.job.note)
        return {"done": done.documents, "total": done.documents, "kept": done.kept}
