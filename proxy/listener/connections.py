"""Counts client connections, and closes those that are over the limit or too slow.

One task checks all of them each second, so that no request pays for a timer.
"""

import asyncio
import time
from collections.abc import Callable
from dataclasses import dataclass

from aiohttp import web

from proxy.http.endpoints import is_search
from proxy.stages.limits import Limits, limit_error

_CHECK_SECONDS = 1.0
_SURPLUS_SECONDS = 2.0  # for a connection past the limit to send its request and get a 503


@dataclass(slots=True)
class _Connection:
    transport: asyncio.Transport
    waits_for: object  # see `_waiting_for`
    since: float


class Connections:
    """Tracks open client connections, except on the admin port. The handler fills `in_flight` and empties `new`."""

    def __init__(self, limits: Limits, on_refusal: Callable[[str], None]) -> None:
        self._limits, self._on_refusal = limits, on_refusal
        self._open: dict[object, _Connection] = {}
        self.in_flight: dict[object, web.BaseRequest] = {}
        self.new: set[object] = set()  # they have not yet sent the whole head of a request
        self.surplus: set[object] = set()
        self.is_draining = False

    def __len__(self) -> int:
        return len(self._open)

    def add(self, connection: object, transport: asyncio.Transport) -> None:
        if len(self._open) - len(self.surplus) >= self._limits.connections:
            self.surplus.add(connection)
            self._on_refusal("connections")
        self._open[connection] = _Connection(transport, "head", time.monotonic())
        self.new.add(connection)

    def remove(self, connection: object) -> None:
        self._open.pop(connection, None)
        self.new.discard(connection)
        self.surplus.discard(connection)

    def too_many(self) -> Exception:
        return limit_error("connections", 503, f"more than {self._limits.connections} connections are open")

    async def keep_watching(self) -> None:
        while True:
            await asyncio.sleep(_CHECK_SECONDS)
            now = time.monotonic()
            for connection, state in list(self._open.items()):
                self._check(connection, state, now)

    async def drain(self, seconds: float) -> None:
        """Wait for the requests in flight. aiohttp's own shutdown would stop reading their bodies."""
        self.is_draining = True
        deadline, new_deadline = time.monotonic() + seconds, time.monotonic() + _CHECK_SECONDS
        while time.monotonic() < (deadline if self.in_flight else new_deadline if self.new else 0):  # noqa: ASYNC110
            await asyncio.sleep(0.02)

    def _check(self, connection: object, state: _Connection, now: float) -> None:
        pending = self._waiting_for(connection, state.transport)
        if pending != state.waits_for:
            state.waits_for, state.since = pending, now
        elif connection in self.surplus and now - state.since > _SURPLUS_SECONDS:
            state.transport.abort()
        elif pending and now - state.since >= self._limits.client_seconds:
            if isinstance(pending, web.BaseRequest):
                pending.content.set_exception(TimeoutError())  # the stage that reads the body responds with 408
            else:
                self._on_refusal("client_seconds")
                state.transport.abort()

    def _waiting_for(self, connection: object, transport: asyncio.Transport) -> object:
        """Return what the client is slow with: "head", a request with its body due, or a count of unsent bytes."""
        request = self.in_flight.get(connection)
        if request is not None and not request.content.is_eof() and is_search(request.method, request.rel_url.raw_path):
            return request
        return "head" if connection in self.new else transport.get_write_buffer_size()
