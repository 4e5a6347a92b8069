"""The stage that lets only searches of the public indices through."""

import asyncio
import logging
import math
from collections import Counter
from dataclasses import dataclass

from multidict import CIMultiDict

from proxy.http.messages import ProxyError, Request, Response, Stage
from proxy.stages.autocomplete.request import response_to_unescaped
from proxy.stages.public import limits
from proxy.stages.public.bodies import check_count, check_multi_search, check_search, check_suggest, parse_body
from proxy.stages.public.limits import RefusedError
from proxy.stages.public.rate import Network, RateLimit, client_address
from proxy.stages.public.route import Route, check_headers, check_parameters, check_route
from proxy.stages.public.validators import ValidationContext
from proxy.upstream.client import Upstream

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class GuardSettings:
    """The public indices, and the requests per second that one client may send; 0 is no limit."""

    indices: frozenset[str]
    rate: float = 50
    trusted_proxies: tuple[Network, ...] = ()


class Guard:
    """Validates each request, and forwards an allowed one with the credentials of `upstream`, if it has any."""

    def __init__(self, settings: GuardSettings, upstream: Upstream, send: Stage) -> None:
        self._settings = settings
        self._upstream, self._authorization = upstream, upstream.address.authorization
        self._send = send
        self._rate = RateLimit(settings.rate) if settings.rate else None

    async def __call__(self, request: Request) -> Response:
        client = client_address(request, self._settings.trusted_proxies)
        if self._rate is not None and (seconds := self._rate.wait(client)):
            return _too_many_requests(self._rate.per_second, seconds)
        if (request.method, request.path) == ("HEAD", "/"):  # how clients ping
            product = self._upstream.product  # the official clients reject a response without it
            return Response(200, CIMultiDict({"X-Elastic-Product": product} if product else {}), b"")
        try:
            checked = await self._check(request, client)
        except RefusedError as refusal:
            log.debug("refused %s: %r", client, refusal.reason)
            raise
        if isinstance(checked, Response):
            return checked
        if self._authorization:
            checked.headers["Authorization"] = self._authorization
        response = await self._send(checked)
        response.headers.popall("Set-Cookie", None)  # it could be a session for those credentials
        return response

    async def _check(self, request: Request, client: str) -> Request | Response:
        """Return the request to forward, or a response when the engine is not needed."""
        context = ValidationContext(self._settings.indices, Counter())
        route = check_route(request.method, request.path, context)
        parameters = check_parameters(request.query, context)
        headers = check_headers(request.headers, context, has_body=request.body != b"")
        body = await _read(request)
        if body and "source" in parameters:
            raise RefusedError("a request may have a body or the parameter [source], not both")
        data = body or parameters.get("source", "").encode()
        if route.verb == "_suggest" and (empty := response_to_unescaped(data)):
            return empty
        searches = _check_body(route, data, context, int(parameters.get("size", 0)))
        if self._rate is not None and searches > 1:
            self._rate.charge(client, searches - 1)
        return Request(request.method, route.path, request.query, headers, body, request.peer)


def _check_body(route: Route, data: bytes, context: ValidationContext, size_in_url: int) -> int:
    """Validate a request body, and return the number of searches in it."""
    if route.verb == "_msearch":
        return check_multi_search(data, context, has_index=route.has_index)
    body = parse_body(data) if data else {}
    if route.verb == "_search":
        check_search(body, context, size_in_url)
    else:
        (check_count if route.verb == "_count" else check_suggest)(body, context)
    return 1


async def _read(request: Request) -> bytes:
    body = request.body if isinstance(request.body, bytes) else bytearray()
    if not isinstance(request.body, bytes):
        try:
            async with asyncio.timeout(limits.BODY_SECONDS):
                async for chunk in request.body:
                    body += chunk
                    if len(body) > limits.MAX_BODY:
                        break
        except TimeoutError:
            raise RefusedError(f"the body did not arrive within {limits.BODY_SECONDS:g} seconds") from None
    if len(body) > limits.MAX_BODY:
        raise RefusedError(f"the body is larger than {limits.MAX_BODY >> 10} kB")
    return bytes(body)


def _too_many_requests(per_second: float, seconds: float) -> Response:
    reason = f"more than {per_second:g} requests a second from this address"
    response = ProxyError(429, "too_many_requests_exception", reason).response()
    response.headers["Retry-After"] = str(math.ceil(seconds))
    return response
