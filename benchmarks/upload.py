"""The memory that a large bulk upload costs the proxy: `python -m benchmarks.upload [MEGABYTES]`.

The upstream is a stand-in that reads more slowly than the client sends, since no engine takes a request this large.
"""

import asyncio
import sys
import tempfile
import time
import zlib
from collections.abc import AsyncIterator
from pathlib import Path

import aiohttp
from aiohttp import web

from benchmarks.speed.servers import Server, skosstar
from proxy.listener.binding import Bind, listening

_THESAURUS = '<urn:sofa> <http://www.w3.org/2004/02/skos/core#prefLabel> "sofa" .'
_MEGABYTE = (b'{"index":{}}\n{"text":"%s"}\n' % (b"x" * 999)) * 1024


async def _engine(request: web.BaseRequest) -> web.Response:
    if request.method != "POST":
        return web.json_response({"version": {"number": "8.19.0"}} if request.path == "/" else {})
    size = checksum = 0
    await asyncio.sleep(1)  # a proxy without back pressure would take in the whole upload meanwhile
    async for chunk in request.content.iter_any():
        size, checksum = size + len(chunk), zlib.crc32(chunk, checksum)
        await asyncio.sleep(len(chunk) / 2e8)
    return web.json_response([size, checksum])


async def _upload(proxy: Server, megabytes: int, *, chunked: bool) -> float:
    """Return the proxy's highest resident memory during the upload."""
    peak, checksum, size = 0.0, 0, megabytes * len(_MEGABYTE)

    async def body() -> AsyncIterator[bytes]:
        nonlocal peak, checksum
        for _ in range(megabytes):
            peak, checksum = max(peak, proxy.megabytes()), zlib.crc32(_MEGABYTE, checksum)
            yield _MEGABYTE

    headers = {"Content-Type": "application/x-ndjson"} | ({} if chunked else {"Content-Length": str(size)})
    async with aiohttp.request("POST", f"{proxy.url}/docs/_bulk", data=body(), headers=headers) as response:
        if (arrived := await response.json()) != [size, checksum]:
            raise SystemExit(f"the upload did not arrive whole: {arrived}")
    return max(peak, proxy.megabytes())


async def main(megabytes: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        (thesaurus := Path(folder, "thesaurus.nt")).write_text(_THESAURUS)
        async with listening(web.ServerRunner(web.Server(_engine, access_log=None)), Bind()) as upstream:
            with skosstar(upstream, [str(thesaurus)], "--log-level", "warning") as proxy:
                async with aiohttp.request("GET", proxy.url):
                    before = proxy.megabytes()
                for chunked in (False, True):
                    started, cpu = time.monotonic(), proxy.cpu_seconds()
                    more = await _upload(proxy, megabytes, chunked=chunked) - before
                    cost = f"{proxy.cpu_seconds() - cpu:.1f} s of CPU in {time.monotonic() - started:.1f} s"
                    kind = "chunked" if chunked else "with a length"
                    print(f"{megabytes} MB, {kind}: {more:.1f} MB more than {before:.0f} MB; {cost}")


if __name__ == "__main__":
    asyncio.run(main(int(sys.argv[1]) if len(sys.argv) > 1 else 1024))
