"""The client for the engine: picks a node that is up, fails over, and turns network errors into responses."""

import asyncio
import logging
import re
from collections.abc import Collection, Mapping, Sequence
from itertools import count, cycle
from time import perf_counter
from typing import Any, Self

import aiohttp
import orjson
from multidict import CIMultiDict

from analyzers.client.address import Address
from proxy.http.endpoints import is_repeatable
from proxy.http.messages import CURRENT, ProxyError, Request, Response, unpack
from proxy.upstream.session import NodeSession, NotConnectedError

log = logging.getLogger(__name__)

_CHECK_TIMEOUT = 2.0
_BUFFERED = 1 << 20  # bytes of a response that are buffered, so that a read can be retried if the node dies halfway
_HEAD = 4 << 10  # failures stand before the hits
_UNAVAILABLE = frozenset({502, 503, 504})
# The errors with which a node reports that another node failed during the search.
_LOST_NODE = re.compile(
    rb'"type" ?: ?"(?:node_(?:not_connected|disconnected|closed)|connect_transport|no_shard_available_action)_exc'
)


class ConnectionLostError(ProxyError):
    """The engine took the request, and closed the connection before its response was complete."""


class Nodes:
    """Round-robin over the nodes that are up. When none is, over all of them, since one may have come back."""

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


class Upstream:
    """The engine, as the last stage of the request path. Use it as an async context manager.

    A client certificate is a credential, so it is used for clients' requests only with `share_certificate`.
    """

    def __init__(self, address: Address, timeout: float | None = None, share_certificate: bool = True) -> None:
        self.address = address
        self.nodes = Nodes(address.urls)
        self.retries = 0
        self.product: str | None = None  # as the engine last gave it in `X-Elastic-Product`
        self._has_other_nodes = bool(address.others)
        is_secure = any(url.startswith("https:") for url in address.urls)
        own = address.tls.client_context() if is_secure else None
        self._own = self._for_clients = {url: NodeSession(url, own, timeout) for url in address.urls}
        if is_secure and address.tls.cert and not share_certificate:
            theirs = address.tls.client_context(with_cert=False)
            self._for_clients = {url: NodeSession(url, theirs, timeout) for url in address.urls}

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        for session in {*self._own.values(), *self._for_clients.values()}:
            await session.close()

    async def send(self, request: Request) -> Response:
        """Return the response as soon as its first bytes are in."""
        context, started = CURRENT.get(), perf_counter()
        sessions = self._own if context and context.uses_proxy_credentials else self._for_clients
        try:
            return await self._failover(request, sessions)
        finally:
            if context:
                context.waited += perf_counter() - started

    async def get_json(
        self, target: str, headers: CIMultiDict[str], *, own: bool = False, node: str | None = None
    ) -> Any:
        """Return the JSON at `target`, or None when the engine refuses. For the proxy's own requests."""
        request = Request("GET", target, None, CIMultiDict(headers, Accept="application/json"))
        response = await self._failover(request, self._own if own else self._for_clients, node)
        try:
            data = await response.read()
            return orjson.loads(data) if response.status == 200 else None
        except (aiohttp.ClientError, orjson.JSONDecodeError):
            return None

    async def check(self, node: str) -> None:
        """Health check of one node. A 401 or 403 counts as up."""
        own = self.address.authorization
        try:
            async with asyncio.timeout(_CHECK_TIMEOUT):
                request = Request("HEAD", "/", None, CIMultiDict({"Authorization": own} if own else {}))
                response = await self._own[node].send(request)
        except (aiohttp.ClientError, TimeoutError) as error:
            return self.nodes.mark_down(node, _cause(error))
        response.close()
        if response.status in _UNAVAILABLE:
            return self.nodes.mark_down(node, f"status {response.status}")
        self.product = response.headers.get("X-Elastic-Product")
        return self.nodes.mark_up(node)

    async def _failover(
        self, request: Request, sessions: Mapping[str, NodeSession], node: str | None = None
    ) -> Response:
        """If connecting fails, try every node. Retry a read only once: the query itself may have crashed the node."""
        node = node or next(self.nodes.turns)
        tried: tuple[str, ...] = ()
        is_retry = False
        while True:
            tried += (node,)
            try:
                response = await sessions[node].send(request)
                if not self._has_other_nodes or is_retry or not await _should_retry(response, request):
                    return response
                response.close()
                is_retry, node = True, self.nodes.other_than(tried) or node
            except NotConnectedError as error:
                self.nodes.mark_down(node, _cause(error))
                if not (node := self.nodes.other_than(tried)):
                    raise _proxy_error(error) from error
            except aiohttp.ClientError as error:
                log.warning("no whole answer from %s: %s", node, _cause(error))
                is_only_slow = isinstance(error, aiohttp.SocketTimeoutError) and node in self.nodes.usable
                if is_retry or is_only_slow or not is_repeatable(request):
                    raise _proxy_error(error) from error
                is_retry, node = True, self.nodes.other_than(tried) or node
            self.retries += 1


async def _should_retry(response: Response, request: Request) -> bool:
    """Say whether this is a read that failed because a node did, so that another node may succeed."""
    if response.rest and is_repeatable(request):
        await response.buffer(_BUFFERED)
    if response.status not in _UNAVAILABLE:
        head = unpack(response.body, response.headers, _HEAD, partial=True) or b""
        if (response.status < 500 and head.find(b'"failures"', 0, 300) < 0) or not _LOST_NODE.search(head, 0, _HEAD):
            return False
    return is_repeatable(request)


def _cause(error: Exception) -> str:
    return str(error) or "it timed out"


def _proxy_error(error: aiohttp.ClientError) -> ProxyError:
    """Return the error for the client. It leaves out the node's address, which is only logged."""
    if isinstance(error, NotConnectedError):
        return ProxyError(502, "upstream_unavailable_exception", "skosstar cannot reach the search engine")
    if isinstance(error, aiohttp.SocketTimeoutError):
        return ProxyError(504, "upstream_timeout_exception", "the search engine did not answer skosstar in time")
    return ConnectionLostError(502, "upstream_unavailable_exception", "the search engine gave no whole answer")
