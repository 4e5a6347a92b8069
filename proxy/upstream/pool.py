"""Kept-alive connections to one node, on aiohttp's HTTP protocol and parser but without its `ClientSession`.

A session's cookies, redirects, added headers and retries are all wrong for a proxy, and cost a third of its CPU.
"""

import asyncio
import ssl
import time
from collections.abc import AsyncIterator
from contextlib import suppress
from functools import partial

from aiohttp import ClientError, ClientPayloadError, StreamReader
from aiohttp.client_proto import ResponseHandler
from aiohttp.http import HttpProcessingError, RawResponseMessage, StreamWriter
from yarl import URL

from proxy.http.messages import ProxyError, Request

MAX_LINE = 64 << 10  # of a request line or a header; the engines allow less
_CONNECT_SECONDS = 5.0
_IDLE_SECONDS = 15.0  # less than a load balancer before the engine would keep a connection
_WITHOUT_BODY = frozenset({"GET", "HEAD", "OPTIONS", "DELETE", "TRACE"})


class NotConnectedError(ClientError):
    """No connection was made, so the request never left."""


class ResponseBody:
    """The body of a reply. Until `release` its connection serves nothing else."""

    __slots__ = ("_connection", "_pool", "_upload", "content")

    def __init__(self, pool: "Pool", connection: ResponseHandler, upload: asyncio.Task[None] | None) -> None:
        self._pool, self._upload = pool, upload
        self._connection: ResponseHandler | None = connection
        self.content: StreamReader

    def release(self, *, is_sound: bool = True) -> None:
        connection, self._connection = self._connection, None
        if connection is None:
            return
        if self._upload and self._upload.cancel():  # the engine answered before it had the whole request
            is_sound = False
        if is_sound and not connection.should_close and self.content.at_eof():
            self._pool.idle.append((connection, time.monotonic()))
        else:
            connection.abort()

    def __del__(self) -> None:
        """A stage that is cancelled may drop a reply that it has not read."""
        with suppress(RuntimeError):  # the loop has ended
            self.release(is_sound=False)


class Pool:
    """`timeout` is how long the node may be silent once it has the whole request."""

    def __init__(self, url: str, tls: ssl.SSLContext | None, timeout: float | None) -> None:
        self._url, self._timeout = URL(url), timeout
        self._tls = tls if self._url.scheme == "https" else None
        self._prefix, self._host = self._url.raw_path.rstrip("/"), self._url.host_port_subcomponent
        self.idle: list[tuple[ResponseHandler, float]] = []

    async def send(self, request: Request) -> tuple[RawResponseMessage, bytes, ResponseBody]:
        """Return the head of the reply, the first bytes of its body, and the rest. Nothing is ever sent twice."""
        head, connection = self._head(request), self._take()
        if connection is None:
            connection = await self._connect()
        connection.set_response_params(
            skip_payload=request.method == "HEAD",
            read_until_eof=True,
            auto_decompress=False,
            read_timeout=self._timeout,
            max_line_size=MAX_LINE,
            max_field_size=MAX_LINE,
        )
        response = ResponseBody(self, connection, self._write(connection, head, request))
        try:
            message, response.content = await connection.read()
            while message.code < 200:
                message, response.content = await connection.read()
            return message, await response.content.readany(), response
        except BaseException as error:
            response.release(is_sound=False)
            if isinstance(error, HttpProcessingError):  # its text quotes the reply
                raise ClientPayloadError("the reply is not HTTP") from error
            raise

    def prune(self, seconds: float = _IDLE_SECONDS) -> None:
        """Close the connections that have been idle this long."""
        while self.idle and self.idle[0][1] <= time.monotonic() - seconds:
            self.idle.pop(0)[0].abort()

    def _take(self) -> ResponseHandler | None:
        while self.idle:
            connection, _ = self.idle.pop()
            if connection.is_connected() and not connection.should_close:
                return connection
            connection.abort()
        return None

    async def _connect(self) -> ResponseHandler:
        loop, url = asyncio.get_running_loop(), self._url
        try:
            async with asyncio.timeout(_CONNECT_SECONDS):
                protocol = partial(ResponseHandler, loop)
                _, connection = await loop.create_connection(protocol, str(url.raw_host), url.port or 0, ssl=self._tls)
        except OSError as error:
            raise NotConnectedError(str(error) or "it timed out") from error
        return connection

    def _head(self, request: Request) -> bytes:
        headers = request.headers
        lines = [f"{request.method} {self._prefix}{request.target} HTTP/1.1", f"Host: {self._host}"]
        lines += [f"{name}: {value}" for name, value in headers.items() if name.lower() != "content-length"]
        if not isinstance(request.body, bytes):
            length = headers.get("Content-Length")
            lines.append(f"Content-Length: {length}" if length else "Transfer-Encoding: chunked")
        elif request.body or request.method not in _WITHOUT_BODY or "Content-Length" in headers:
            lines.append(f"Content-Length: {len(request.body)}")
        head = "\r\n".join(lines)
        if not head.count("\n") == head.count("\r") == len(lines) - 1 or lines[0].count(" ") != 2:
            raise ProxyError(400, "illegal_argument_exception", "the request has a line break or space out of place")
        return f"{head}\r\n\r\n".encode(errors="surrogateescape")

    def _write(self, connection: ResponseHandler, head: bytes, request: Request) -> asyncio.Task[None] | None:
        if connection.transport is None:  # closed as soon as it was made; reading will say so
            return None
        if isinstance(request.body, bytes):
            connection.transport.write(head + request.body)
            connection.start_timeout()
            return None
        connection.transport.write(head)
        return asyncio.create_task(_upload(connection, request.body, chunked=not request.headers.get("Content-Length")))


async def _upload(connection: ResponseHandler, body: AsyncIterator[bytes], *, chunked: bool) -> None:
    """Send a body no faster than the node takes it."""
    writer = StreamWriter(connection, asyncio.get_running_loop())
    if chunked:
        writer.enable_chunking()
    try:
        async for chunk in body:
            await writer.write(chunk)
        await writer.write_eof()
        connection.start_timeout()
    except Exception as error:
        connection.force_close()
        if connection.is_connected():  # the client's fault; if the node left, its reply or its silence tells why
            connection.set_exception(error)
