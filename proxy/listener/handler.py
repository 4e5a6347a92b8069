"""The HTTP server for clients: passes each request to the first stage, and writes its response."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from contextlib import closing
from time import perf_counter
from typing import Any

from aiohttp import ClientError, HttpVersion11, hdrs, web
from aiohttp.http import HttpProcessingError

from proxy.http.messages import (
    CURRENT,
    MAX_BODY,
    MAX_LINE,
    Request,
    RequestContext,
    Response,
    Stage,
    bad_request,
    end_to_end,
    failure_response,
)
from proxy.listener.connections import Connections
from proxy.metrics import Metrics

log = logging.getLogger(__name__)
access_log = logging.getLogger("proxy.access")

Handler = Callable[[web.BaseRequest], Awaitable[web.StreamResponse]]

DRAIN_SECONDS = 30.0
_LAST_WRITE_SECONDS = 2.0  # after the drain, for responses that are ready but not yet sent
_IDLE_SECONDS = 620.0  # longer than load balancers keep a connection, so that it is they who close it


class _Server(web.Server):
    """A server without a router, since every path is the engine's."""

    def __init__(self, stage: Stage, connections: Connections, metrics: Metrics, logs_access: bool) -> None:
        super().__init__(
            self._handle,
            handler_cancellation=True,  # a client that leaves cancels its search
            auto_decompress=False,
            access_log=None,
            logger=protocol_log,
            keepalive_timeout=_IDLE_SECONDS,
            max_line_size=MAX_LINE,
            max_field_size=MAX_LINE,
        )
        self._stage, self._clients, self._metrics, self._logs_access = stage, connections, metrics, logs_access

    def connection_made(self, handler: Any, transport: asyncio.Transport) -> None:
        super().connection_made(handler, transport)
        self._clients.add(handler, transport)

    def connection_lost(self, handler: Any, exc: BaseException | None = None) -> None:
        super().connection_lost(handler, exc)
        self._clients.remove(handler)

    async def _handle(self, request: web.BaseRequest) -> web.StreamResponse:
        started, clients, connection = perf_counter(), self._clients, request.protocol
        context = RequestContext(request.headers, incoming=request)
        CURRENT.set(context)
        clients.new.discard(connection)
        clients.in_flight[connection] = request
        try:
            try:
                if connection in clients.surplus:
                    raise clients.too_many()
                if hdrs.EXPECT in request.headers:
                    await _send_continue(request)
                response = await self._stage(_to_request(request))
            except Exception as error:
                response = _error_response(error, request)
            seconds = perf_counter() - started
            self._metrics.replies[response.status] += 1
            self._metrics.added_seconds.observe(seconds - context.waited)
            if self._logs_access:
                _log_access(request, response.status, seconds, context.waited)
            outgoing = await _stream(response, request) if response.rest else _to_web_response(response)
            if clients.is_draining or connection in clients.surplus or response.status == 408:
                outgoing.force_close()
            return outgoing
        finally:
            del clients.in_flight[connection]


def runner_for(stage: Stage, connections: Connections, metrics: Metrics, logs_access: bool) -> web.ServerRunner:
    return web.ServerRunner(_Server(stage, connections, metrics, logs_access), shutdown_timeout=_LAST_WRITE_SECONDS)


def _redact_bad_request(record: logging.LogRecord) -> bool:
    """Log filter. aiohttp quotes the line that it could not parse, which can be an Authorization header."""
    if record.exc_info and isinstance(record.exc_info[1], HttpProcessingError):
        kind = type(record.exc_info[1]).__name__
        record.msg, record.args, record.exc_info = "a request was refused as bad HTTP (%s)", (kind,), None
    return True


protocol_log = logging.getLogger("proxy.http")
protocol_log.addFilter(_redact_bad_request)


def _log_access(request: web.BaseRequest, status: int, seconds: float, waited: float) -> None:
    """Write the access log. The query string is left out, since it holds what people search for."""
    path, milliseconds = request.raw_path.partition("?")[0], round(seconds * 1000, 2)
    fields = {"client": request.remote, "method": request.method, "path": path, "status": status, "ms": milliseconds}
    fields["added_ms"] = round((seconds - waited) * 1000, 2)
    access_log.info("%s %s %a %s %s ms", *list(fields.values())[:5], extra={"fields": fields})


def _error_response(error: Exception, request: web.BaseRequest) -> Response:
    response = failure_response(error)
    if hdrs.ORIGIN in request.headers:  # or the browser would hide the error from the page
        response.headers[hdrs.ACCESS_CONTROL_ALLOW_ORIGIN] = "*"
    if (opaque_id := request.headers.get("X-Opaque-Id", "")).isprintable() and opaque_id:  # as the engine does
        response.headers["X-Opaque-Id"] = opaque_id
    if response.status in {429, 503}:
        response.headers[hdrs.RETRY_AFTER] = "1"
    return response


async def _send_continue(request: web.BaseRequest) -> None:
    if request.version >= HttpVersion11:
        await request.writer.write(b"HTTP/1.1 100 Continue\r\n\r\n")
        request.writer.output_size = 0


def _to_request(request: web.BaseRequest) -> Request:
    # Appended to the engine's address, a target that is no path could name another host.
    target = request.raw_path if request.raw_path.startswith("/") else request.rel_url.raw_path_qs
    if not target.startswith("/"):
        raise bad_request("the request target must be a path")
    headers = end_to_end(request.headers)
    headers.popall(hdrs.HOST, None)
    headers.popall(hdrs.EXPECT, None)
    content = request.content
    is_complete = content.is_eof() and content.total_bytes <= MAX_BODY
    path, mark, query = target.partition("?")
    body = content.read_nowait() if is_complete else content.iter_any()
    return Request(request.method, path, query if mark else None, headers, body, request.remote)


def _to_web_response(response: Response) -> web.StreamResponse:
    return web.Response(body=response.body, status=response.status, reason=response.reason, headers=response.headers)


async def _stream(response: Response, request: web.BaseRequest) -> web.StreamResponse:
    assert response.rest
    outgoing = web.StreamResponse(status=response.status, reason=response.reason, headers=response.headers)
    with closing(response):
        try:
            await outgoing.prepare(request)
            await outgoing.write(response.body)
            async for chunk in response.rest.content.iter_any():
                await outgoing.write(chunk)
        except (ClientError, ConnectionError) as error:
            # The status has been sent; only a broken connection tells the client that the response is not whole.
            log.warning("a response was cut short: %s", error)
            if request.transport:
                request.transport.abort()
    return outgoing
