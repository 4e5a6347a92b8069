"""Keeps count of clients' connections, and ends those that are too many or too slow.

One task looks at all of them each second, so that no request pays for a timer.
"""

import asyncio
import time
from collections.abc import Callable
from dataclasses import dataclass

from aiohttp import web

from proxy.http.endpoints import is_search
from proxy.stages.limits import Limits, limit_error

_LOOK_SECONDS = 1.0
_SURPLUS_SECONDS = 2.0  # for a connection past the limit to send its request, and be told


@dataclass(slots=True)
class _Watched:
    transport: asyncio.Transport
    waits_for: object  # what the client was last seen to owe
    since: float


class Connections:
    """Those of all listeners but the admin's. The listener fills `under_way` and empties `new`."""

    def __init__(self, limits: Limits, on_refusal: Callable[[str], None]) -> None:
        self._limits, self._on_refusal = limits, on_refusal
        self._open: dict[object, _Watched] = {}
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
        self._open[connection] = _Watched(transport, "head", time.monotonic())
        self.new.add(connection)

    def remove(self, connection: object) -> None:
        self._open.pop(connection, None)
        self.new.discard(connection)
        self.surplus.discard(connection)

    def too_many(self) -> Exception:
        return limit_error("connections", 503, f"more than {self._limits.connections} connections are open")

    async def keep_watching(self) -> None:
        while True:
            await asyncio.sleep(_LOOK_SECONDS)
            now = time.monotonic()
            for connection, watched in list(self._open.items()):
                self._look_at(connection, watched, now)

    async def drain(self, seconds: float) -> None:
        """Wait for the requests under way. aiohttp's own shutdown would stop reading their bodies."""
        self.is_draining = True
        deadline, last_newcomer = time.monotonic() + seconds, time.monotonic() + _LOOK_SECONDS
        while time.monotonic() < (deadline if self.in_flight else last_newcomer if self.new else 0):  # noqa: ASYNC110
            await asyncio.sleep(0.02)

    def _look_at(self, connection: object, watched: _Watched, now: float) -> None:
        owed = self._owed(connection, watched.transport)
        if owed != watched.waits_for:
            watched.waits_for, watched.since = owed, now
        elif connection in self.surplus and now - watched.since > _SURPLUS_SECONDS:
            watched.transport.abort()
        elif owed and now - watched.since >= self._limits.client_seconds:
            if isinstance(owed, web.BaseRequest):
                owed.content.set_exception(TimeoutError())  # whoever reads the body answers for it
            else:
                self._on_refusal("client_seconds")
                watched.transport.abort()

    def _owed(self, connection: object, transport: asyncio.Transport) -> object:
        """Return the request whose body is awaited, or the bytes of a reply that wait to be taken, or "head"."""
        request = self.in_flight.get(connection)
        if request is not None and not request.content.is_eof() and is_search(request.method, request.rel_url.raw_path):
            return request
        return "head" if connection in self.new else transport.get_write_buffer_size()
