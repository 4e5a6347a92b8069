"""Puts the admin page together, and tells where it is."""

import asyncio
import logging
import secrets
from collections.abc import AsyncIterator
from pathlib import Path
from urllib.parse import urlencode

from aiohttp import web

from proxy.admin import AdminExtension
from proxy.console.guard import is_loopback
from proxy.console.routes import install
from proxy.server import in_background
from proxy.state import Proxy
from skosstar.console.blocks import Blocks
from skosstar.console.downloads import download_collection, download_export
from skosstar.console.findings import list_findings
from skosstar.console.publishing import Publisher
from skosstar.console.rules import compare_rules
from skosstar.console.suggesting import Suggester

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
