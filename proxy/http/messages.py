"""The request and response that the stages of the proxy pass on, and errors in the format of Elasticsearch."""

import logging
import re
import zlib
from collections.abc import AsyncIterator, Awaitable, Callable, Mapping
from contextlib import closing
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any
from urllib.parse import unquote_plus

import orjson
from aiohttp import ClientError, ClientResponse, hdrs, web
from aiohttp.http import HttpProcessingError
from multidict import CIMultiDict, CIMultiDictProxy

log = logging.getLogger(__name__)

MAX_BODY = 10 << 20  # the largest body that is held in memory, compressed or not
MAX_LINE = 64 << 10  # of a request line or a header; the engines allow less
_HOP_BY_HOP = (
    hdrs.CONNECTION, hdrs.KEEP_ALIVE, hdrs.TRANSFER_ENCODING, hdrs.TE, hdrs.TRAILER, hdrs.UPGRADE,
    hdrs.PROXY_AUTHORIZATION, hdrs.PROXY_AUTHENTICATE,
)  # fmt: skip
_COMPATIBLE_WITH = re.compile(r"compatible-with=[0-9]+")


@dataclass(slots=True)
class Request:
    """A request. `path` and `query` are as the client encoded them, since decoding them can change their meaning."""

    method: str
    path: str
    query: str | None
    headers: CIMultiDict[str]
    body: bytes | AsyncIterator[bytes] = b""
    peer: str | None = None

    @property
    def target(self) -> str:
        return self.path if self.query is None else f"{self.path}?{self.query}"

    def take(self, *names: str) -> dict[str, str]:
        """Remove these parameters from the query string, and return their values. The others keep their bytes."""
        if not self.query:
            return {}
        pairs = [(part, *part.partition("=")[::2]) for part in self.query.split("&")]
        taken = {name: unquote_plus(value) for _, name, value in pairs if name in names}
        if taken:
            self.query = "&".join(part for part, name, _ in pairs if name not in names) or None
        return taken

    async def read(self) -> bytes | None:
        """Return the decompressed body; None when it is too large or corrupt. The request can still be forwarded."""
        if not isinstance(self.body, bytes):
            rest, head = self.body, bytearray()
            async for chunk in rest:
                head += chunk
                if len(head) > MAX_BODY:
                    self.body = prepended(bytes(head), rest)
                    return None
            self.body = bytes(head)
        return unpack(self.body, self.headers, MAX_BODY)

    def with_body(self, body: bytes) -> "Request":
        """Return this request with another body, uncompressed: old engines refuse gzip by default."""
        return Request(self.method, self.path, self.query, _for_new_body(self.headers), body, self.peer)


@dataclass(slots=True)
class Response:
    """A response. `body` is the whole body, or its first bytes when the `rest` is still to come from the engine."""

    status: int
    headers: CIMultiDict[str]
    body: bytes
    rest: ClientResponse | None = None
    reason: str | None = None

    async def read(self) -> bytes:
        """Return the whole body, decompressed; empty when it is corrupt. The response can still be forwarded."""
        if self.rest:
            with closing(self):
                self.body += await self.rest.content.read()
        return unpack(self.body, self.headers) or b""

    async def buffer(self, size: int) -> None:
        """Read until `body` is complete or has at least `size` bytes."""
        try:
            while self.rest and len(self.body) < size:
                self.body += await self.rest.content.readany()
                if self.rest.content.at_eof():
                    self.rest = None  # aiohttp has released the connection
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        """Release the connection to its pool; one with unread bytes is closed."""
        if self.rest:
            self.rest.release()
            self.rest = None

    def with_body(self, body: bytes) -> "Response":
        return Response(self.status, _for_new_body(self.headers), body, reason=self.reason)


# One stage of the request path. Each is given the next, and the last one forwards to the engine.
Stage = Callable[[Request], Awaitable[Response]]


class ProxyError(Exception):
    """Raised by a stage to answer with an error of the proxy's own."""

    def __init__(self, status: int, kind: str, reason: str) -> None:
        super().__init__(reason)
        self.status, self.kind, self.reason = status, kind, reason

    def response(self) -> Response:
        """Return it in Elasticsearch's format, which clients know how to show."""
        cause = {"type": self.kind, "reason": self.reason}
        return json_response({"error": {"root_cause": [cause], **cause}, "status": self.status}, self.status)


