"""The CORS stage. It replaces the engine's own CORS headers, so that a browser sees exactly one set."""

import re
from dataclasses import dataclass

from aiohttp import hdrs
from multidict import CIMultiDict

from proxy.http.messages import ProxyError, Request, Response, Stage, failure_response

ANY_ORIGIN = "*"

_ORIGIN = re.compile(r"([a-z][a-z0-9+.-]*)://([a-z0-9._-]+|\[[0-9a-f:]+\])(?::([0-9]{1,5}))?/?")
_DEFAULT_PORTS = {"http": "80", "https": "443"}
_HEADER_NAMES = re.compile(r"[\w, -]+", re.ASCII)
_METHODS = "GET, HEAD, POST"
_EXPOSED = "Retry-After, Warning, X-Elastic-Product"
_PREFLIGHT_SECONDS = "7200"  # Chromium's maximum


def parse_origin(text: str) -> str:
    """Return an origin in the form of the Origin header."""
    if text.strip() == ANY_ORIGIN:
        return ANY_ORIGIN
    match = _ORIGIN.fullmatch(text.strip().lower())
    if not match:
        raise ValueError(f"'{text}' is not * or an origin like https://wiki.example.org")
    scheme, host, port = match.groups()
    return f"{scheme}://{host}" if port in {None, _DEFAULT_PORTS.get(scheme)} else f"{scheme}://{host}:{port}"


@dataclass(frozen=True)
class Cors:
    """Answers preflight requests, and lets pages from `origins` read the responses."""

    origins: frozenset[str]
    send: Stage

    async def __call__(self, request: Request) -> Response:
        # The header is removed, so that the engine applies no CORS policy of its own.
        origin = request.headers.popall(hdrs.ORIGIN, [""])[0]
        is_allowed = ANY_ORIGIN in self.origins or origin in self.origins
        if request.method == "OPTIONS" and origin and hdrs.ACCESS_CONTROL_REQUEST_METHOD in request.headers:
            response = _preflight(request) if is_allowed else _forbidden()
        else:
            response = await self._forward(request)
        if ANY_ORIGIN not in self.origins:
            response.headers.add(hdrs.VARY, "Origin")
        if is_allowed:
            response.headers[hdrs.ACCESS_CONTROL_ALLOW_ORIGIN] = ANY_ORIGIN if ANY_ORIGIN in self.origins else origin
            response.headers[hdrs.ACCESS_CONTROL_EXPOSE_HEADERS] = _EXPOSED
        return response

    async def _forward(self, request: Request) -> Response:
        try:
            response = await self.send(request)
        except Exception as error:  # a browser hides an error response that lacks the CORS headers
            return failure_response(error)
        for name in {name.lower() for name in response.headers if name.lower().startswith("access-control-")}:
            del response.headers[name]
        return response


def _preflight(request: Request) -> Response:
    headers: CIMultiDict[str] = CIMultiDict()
    headers[hdrs.ACCESS_CONTROL_ALLOW_METHODS] = _METHODS
    headers[hdrs.ACCESS_CONTROL_MAX_AGE] = _PREFLIGHT_SECONDS
    requested = request.headers.get(hdrs.ACCESS_CONTROL_REQUEST_HEADERS, "")
    headers[hdrs.ACCESS_CONTROL_ALLOW_HEADERS] = requested if _HEADER_NAMES.fullmatch(requested) else "Content-Type"
    return Response(200, headers, b"")


def _forbidden() -> Response:
    return ProxyError(403, "security_exception", "pages from this origin may not use this address").response()
