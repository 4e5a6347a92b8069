"""Listens for HTTP, hands each request to the first stage, and writes its reply."""

import logging
import os
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, closing
from typing import NamedTuple

from aiohttp import ClientError, HttpVersion11, hdrs, web
from aiohttp.http import HttpProcessingError

from proxy.messages import MAX_BODY, Call, ProxyError, Reply, Stage
from proxy.upstream import MAX_LINE, end_to_end
from synonyms.errors import UserError

log = logging.getLogger(__name__)

Handler = Callable[[web.BaseRequest], Awaitable[web.StreamResponse]]

_LOOPBACK = "127.0.0.1"
_DRAIN_SECONDS = 30.0


class Bind(NamedTuple):
    """Where to listen. Port 0 takes a free one."""

    host: str = _LOOPBACK
    port: int = 0

    @classmethod
    def parse(cls, text: str) -> "Bind":
        """Read `HOST:PORT`; without a host it is loopback."""
        host, _, port = text.strip().removeprefix("http://").rstrip("/").rpartition(":")
        if not (port.isascii() and port.isdigit()) or int(port) > 65535:
            raise ValueError(f"'{text}' is not HOST:PORT")
        return cls(host.strip("[]") or _LOOPBACK, int(port))

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


@asynccontextmanager
async def listening(runner: web.BaseRunner, bind: Bind) -> AsyncIterator[str]:
    """Serve until the block ends, and give the URL. Requests under way may finish."""
    await runner.setup()
    try:
        try:
            await web.TCPSite(runner, bind.host, bind.port, backlog=1024).start()
        except OSError as error:
            cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
            raise UserError(f"cannot listen on {bind}: {cause}") from error
        yield f"http://{Bind(bind.host, runner.addresses[0][1])}"
    finally:
        await runner.cleanup()


def runner_for(stage: Stage) -> web.ServerRunner:
    """Return a server with no router, since every path is the engine's."""

    async def handle(request: web.BaseRequest) -> web.StreamResponse:
        return await _write(await _answer(stage, request), request)

    server = web.Server(
        handle,
        handler_cancellation=True,  # a client that leaves cancels its search
        auto_decompress=False,
        access_log=None,
        max_line_size=MAX_LINE,
        max_field_size=MAX_LINE,
    )
    return web.ServerRunner(server, shutdown_timeout=_DRAIN_SECONDS)


def failure_reply(error: Exception) -> Reply:
    """Return the reply for a request whose stage raised `error`."""
    if isinstance(error, ProxyError):
        return error.reply()
    if isinstance(error, ClientError):
        return ProxyError(502, "upstream_unavailable_exception", "the search engine gave no whole answer").reply()
    if isinstance(error, ConnectionError | HttpProcessingError | web.RequestPayloadError):
        return ProxyError(400, "illegal_argument_exception", "the request's body did not arrive whole").reply()
    log.error("a request failed", exc_info=error)
    return ProxyError(500, "internal_server_error", "skosstar failed; its log has the cause").reply()


async def _answer(stage: Stage, request: web.BaseRequest) -> Reply:
    try:
        return await stage(await _call(request))
    except Exception as error:
        reply = failure_reply(error)
    if hdrs.ORIGIN in request.headers:  # or the browser would hide the error from the page
        reply.headers[hdrs.ACCESS_CONTROL_ALLOW_ORIGIN] = "*"
    return reply


async def _call(request: web.BaseRequest) -> Call:
    # Appended to the engine's address, a target that is no path could name another host.
    target = request.raw_path if request.raw_path.startswith("/") else request.rel_url.raw_path_qs
    if not target.startswith("/"):
        raise ProxyError(400, "illegal_argument_exception", "the request target must be a path")
    headers = end_to_end(request.headers)
    headers.popall(hdrs.HOST, None)
    if headers.popall(hdrs.EXPECT, None) and request.version >= HttpVersion11:
        await request.writer.write(b"HTTP/1.1 100 Continue\r\n\r\n")
        request.writer.output_size = 0
    content = request.content
    is_in = content.is_eof() and content.total_bytes <= MAX_BODY
    path, mark, query = target.partition("?")
    body = content.read_nowait() if is_in else content.iter_any()
    return Call(request.method, path, query if mark else None, headers, body, request.remote)


async def _write(reply: Reply, request: web.BaseRequest) -> web.StreamResponse:
    if reply.rest is None:
        return web.Response(body=reply.body, status=reply.status, reason=reply.reason, headers=reply.headers)
    response = web.StreamResponse(status=reply.status, reason=reply.reason, headers=reply.headers)
    with closing(reply):
        try:
            await response.prepare(request)
            await response.write(reply.body)
            async for chunk in reply.rest.content.iter_any():
                await response.write(chunk)
        except (ClientError, ConnectionError) as error:
            # The status has been sent; only a broken connection tells the client that the reply is not whole.
            log.warning("a reply was cut short: %s", error)
            if request.transport:
                request.transport.abort()
    return response