def bad_request(reason: str, status: int = 400) -> ProxyError:
    return ProxyError(status, "illegal_argument_exception", reason)


def json_content_type(request: Request, default: str = "application/json") -> str:
    """Return the Content-Type for a new JSON body. A versioned Accept needs one of the same version."""
    version = _COMPATIBLE_WITH.search(request.headers.get("Accept", ""))
    return f"application/vnd.elasticsearch+json; {version[0]}" if version else default


def json_response(data: Any, status: int = 200) -> Response:
    return Response(status, CIMultiDict({"Content-Type": "application/json; charset=UTF-8"}), orjson.dumps(data))


def unpack(data: bytes, headers: CIMultiDict[str], limit: int = 0, *, partial: bool = False) -> bytes | None:
    """Undo gzip or deflate, up to `limit` bytes. Unless `partial`, data that does not end there gives None."""
    encoding = headers.get("Content-Encoding", "identity").lower()
    if encoding == "identity":
        return data
    unpacker = zlib.decompressobj(zlib.MAX_WBITS | 32)  # either header
    try:
        plain = unpacker.decompress(data, limit)
    except zlib.error:
        return None
    return plain if partial or (unpacker.eof and not unpacker.unused_data) else None


def end_to_end(headers: CIMultiDictProxy[str]) -> CIMultiDict[str]:
    """Return the headers that a proxy passes on, repeated ones included."""
    kept = headers.copy()
    if kept.keys().isdisjoint(_HOP_BY_HOP):
        return kept
    for named in kept.getall(hdrs.CONNECTION, ()):
        for name in named.split(","):
            kept.popall(name.strip(), None)
    for name in _HOP_BY_HOP:
        kept.popall(name, None)
    return kept


def add_forwarding_headers(headers: CIMultiDict[str], peer: str) -> None:
    """Append the client to X-Forwarded-For and this proxy to Via, each on one line: some read only the first."""
    context = CURRENT.get()
    major, minor = context.incoming.version if context and context.incoming else (1, 1)
    for name, own in ((hdrs.X_FORWARDED_FOR, peer), (hdrs.VIA, f"{major}.{minor} skosstar")):
        headers[name] = ", ".join([*filter(None, headers.getall(name)), own]) if name in headers else own


def _for_new_body(headers: CIMultiDict[str]) -> CIMultiDict[str]:
    headers = headers.copy()
    headers.popall("Content-Encoding", None)
    headers.popall("Content-Length", None)
    return headers


async def prepended(head: bytes, rest: AsyncIterator[bytes]) -> AsyncIterator[bytes]:
    yield head
    async for chunk in rest:
        yield chunk


def failure_response(error: Exception) -> Response:
    """Return the response for a request whose stage raised `error`."""
    if isinstance(error, ProxyError):
        return error.response()
    if isinstance(error, ClientError):
        return ProxyError(502, "upstream_unavailable_exception", "the search engine gave no whole answer").response()
    if isinstance(error, ConnectionError | HttpProcessingError | web.RequestPayloadError):
        return bad_request("the request's body did not arrive whole").response()
    log.error("a request failed", exc_info=error)
    return ProxyError(500, "internal_server_error", "skosstar failed; its log has the cause").response()


@dataclass(slots=True)
class RequestContext:
    """What the stages share about the client request that is being served."""

    headers: Mapping[str, str]  # as the client sent them
    waited: float = 0.0  # seconds spent waiting for the engine or for the client's body
    uses_proxy_credentials: bool = False  # the public guard has allowed it, so it may use skosstar's certificate
    incoming: web.BaseRequest | None = None  # None for a search of the admin page


CURRENT: ContextVar[RequestContext | None] = ContextVar("request_context", default=None)


def trace_of_current() -> dict[str, str]:
    """Return the ids by which the client, and the engine's logs, know the current request."""
    headers = context.headers if (context := CURRENT.get()) else {}
    ids = {
        "opaque_id": headers.get("X-Opaque-Id", ""),
        "trace_id": headers.get("traceparent", "").partition("-")[2].partition("-")[0],
    }
    return {name: value[:200] for name, value in ids.items() if value}
