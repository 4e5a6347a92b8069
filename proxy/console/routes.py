"""Adds the page, its guard and the routes that need only the proxy to the admin listener."""

from collections.abc import Iterable
from pathlib import Path

from aiohttp import web

from proxy.console.api import CONSOLE, Console, answer, errors_as_json
from proxy.console.guard import Access, add_headers, guard, is_loopback
from proxy.server import Proxy

_STATIC = Path(__file__).parent / "static"
# The system's own table may give a module a type that browsers refuse.
_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}


def install(app: web.Application, proxy: Proxy, token: str | None, more: Iterable[web.AbstractRouteDef]) -> None:
    access = Access(token, is_loopback(proxy.settings.admin_listen.host))
    app[CONSOLE] = Console(proxy, access)
    app.middlewares.extend([guard(access), errors_as_json])
    app.on_response_prepare.append(add_headers)
    app.router.add_get("/", _page, name="page")
    app.router.add_get(r"/static/{name:(?:[a-z]+/)?[a-z]+\.(?:js|css|svg)}", _static, name="static")
    app.add_routes([web.get("/api/status", _status), web.post("/api/reload", _reload), *more])


async def _page(request: web.Request) -> web.Response:
    """A browser shows the page of a 401 too, and the page then asks for the token."""
    admitted = request.app[CONSOLE].access.admits(request)
    headers = {} if admitted else {"WWW-Authenticate": 'Bearer realm="skosstar"'}
    body = (_STATIC / "index.html").read_bytes()
    return web.Response(body=body, status=200 if admitted else 401, headers=headers, content_type="text/html")


async def _static(request: web.Request) -> web.FileResponse:
    path = _STATIC / request.match_info["name"]
    return web.FileResponse(path, headers={"Content-Type": _TYPES[path.suffix], "Cache-Control": "no-cache"})


async def _status(request: web.Request) -> web.Response:
    console = request.app[CONSOLE]
    engine = console.proxy.expander.engine
    if answers := await engine.answers():
        await engine.version()
    return answer(console.proxy.status() | {"engine_answers": answers, "has_token": console.access.trusts(request)})


async def _reload(request: web.Request) -> web.Response:
    await request.app[CONSOLE].proxy.reload()
    return await _status(request)
