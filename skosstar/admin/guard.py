"""Decides who may use the admin listener, and keeps other sites from using it through a browser."""

import hmac
import ipaddress
import re
from dataclasses import dataclass, field

from aiohttp import hdrs, web
from aiohttp.typedefs import Handler, Middleware

TOKEN_NEEDED = "this needs the admin token, as the header 'Authorization: Bearer TOKEN'"

_HEALTH = {"/healthz", "/readyz"}
_FORWARDED = (hdrs.FORWARDED, hdrs.X_FORWARDED_FOR, hdrs.X_FORWARDED_HOST, "X-Real-IP")
_HOST = re.compile(r"(?:\[([^\]]+)\]|([^:]+))(?::\d*)?")
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; base-uri 'none'; "
        "form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
}


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


@dataclass(frozen=True)
class Access:
    """The admin listener's access rules. If `token` is None, every request that needs one is refused."""

    token: str | None = field(repr=False)
    on_loopback: bool

    def trusts(self, request: web.Request) -> bool:
        """Say whether the request carries the token."""
        scheme, _, given = request.headers.get(hdrs.AUTHORIZATION, "").partition(" ")
        if not self.token or scheme.lower() != "bearer":
            return False
        return hmac.compare_digest(given.strip().encode(errors="replace"), self.token.encode())

    def admits(self, request: web.Request) -> bool:
        """Admit a request with the token, or a local read. A forwarded request may come from anywhere."""
        is_local = self.on_loopback and not any(name in request.headers for name in _FORWARDED)
        return (is_local and request.method in {"GET", "HEAD"}) or self.trusts(request)


def refusal(status: int, reason: str) -> web.Response:
    headers = {hdrs.WWW_AUTHENTICATE: 'Bearer realm="skosstar"'} if status == 401 else None
    return web.json_response({"error": reason}, status=status, headers=headers)


def guard(access: Access) -> Middleware:
    """Return the middleware for every route of the admin listener."""

    @web.middleware
    async def check(request: web.Request, handler: Handler) -> web.StreamResponse:
        refused = _refused(request, access)
        return await handler(request) if refused is None else refused

    return check


async def add_headers(_: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(_HEADERS)
    response.headers.setdefault(hdrs.CACHE_CONTROL, "no-store")


def _refused(request: web.Request, access: Access) -> web.Response | None:
    if request.path in _HEALTH:
        return None
    if access.on_loopback and not _names_loopback(request):
        return refusal(403, "this listener is on loopback: address it as localhost, 127.0.0.1 or [::1]")
    if request.match_info.route.name in {"page", "static"}:  # they hold no data, and are what asks for the token
        return None
    if _is_cross_site(request):
        return refusal(403, "another site may not use the admin listener")
    if access.admits(request):
        return None
    if not access.token:
        return refusal(401, "this needs an admin token, and none is set: start skosstar with --admin-token")
    return refusal(401, TOKEN_NEEDED)


def _names_loopback(request: web.Request) -> bool:
    """Check the Host header against DNS rebinding, after which it still names the other site."""
    host = _HOST.fullmatch(request.headers.get(hdrs.HOST, "localhost"))
    return host is not None and is_loopback(host[1] or host[2])


def _is_cross_site(request: web.Request) -> bool:
    """Prefer Sec-Fetch-Site, which survives a gateway's change of Host, but is sent only on HTTPS and loopback."""
    if site := request.headers.get("Sec-Fetch-Site"):
        return site not in {"same-origin", "none"}
    origin = request.headers.get(hdrs.ORIGIN)
    return origin is not None and origin.partition("://")[2].lower() != request.host.lower()
