"""A stand-in for the engine, for faults and wire details only."""

import asyncio
from typing import NamedTuple

import orjson
from aiohttp import web
from multidict import CIMultiDictProxy


class Seen(NamedTuple):
    method: str
    target: str
    headers: CIMultiDictProxy
    body: bytes

    @property
    def json(self):
        return orjson.loads(self.body)


async def break_off(request, _):
    """A `respond` that begins a reply, and then drops the connection."""
    response = web.StreamResponse()
    await response.prepare(request)
    await response.write(b'{"took":')
    await asyncio.sleep(0.05)
    request.transport.abort()
    return response


class FakeUpstream:
    """Tells its `version`, knows no mappings or counts, and keeps all other requests in `seen` for `respond`."""

    def __init__(self, version="7.10.2"):
        self.version = version
        self.seen = []
        self.url = None

    async def respond(self, request, seen):
        return web.json_response({"hits": {"hits": []}})

    def runner(self):
        server = web.Server(self._handle, auto_decompress=False, handler_cancellation=True, max_field_size=1 << 16)
        return web.ServerRunner(server, shutdown_timeout=0.1)

    async def _handle(self, request):
        if request.raw_path == "/":
            return web.json_response({"version": {"number": self.version}})
        if "ignore_unavailable=true" in request.raw_path:
            return web.json_response({})
        body = await request.content.read()
        if body.startswith(b'{"terminate_after":'):
            return web.json_response({}, status=403)
        self.seen.append(Seen(request.method, request.raw_path, request.headers, body))
        return await self.respond(request, self.seen[-1])
