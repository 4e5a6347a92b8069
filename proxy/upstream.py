"""The one seam to the engine: sends a request as it is, and translates the network's errors."""

import logging
from typing import Any, Self

import aiohttp
import orjson
from aiohttp import hdrs
from multidict import CIMultiDict, CIMultiDictProxy
from yarl import URL

from analyzers.address import Address
from proxy.messages import Call, ProxyError, Reply

log = logging.getLogger(__name__)

MAX_LINE = 64 << 10  # of a request line or a header; the engines allow less
_CONNECT_TIMEOUT = 5.0
_HOP_BY_HOP = (
    hdrs.CONNECTION, hdrs.KEEP_ALIVE, hdrs.TRANSFER_ENCODING, hdrs.TE, hdrs.TRAILER, hdrs.UPGRADE,
    hdrs.PROXY_AUTHORIZATION, hdrs.PROXY_AUTHENTICATE,
)  # fmt: skip


class ConnectionLostError(ProxyError):
    """The engine took the request, and closed the connection without a whole answer."""


def end_to_end(headers: CIMultiDictProxy[str]) -> CIMultiDict[str]:
    """Return the headers that a proxy passes on, repeated ones included."""
    kept = headers.copy()
    for named in kept.getall(hdrs.CONNECTION, ()):
        for name in named.split(","):
            kept.popall(name.strip(), None)
    for name in _HOP_BY_HOP:
        if name in kept:
            del kept[name]
    return kept


async def _without_retry(request: aiohttp.ClientRequest, send: aiohttp.ClientHandlerType) -> aiohttp.ClientResponse:
    """aiohttp repeats a PUT or DELETE whose connection dropped, though the engine may have carried it out."""
    try:
        return await send(request)
    except aiohttp.ClientConnectorError:
        raise
    except (aiohttp.ClientOSError, aiohttp.ServerDisconnectedError) as error:
        raise aiohttp.ClientPayloadError(str(error)) from error


class Upstream:
    """The engine, as the last stage of the request path. Use it as an async context manager."""

    def __init__(self, address: Address, timeout: float | None = None) -> None:
        self.address = address
        self._session = aiohttp.ClientSession(
            connector=aiohttp.TCPConnector(limit=0),
            timeout=aiohttp.ClientTimeout(total=None, sock_connect=_CONNECT_TIMEOUT, sock_read=timeout),
            cookie_jar=aiohttp.DummyCookieJar(),
            auto_decompress=False,
            skip_auto_headers=(hdrs.ACCEPT, hdrs.ACCEPT_ENCODING, hdrs.USER_AGENT, hdrs.CONTENT_TYPE),
            max_line_size=MAX_LINE,
            max_field_size=MAX_LINE,
        )

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._session.close()

    async def send(self, call: Call) -> Reply:
        """Return the reply as soon as its first bytes are in."""
        try:
            response = await self._session.request(
                call.method,
                URL(self.address.url + call.target, encoded=True),
                headers=call.headers,
                data=call.body or None,
                allow_redirects=False,
                middlewares=(_without_retry,) if call.method in {"PUT", "DELETE"} else None,
            )
            try:
                head = await response.content.readany()
            except BaseException:
                response.close()
                raise
        except aiohttp.ClientError as error:
            raise self._translated(error) from error
        rest = None if response.content.at_eof() else response
        return Reply(response.status, end_to_end(response.headers), head, rest, response.reason)

    async def get_json(self, target: str, headers: CIMultiDict[str]) -> Any:
        """Return the JSON at `target`, or None when the engine refuses. For the proxy's own questions."""
        reply = await self.send(Call("GET", target, None, CIMultiDict(headers, Accept="application/json")))
        try:
            data = await reply.read()
            return orjson.loads(data) if reply.status == 200 else None
        except (aiohttp.ClientError, orjson.JSONDecodeError):
            return None

    def _translated(self, error: aiohttp.ClientError) -> ProxyError:
        """The address goes to the log, and not to the client."""
        log.warning("no answer from %s: %s", self.address, str(error) or type(error).__name__)
        if isinstance(error, aiohttp.ClientConnectorError | aiohttp.ConnectionTimeoutError):
            return ProxyError(502, "upstream_unavailable_exception", "skosstar cannot reach the search engine")
        if isinstance(error, aiohttp.SocketTimeoutError):
            return ProxyError(504, "upstream_timeout_exception", "the search engine did not answer skosstar in time")
        return ConnectionLostError(502, "upstream_unavailable_exception", "the search engine gave no whole answer")
