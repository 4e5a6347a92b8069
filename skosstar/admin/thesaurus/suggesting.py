"""The routes that start `suggest`, and give what it found."""

import dataclasses
from pathlib import Path
from typing import Any

from aiohttp import web
from pydantic import Field

from skosstar.admin.api import ADMIN, RequestModel, from_body, json_response
from skosstar.admin.guard import TOKEN_NEEDED, refusal
from skosstar.admin.indices import describe_index
from skosstar.admin.job import Job
from skosstar.tasks.suggestions import find_suggestions
from synonyms.errors import UserError


class _StartRequest(RequestModel):
    index: str
    fields: list[str] = Field([])


class Suggester:
    def __init__(self, query_log: Path | None) -> None:
        self.job, self._query_log = Job(), query_log

    def routes(self) -> list[web.RouteDef]:
        return [web.get("/api/suggestions", self._found), web.post("/api/suggestions", self._start)]

    async def _found(self, request: web.Request) -> web.Response:
        """Return the suggestions, only with the token: they hold users' queries and text from protected documents."""
        if not request.app[ADMIN].access.trusts(request):
            return refusal(401, TOKEN_NEEDED)
        return json_response(self.job.state | {"has_query_log": bool(self._query_log)})

    async def _start(self, request: web.Request) -> web.Response:
        params, admin = await from_body(_StartRequest, request), request.app[ADMIN]
        async with admin.cluster(request) as cluster:
            fields = params.fields or (await describe_index(cluster, params.index)).chosen
        vocabularies = admin.config(params.index).rewriter.vocabularies
        log = self._query_log if self._query_log and self._query_log.exists() else None
        options: dict[str, Any] = {"tags": admin.proxy.settings.deep.tag_fields, "version": cluster.version}

        def work() -> dict[str, Any]:
            found = find_suggestions(
                cluster.address, params.index, fields, vocabularies, log, progress=self._note, **options
            )
            return {"found": dataclasses.asdict(found)}

        return self.job.start(params.index, work)

    def _note(self, stage: str, done: int, total: int) -> None:
        if self.job.stopping.is_set():
            raise UserError("skosstar was stopped")
        self.job.note(done, total, stage=stage)
