"""The stage that refuses a search which exceeds a limit, before anything parses it."""

import re
import zlib
from collections.abc import Awaitable, Callable, Sized
from dataclasses import dataclass
from itertools import accumulate
from time import perf_counter
from urllib.parse import unquote_to_bytes

from proxy.http.endpoints import is_search
from proxy.http.messages import CURRENT, ProxyError, Request, Response, Stage

# JSON strings and comments, which engines allow. An unclosed one runs to the end, so that matching stays linear.
_NOT_SYNTAX = re.compile(rb'"(?:[^"\\]++|\\.?)*+"?|/\*.*?(?:\*/|\Z)|//[^\r\n]*+', re.DOTALL)
_QUERY_TEXT = re.compile(rb'"query"\s*+:\s*+"((?:[^"\\]++|\\.)*+)', re.DOTALL)
_CHUNK = 1 << 16
_MAX_GZIP_MEMBERS = 100  # concatenated gzip streams that are decompressed to measure the body


def is_deeper(data: bytes, limit: int) -> bool:
    """Say whether JSON _nests objects and arrays more than `limit` deep."""
    return data.count(b"{") + data.count(b"[") > limit and _nests(_NOT_SYNTAX.sub(b"", data), b"{[", b"}]", limit)


def _nests(data: bytes, opening: bytes, closing: bytes, limit: int) -> bool:
    """Say whether more than `limit` brackets are open at some point."""
    brackets = opening + closing
    table = bytes.maketrans(brackets, b"\x01" * len(opening) + b"\xff" * len(closing))  # +1 and -1
    steps = memoryview(data.translate(table, bytes(set(range(256)).difference(brackets)))).cast("b")
    depth = 0
    for start in range(0, len(steps), _CHUNK):
        depths = list(accumulate(steps[start : start + _CHUNK], initial=depth))
        if max(depths) > limit:
            return True
        depth = depths[-1]
    return False


@dataclass(frozen=True)
class Limits:
    """The limits that `--limit` sets, by name. Connections and requests are counted per worker."""

    body_mb: int = 10
    nesting: int = 400
    query_kb: int = 100
    msearch_lines: int = 10_000
    requests: int = 1_000
    connections: int = 10_000
    client_seconds: int = 60


def limit_error(limit: str, status: int, what: str) -> ProxyError:
    return ProxyError(status, "limit_exceeded_exception", f"{what}, which exceeds skosstar's limit [{limit}]")


class Limiter:
    """Checks searches against the limits. `on_refusal` is called with the name of the limit that one exceeds."""

    def __init__(self, limits: Limits, in_flight: Sized, on_refusal: Callable[[str], None], send: Stage) -> None:
        self._limits, self._in_flight, self._on_refusal, self._send = limits, in_flight, on_refusal, send
        self._max_body = limits.body_mb << 20
        self._safe_size = min(limits.query_kb << 10, limits.msearch_lines)  # a smaller body can only be too deep

    def __call__(self, request: Request) -> Awaitable[Response]:
        """Forward a request that is too small to exceed any limit, as nearly all are, without inspecting it."""
        body, limits = request.body, self._limits
        if (
            isinstance(body, bytes)
            and len(body) <= self._safe_size
            and (len(body) <= limits.nesting or len(body) - len(body.translate(None, b"{[(")) <= limits.nesting)
            and len(request.query or "") <= limits.nesting
            and len(self._in_flight) <= limits.requests
            and "Content-Encoding" not in request.headers
        ) or not is_search(request.method, request.path):
            return self._send(request)
        return self._check_and_send(request)

    async def _check_and_send(self, request: Request) -> Response:
        if len(self._in_flight) > self._limits.requests:
            raise self._refusal("requests", 429, f"more than {self._limits.requests} requests are in flight")
        if not isinstance(request.body, bytes):
            await self._receive(request)
        data = self._decompressed(request)
        content_type = request.headers.get("Content-Type", "").lower()
        if "cbor" not in content_type and "smile" not in content_type:
            self._check_json(data, request.path)
        for name, _, value in (part.partition("=") for part in (request.query or "").split("&")):
            if name == "source":
                self._check_json(unquote_to_bytes(value), request.path)
            elif name == "q":
                self._check_text(unquote_to_bytes(value), has_syntax=True)
        return await self._send(request)

    async def _receive(self, request: Request) -> None:
        assert not isinstance(request.body, bytes)
        self._check_size(int(request.headers.get("Content-Length", 0)), "the body")
        body, started = bytearray(), perf_counter()
        try:
            async for chunk in request.body:
                body += chunk
                self._check_size(len(body), "the body")
        except TimeoutError:  # raised by the listener after `client_seconds`
            what = f"the body took more than {self._limits.client_seconds} seconds to arrive"
            raise self._refusal("client_seconds", 408, what) from None
        finally:
            if context := CURRENT.get():
                context.waited += perf_counter() - started
        request.body = bytes(body)

    def _decompressed(self, request: Request) -> bytes:
        """Return the body, decompressed as far as possible. The engine reports any corruption."""
        assert isinstance(request.body, bytes)
        self._check_size(len(request.body), "the body")
        if request.headers.get("Content-Encoding", "identity").lower() == "identity":
            return request.body
        data, compressed = bytearray(), request.body
        for _ in range(_MAX_GZIP_MEMBERS):
            decompressor = zlib.decompressobj(zlib.MAX_WBITS | 32)
            try:
                data += decompressor.decompress(compressed, self._max_body + 1 - len(data))
            except zlib.error:
                break
            self._check_size(len(data), "the decompressed body")
            if not (compressed := decompressor.unused_data):
                break
        return bytes(data)

    def _check_size(self, size: int, what: str) -> None:
        if size > self._max_body:
            raise self._refusal("body_mb", 413, f"{what} is larger than {self._limits.body_mb} MB")

    def _check_json(self, data: bytes, path: str) -> None:
        limits, is_multi = self._limits, "/_msearch" in path
        if is_multi and data.count(b"\n") > limits.msearch_lines:
            raise self._refusal("msearch_lines", 400, f"the body has more than {limits.msearch_lines} lines")
        if any(is_deeper(search, limits.nesting) for search in (data.split(b"\n") if is_multi else [data])):
            raise self._refusal("nesting", 400, f"the body is nested too deeply: more than {limits.nesting} levels")
        has_syntax = b"query_string" in data or b"queryString" in data
        for match in _QUERY_TEXT.finditer(data):
            self._check_text(match[1], has_syntax=has_syntax)

    def _check_text(self, text: bytes, *, has_syntax: bool) -> None:
        limits = self._limits
        if len(text) > limits.query_kb << 10:
            raise self._refusal("query_kb", 400, f"the text of a query is longer than {limits.query_kb} kB")
        if has_syntax and text.count(b"(") > limits.nesting and _nests(text, b"(", b")", limits.nesting):
            raise self._refusal("nesting", 400, f"a query is nested too deeply: more than {limits.nesting} brackets")

    def _refusal(self, limit: str, status: int, what: str) -> ProxyError:
        self._on_refusal(limit)
        return limit_error(limit, status, what)
