"""An aiohttp client session for one node, with the defaults turned off that are wrong for a proxy."""

import os
import ssl
from collections.abc import AsyncIterator
from functools import partial

import aiohttp
from aiohttp import hdrs
from multidict import CIMultiDict
from yarl import URL

from proxy.http.messages import MAX_LINE, Request, Response, add_forwarding_headers, bad_request, end_to_end

_AUTO_HEADERS = (hdrs.ACCEPT, hdrs.ACCEPT_ENCODING, hdrs.CONTENT_TYPE, hdrs.USER_AGENT)
_CONNECT_SECONDS = 5.0
_IDLE_SECONDS = 15.0  # less than a load balancer in front of the engine would keep a connection


class NotConnectedError(aiohttp.ClientError):
    """No connection was made, so the request was not sent."""


class _ClientBodyError(Exception):
    """Carries a failure to read the client's body through aiohttp, which would blame the node."""


class NodeSession:
    """Keep-alive connections to one node. `timeout` is how long it may be silent once it has the whole request."""

    def __init__(self, url: str, tls: ssl.SSLContext | None, timeout: float | None) -> None:
        node = URL(url)
        self._url = partial(URL.build, scheme=node.scheme, authority=node.raw_authority, encoded=True)
        self._prefix = node.raw_path.rstrip("/")
        self._session = aiohttp.ClientSession(
            connector=aiohttp.TCPConnector(
                ssl=tls or True, limit=0, keepalive_timeout=_IDLE_SECONDS, use_dns_cache=False
            ),
            timeout=aiohttp.ClientTimeout(connect=_CONNECT_SECONDS, sock_read=timeout),
            cookie_jar=aiohttp.DummyCookieJar(),
            auto_decompress=False,
            max_line_size=MAX_LINE,
            max_field_size=MAX_LINE,
        )

    async def close(self) -> None:
        await self._session.close()

    async def send(self, request: Request) -> Response:
        """Send a request exactly once, and return the response as soon as its first bytes are in."""
        target, body, headers = request.target, request.body, request.headers.copy()
        length = headers.popall(hdrs.CONTENT_LENGTH, None)
        if request.peer:
            add_forwarding_headers(headers, request.peer)
        if " " in target:
            raise bad_request("the request target has a space")
        try:
            received = await self._session.request(
                request.method,
                self._url(path=self._prefix + target),  # as a query, a bare `?` would be dropped
                data=_upload(body) if not isinstance(body, bytes) else aiohttp.BytesPayload(body) if body else None,
                headers={hdrs.CONTENT_LENGTH: length[0]} if length and not isinstance(body, bytes) else None,
                skip_auto_headers=None if hdrs.CONTENT_TYPE in headers else (hdrs.CONTENT_TYPE,),
                allow_redirects=False,
                middlewares=(partial(_send_once, headers),),
            )
        except _ClientBodyError as error:
            raise error.args[0] from None
        response = Response(received.status, end_to_end(received.headers), b"", received, received.reason)
        await response.buffer(1)
        return response


async def _send_once(
    headers: CIMultiDict[str], outgoing: aiohttp.ClientRequest, send: aiohttp.ClientHandlerType
) -> aiohttp.ClientResponse:
    """Client middleware. After a dropped connection a session would resend a PUT or DELETE; other errors stop that.

    aiohttp's messages are replaced since they quote the URL or the response. The headers are added here since a
    session keeps only one of two whose names differ in case.
    """
    for name in _AUTO_HEADERS:  # cheaper than `skip_auto_headers`
        outgoing.headers.popall(name, None)
    outgoing.headers.extend(headers if "".join(headers.values()).isascii() else _as_utf8(headers))
    try:
        return await send(outgoing)
    except aiohttp.ClientConnectorError as error:
        raise NotConnectedError(str(error)) from error
    except aiohttp.ConnectionTimeoutError as error:
        raise NotConnectedError("it timed out") from error
    except aiohttp.SocketTimeoutError:
        raise
    except aiohttp.ClientResponseError as error:
        raise aiohttp.ClientPayloadError("the response is not HTTP") from error
    except (aiohttp.ClientConnectionError, OSError) as error:
        if isinstance(error.__cause__, _ClientBodyError):
            raise error.__cause__ from None
        number = getattr(error, "errno", None)
        raise aiohttp.ClientPayloadError(os.strerror(number) if number else "the connection was closed") from error
    except ValueError as error:
        raise bad_request("the request has a control character in its target or a header") from error


def _as_utf8(headers: CIMultiDict[str]) -> list[tuple[str, str]]:
    """Read bytes that are not UTF-8 as Latin-1. aiohttp would drop them, which could turn a name into another."""
    latin1 = {0xDC00 + byte: byte for byte in range(0x80, 0x100)}
    return [(name, value.translate(latin1)) for name, value in headers.items()]


async def _upload(body: AsyncIterator[bytes]) -> AsyncIterator[bytes]:
    try:
        async for chunk in body:
            yield chunk
    except Exception as error:
        raise _ClientBodyError(error) from error
