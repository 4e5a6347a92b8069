"""The one seam to the engine: sends a request as it is to a node that is up, and translates the network's errors."""

import asyncio
import logging
import re
from collections.abc import Collection, Mapping, Sequence
from itertools import count, cycle
from time import perf_counter
from typing import Any, Self

import aiohttp
import orjson
from aiohttp import hdrs
from multidict import CIMultiDict, CIMultiDictProxy

from analyzers.client.address import Address
from proxy.http.endpoints import is_repeatable
from proxy.http.messages import CURRENT, ProxyError, Request, Response, unpack
from proxy.upstream.pool import NotConnectedError, Pool


class Nodes:
    """Those that are up take turns. When none is, all do: the news may be out of date."""

    def __init__(self, urls: Sequence[str]) -> None:
        self.is_up: dict[str, bool | None] = dict.fromkeys(urls)  # None until a node has been heard from, or has failed
        self.turns = cycle(urls)
        self._retries = count()

    @property
    def usable(self) -> list[str]:
        return [url for url, up in self.is_up.items() if up is not False] or list(self.is_up)

    def other_than(self, tried: Collection[str]) -> str | None:
        """Return a node that has not been tried, if possible one that is up."""
        left = [url for url in self.usable if url not in tried] or [url for url in self.is_up if url not in tried]
        return left[next(self._retries) % len(left)] if left else None

    def mark_up(self, url: str) -> None:
        if self.is_up[url] is False:
            log.info("%s answers again", url)
        self._mark(url, True)

    def mark_down(self, url: str, cause: str) -> None:
        if self.is_up[url] is not False:
            log.warning("no answer from %s: %s", url, cause)
        self._mark(url, False)

    def _mark(self, url: str, up: bool) -> None:
        if self.is_up[url] != up:
            self.is_up[url] = up
            self.turns = cycle(self.usable)


log = logging.getLogger(__name__)

_CHECK_TIMEOUT = 2.0
_HELD = 1 << 20  # bytes of a reply that are waited for, so that another node can step in if this one dies halfway
_HEAD = 4 << 10  # failures stand before the hits
_UNAVAILABLE = frozenset({502, 503, 504})
# How a living node says that another died under the search.
_LOST_NODE = re.compile(
    rb'"type" ?: ?"(?:node_(?:not_connected|disconnected|closed)|connect_transport|no_shard_available_action)_exc'
)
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


class Upstream:
    """The engine, as the last stage of the request path. Use it as an async context manager.

    A certificate can be a login, so unless `share_certificate` it is not shown for the requests of clients.
    """

    def __init__(self, address: Address, timeout: float | None = None, share_certificate: bool = True) -> None:
        self.address = address
        self.nodes = Nodes(address.urls)
        self.retries = 0
        self.product: str | None = None  # as the engine last gave it in `X-Elastic-Product`
        self._has_spare = bool(address.others)
        is_secure = any(url.startswith("https:") for url in address.urls)
        own = address.tls.client_context() if is_secure else None
        keeps_certificate = is_secure and address.tls.cert and not share_certificate
        self._own = self._theirs = {url: Pool(url, own, timeout) for url in address.urls}
        if keeps_certificate:
            theirs = address.tls.client_context(with_cert=False)
            self._theirs = {url: Pool(url, theirs, timeout) for url in address.urls}

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        for pool in self._every_pool():
            pool.prune(0)

    async def send(self, request: Request) -> Response:
        """Return the reply as soon as its first bytes are in."""
        exchange, started = CURRENT.get(), perf_counter()
        pools = self._own if exchange and exchange.uses_proxy_credentials else self._theirs
        try:
            return await self._deliver(request, pools)
        finally:
            if exchange:
                exchange.waited += perf_counter() - started

    async def get_json(
        self, target: str, headers: CIMultiDict[str], *, own: bool = False, node: str | None = None
    ) -> Any:
        """Return the JSON at `target`, or None when the engine refuses. For the proxy's own questions."""
        request = Request("GET", target, None, CIMultiDict(headers, Accept="application/json"))
        response = await self._deliver(request, self._own if own else self._theirs, node)
        try:
            data = await response.read()
            return orjson.loads(data) if response.status == 200 else None
        except (aiohttp.ClientError, orjson.JSONDecodeError):
            return None

    async def check(self, node: str) -> None:
        """Find out whether a node answers. A refusal for want of credentials is an answer."""
        own = self.address.authorization
        for pool in self._every_pool():
            pool.prune()
        try:
            async with asyncio.timeout(_CHECK_TIMEOUT):
                request = Request("HEAD", "/", None, CIMultiDict({"Authorization": own} if own else {}))
                response = await _ask(self._own[node], request)
        except (aiohttp.ClientError, TimeoutError) as error:
            return self.nodes.mark_down(node, _cause(error))
        response.close()
        if response.status in _UNAVAILABLE:
            return self.nodes.mark_down(node, f"status {response.status}")
        self.product = response.headers.get("X-Elastic-Product")
        return self.nodes.mark_up(node)

    async def _deliver(self, request: Request, pools: Mapping[str, Pool], node: str | None = None) -> Response:
        """A request that never left tries every node. A read gets one second chance, since it may be what kills."""
        node = node or next(self.nodes.turns)
        tried: tuple[str, ...] = ()
        is_repeat = False
        while True:
            tried += (node,)
            try:
                response = await _ask(pools[node], request)
                if not self._has_spare or is_repeat or not await _should_retry(response, request):
                    return response
                response.close()
                is_repeat, node = True, self.nodes.other_than(tried) or node
            except NotConnectedError as error:
                self.nodes.mark_down(node, _cause(error))
                if not (node := self.nodes.other_than(tried)):
                    raise _translated(error) from error
            except aiohttp.ClientError as error:
                log.warning("no whole answer from %s: %s", node, _cause(error))
                is_only_slow = isinstance(error, aiohttp.SocketTimeoutError) and node in self.nodes.usable
                if is_repeat or is_only_slow or not is_repeatable(request):
                    raise _translated(error) from error
                is_repeat, node = True, self.nodes.other_than(tried) or node
            self.retries += 1

    def _every_pool(self) -> set[Pool]:
        return {*self._own.values(), *self._theirs.values()}


async def _ask(pool: Pool, request: Request) -> Response:
    message, head, response = await pool.send(request)
    reply = Response(message.code, end_to_end(message.headers), head, response, message.reason)
    if response.content.at_eof():
        reply.close()
    return reply


async def _should_retry(response: Response, request: Request) -> bool:
    """Say whether this is the reply to a read that another node may answer better."""
    if response.rest and is_repeatable(request):
        await response.hold(_HELD)
    if response.status not in _UNAVAILABLE:
        head = unpack(response.body, response.headers, _HEAD, partial=True) or b""
        if (response.status < 500 and head.find(b'"failures"', 0, 300) < 0) or not _LOST_NODE.search(head, 0, _HEAD):
            return False
    return is_repeatable(request)


def _cause(error: Exception) -> str:
    return str(error) or "it timed out"


def _translated(error: aiohttp.ClientError) -> ProxyError:
    """The address goes to the log, and not to the client."""
    if isinstance(error, NotConnectedError):
        return ProxyError(502, "upstream_unavailable_exception", "skosstar cannot reach the search engine")
    if isinstance(error, aiohttp.SocketTimeoutError):
        return ProxyError(504, "upstream_timeout_exception", "the search engine did not answer skosstar in time")
    return ConnectionLostError(502, "upstream_unavailable_exception", "the search engine gave no whole answer")
