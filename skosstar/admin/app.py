"""Adds the admin page, its access control and its API routes to the admin listener."""

import asyncio
import logging
import secrets
from collections.abc import AsyncIterator
from dataclasses import asdict
from pathlib import Path
from urllib.parse import urlencode

from aiohttp import web

from proxy.runtime import Proxy
from proxy.server import AdminExtension, in_background
from skosstar.admin.api import ADMIN, Admin, errors_as_json, json_response
from skosstar.admin.guard import Access, add_headers, guard, is_loopback
from skosstar.admin.indices import Listing, list_indices
from skosstar.admin.operate.closed import CLOSED, ClosedIndices
from skosstar.admin.operate.downloads import download_collection, download_export
from skosstar.admin.operate.publishing import Publisher
from skosstar.admin.operate.rules import compare_rules
from skosstar.admin.search.trial import try_query
from skosstar.admin.thesaurus.blocks import Blocks
from skosstar.admin.thesaurus.browse import fingerprint_of, languages, list_concepts, live_vocabulary, show_concept
from skosstar.admin.thesaurus.findings import list_findings
from skosstar.admin.thesaurus.suggesting import Suggester

log = logging.getLogger(__name__)

_BIND_SECONDS = 0.05
_STATIC = Path(__file__).parent / "static"
# The system's MIME table may give JavaScript modules a type that browsers refuse.
_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}


async def _page(request: web.Request) -> web.Response:
    """Serve the page, also with a 401: a browser still shows it, and it then asks for the token."""
    admitted = request.app[ADMIN].access.admits(request)
    headers = {} if admitted else {"WWW-Authenticate": 'Bearer realm="skosstar"'}
    body = (_STATIC / "index.html").read_bytes()
    return web.Response(body=body, status=200 if admitted else 401, headers=headers, content_type="text/html")


async def _static(request: web.Request) -> web.FileResponse:
    path = _STATIC / request.match_info["name"]
    return web.FileResponse(path, headers={"Content-Type": _TYPES[path.suffix], "Cache-Control": "no-cache"})


async def _status(request: web.Request) -> web.Response:
    admin = request.app[ADMIN]
    proxy, engine = admin.proxy, admin.proxy.expander.engine
    if await engine.ping():
        await engine.version()
    await proxy.pool.refresh()
    more = {"hindrance": proxy.not_ready_reason, "has_token": admin.access.trusts(request)}
    return json_response(proxy.status() | more | {"left_closed": request.app[CLOSED].problems})


async def _reload(request: web.Request) -> web.Response:
    await request.app[ADMIN].proxy.reload()
    return await _status(request)


async def _choices(request: web.Request) -> web.Response:
    config = request.app[ADMIN].config(request.query.get("index", ""))
    vocabulary = await live_vocabulary(request)
    codes = await asyncio.to_thread(vocabulary.derived, languages)
    profiles = {"profile": config.default.name, "profiles": list(config.profiles)}
    return json_response(profiles | {"language": vocabulary.language.code, "languages": codes})


async def _indices(request: web.Request) -> web.Response:
    async with request.app[ADMIN].cluster(request) as cluster:
        listed = await list_indices(cluster)
    return json_response({"indices": [asdict(each) | {"current": await _is_current(request, each)} for each in listed]})


async def _is_current(request: web.Request, index: Listing) -> bool:
    return bool(index.holds) and index.holds == [await fingerprint_of(await live_vocabulary(request, index.name))]


def add_admin_page(
    app: web.Application, proxy: Proxy, token: str | None, overrides: Path | None, query_log: Path | None = None
) -> None:
    publisher, suggester = Publisher(), Suggester(query_log)
    access = Access(token, is_loopback(proxy.settings.admin_listen.host))
    app[ADMIN], app[CLOSED] = Admin(proxy, access), ClosedIndices(proxy)
    app.middlewares.extend([guard(access), errors_as_json])
    app.on_response_prepare.append(add_headers)
    routes = [
        web.get("/", _page, name="page"),
        web.get(r"/static/{name:(?:[a-z]+/)?[a-z]+\.(?:js|css|svg)}", _static, name="static"),
        web.get("/api/status", _status),
        web.post("/api/reload", _reload),
        web.get("/api/choices", _choices),
        web.get("/api/indices", _indices),
        web.get("/api/search", try_query),
        web.get("/api/concepts", list_concepts),
        web.get("/api/concept", show_concept),
        web.get("/api/findings", list_findings),
        web.get("/api/rules", compare_rules),
        web.get("/api/export", download_export),
        web.post("/api/collection", download_collection),
    ]
    app.add_routes([*routes, *Blocks(overrides).routes(), *publisher.routes(), *suggester.routes()])
    app.cleanup_ctx.extend([publisher.job.lifetime, suggester.job.lifetime, app[CLOSED].lifetime])


def page_address(proxy: Proxy, token: str, query: str = "") -> str:
    """Return the page's URL. The token is in the fragment, which a browser does not send."""
    return f"{proxy.admin_url}/{'?' + urlencode({'q': query}) if query else ''}#{urlencode({'token': token})}"


def announce(app: web.Application, proxy: Proxy, token: str | None) -> None:
    """Log the page's URL with the generated token, or warn that there is no token."""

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
        add_admin_page(app, proxy, token or made, overrides, query_log)
        if not token:
            announce(app, proxy, made)

    return extend
