"""The least that a proxy on aiohttp and uvloop can do: `python -m benchmarks.speed.bare PORT UPSTREAM`."""

import asyncio
import sys

import aiohttp
import uvloop
from aiohttp import web
from yarl import URL


async def serve(port: int, upstream: str) -> None:
    async with aiohttp.ClientSession(auto_decompress=False, cookie_jar=aiohttp.DummyCookieJar()) as session:

        async def forward(request: web.BaseRequest) -> web.Response:
            url, body = URL(upstream + request.raw_path, encoded=True), await request.read()
            async with session.request(request.method, url, headers=request.headers, data=body) as reply:
                return web.Response(body=await reply.read(), status=reply.status, headers=reply.headers)

        runner = web.ServerRunner(web.Server(forward, access_log=None))
        await runner.setup()
        await web.TCPSite(runner, "127.0.0.1", port).start()
        await asyncio.Event().wait()


if __name__ == "__main__":
    uvloop.run(serve(int(sys.argv[1]), sys.argv[2]))
