"""Adds the page, its guard and the routes that need only the proxy to the admin listener."""

import asyncio
import logging
import secrets
from collections.abc import AsyncIterator, Iterable
from dataclasses import asdict
from pathlib import Path
from urllib.parse import urlencode

from aiohttp import web

from proxy.runtime import Proxy
from proxy.server import AdminExtension, in_background
from skosstar.admin.api import CONSOLE, Console, answer, errors_as_json
from skosstar.admin.guard import Access, add_headers, guard, is_loopback
from skosstar.admin.indices import Listing, list_indices
from skosstar.admin.operate.downloads import download_collection, download_export
from skosstar.admin.operate.publishing import Publisher
from skosstar.admin.operate.rules import compare_rules
from skosstar.admin.search.trial import try_query
from skosstar.admin.thesaurus.blocks import Blocks
from skosstar.admin.thesaurus.browse import fingerprint_of, languages, list_concepts, live_vocabulary, show_concept
from skosstar.admin.thesaurus.findings import list_findings
from skosstar.admin.thesaurus.suggesting import Suggester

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
    own = [
        web.get("/api/status", _status),
        web.post("/api/reload", _reload),
        web.get("/api/choices", _choices),
        web.get("/api/indices", _indices),
        web.get("/api/search", try_query),
        web.get("/api/concepts", list_concepts),
        web.get("/api/concept", show_concept),
    ]
    app.add_routes([*own, *more])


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
    proxy, engine = console.proxy, console.proxy.expander.engine
    if await engine.ping():
        await engine.version()
    await proxy.pool.refresh()
    return answer(proxy.status() | {"hindrance": proxy.not_ready_reason, "has_token": console.access.trusts(request)})


async def _reload(request: web.Request) -> web.Response:
    await request.app[CONSOLE].proxy.reload()
    return await _status(request)


async def _choices(request: web.Request) -> web.Response:
    config = request.app[CONSOLE].config(request.query.get("index", ""))
    vocabulary = await live_vocabulary(request)
    codes = await asyncio.to_thread(vocabulary.derived, languages)
    profiles = {"profile": config.default.name, "profiles": list(config.profiles)}
    return answer(profiles | {"language": vocabulary.language.code, "languages": codes})


async def _indices(request: web.Request) -> web.Response:
    async with request.app[CONSOLE].cluster(request) as cluster:
        listed = await list_indices(cluster)
    return answer({"indices": [asdict(each) | {"current": await _is_current(request, each)} for each in listed]})


async def _is_current(request: web.Request, index: Listing) -> bool:
    return bool(index.holds) and index.holds == [await fingerprint_of(await live_vocabulary(request, index.name))]


log = logging.getLogger(__name__)

_BIND_SECONDS = 0.05


def add_console(
    app: web.Application, proxy: Proxy, token: str | None, overrides: Path | None, query_log: Path | None = None
) -> None:
    publisher, suggester = Publisher(), Suggester(query_log)
    routes = [
        web.get("/api/findings", list_findings),
        web.get("/api/rules", compare_rules),
        web.get("/api/export", download_export),
        web.post("/api/collection", download_collection),
    ]
    install(app, proxy, token, [*routes, *Blocks(overrides).routes(), *publisher.routes(), *suggester.routes()])
    app.cleanup_ctx.extend([publisher.job.lifetime, suggester.job.lifetime])


def page_address(proxy: Proxy, token: str, query: str = "") -> str:
    """The token is in the fragment, which a browser sends to no server."""
    return f"{proxy.admin_url}/{'?' + urlencode({'q': query}) if query else ''}#{urlencode({'token': token})}"


def announce(app: web.Application, proxy: Proxy, token: str | None) -> None:
    """Log the address with a token that was made for this run, or else that there is none."""

    async def tell() -> None:
        while not proxy.admin_url:  # noqa: ASYNC110 (aiohttp has no signal for a port that has been bound)
            await asyncio.sleep(_BIND_SECONDS)
        if token:
            log.info("the admin page is at %s", page_address(proxy, token))
        else:
            log.warning("the admin listener is not on loopback: its page, API and /metrics need --admin-token")

    async def while_running(_: web.Application) -> AsyncIterator[None]:
        async with in_background(tell()):
            yield

    app.cleanup_ctx.append(while_running)


def new_token() -> str:
    return secrets.token_urlsafe(18)


def admin_page(token: str | None, overrides: Path | None = None, query_log: Path | None = None) -> AdminExtension:
    """Return the extension that adds the page and its API. Without `token`, a loopback listener gets a random one."""

    def extend(app: web.Application, proxy: Proxy) -> None:
        made = new_token() if not token and is_loopback(proxy.settings.admin_listen.host) else None
        add_console(app, proxy, token or made, overrides, query_log)
        if not token:
            announce(app, proxy, made)

    return extend
