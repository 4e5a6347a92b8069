"""A background job that the page starts and polls. It runs in a thread, so that no search waits for it."""

import asyncio
import logging
import threading
from collections.abc import AsyncIterator, Callable
from typing import Any

from aiohttp import web

from skosstar.admin.api import json_response
from synonyms.errors import UserError

log = logging.getLogger(__name__)


class Job:
    """One run at a time. `state` is replaced and never changed, so any thread may read it."""

    def __init__(self) -> None:
        self.state: dict[str, Any] = {"state": "idle"}
        self.stopping = threading.Event()
        self._task: asyncio.Task[None] | None = None

    def start(
        self, index: str, work: Callable[[], dict[str, Any]], then: Callable[[], None] | None = None
    ) -> web.Response:
        """Run `work` and add its result to the state. `then` is called on the event loop, also after a failure."""
        if self.state["state"] == "running":
            raise web.HTTPConflict(reason="this job is already running; wait until it ends")
        self.state = {"state": "running", "index": index, "done": 0, "total": None}
        self._task = asyncio.create_task(self._run(work, then))
        return json_response(self.state, 202)

    def note(self, done: int, total: int, **more: str) -> None:
        self.state = self.state | {"done": done, "total": total, **more}

    async def lifetime(self, _: web.Application) -> AsyncIterator[None]:
        """At shutdown, ask a running job to stop, and wait for its clean-up."""
        yield
        self.stopping.set()
        if self._task:
            await self._task

    async def _run(self, work: Callable[[], dict[str, Any]], then: Callable[[], None] | None) -> None:
        try:
            outcome = {"state": "done"} | await asyncio.to_thread(work)
        except UserError as error:
            outcome = {"state": "failed", "error": str(error)}
        except Exception:
            log.exception("work for the admin page failed")
            outcome = {"state": "failed", "error": "skosstar failed; its log has the cause"}
        if then:
            then()
        self.state = self.state | outcome
