"""The routes that start `suggest`, and give what it found."""

import dataclasses
from pathlib import Path
from typing import Any

from aiohttp import web
from pydantic import Field

from skosstar.admin.api import CONSOLE, RequestModel, answer, from_body
from skosstar.admin.guard import TOKEN_NEEDED, refusal
from skosstar.admin.indices import describe_index
from skosstar.admin.job import Job
from skosstar.tasks.suggestions import find_suggestions
from synonyms.errors import UserError


class _Order(RequestModel):
    index: str
    fields: list[str] = Field([])


class Suggester:
    def __init__(self, query_log: Path | None) -> None:
        self.job, self._query_log = Job(), query_log

    def routes(self) -> list[web.RouteDef]:
        return [web.get("/api/suggestions", self._found), web.post("/api/suggestions", self._start)]

    async def _found(self, request: web.Request) -> web.Response:
        """They were read with skosstar's own credentials, and hold users' queries."""
        if not request.app[CONSOLE].access.trusts(request):
            return refusal(401, TOKEN_NEEDED)
        return answer(self.job.state | {"has_query_log": bool(self._query_log)})

    async def _start(self, request: web.Request) -> web.Response:
        order, console = await from_body(_Order, request), request.app[CONSOLE]
        async with console.cluster(request) as cluster:
            fields = order.fields or (await describe_index(cluster, order.index)).chosen
        vocabularies = console.config(order.index).rewriter.vocabularies
        log = self._query_log if self._query_log and self._query_log.exists() else None
        options: dict[str, Any] = {"tags": console.proxy.settings.deep.tag_fields, "version": cluster.version}

        def work() -> dict[str, Any]:
            found = find_suggestions(
                cluster.address, order.index, fields, vocabularies, log, progress=self._note, **options
            )
            return {"found": dataclasses.asdict(found)}

        return self.job.start(order.index, work)

    def _note(self, stage: str, done: int, total: int) -> None:
        if self.job.stopping.is_set():
            raise UserError("skosstar was stopped")
        self.job.note(done, total, stage=stage)
