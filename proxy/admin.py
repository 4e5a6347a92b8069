"""The admin listener's routes for health and metrics."""

from collections.abc import Callable, Sequence

from aiohttp import web
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from proxy.metrics import Reading
from proxy.state import Proxy

AdminExtension = Callable[[web.Application, Proxy], None]


def admin_app(proxy: Proxy, extensions: Sequence[AdminExtension]) -> web.Application:
    async def healthz(_: web.Request) -> web.Response:
        return web.json_response({"status": "ok"})

    async def readyz(_: web.Request) -> web.Response:
        engine = proxy.expander.engine
        if not engine.is_up:  # it may have come up since the last check
            await engine.answers()
        if reason := proxy.hindrance:
            return web.json_response({"status": "not ready", "reason": reason}, status=503)
        await engine.version()
        return web.json_response({"status": "ready", "engine": engine.known_version and str(engine.known_version)})

    async def metrics(_: web.Request) -> web.Response:
        await proxy.crew.refresh()
        body = generate_latest(Reading(proxy.figures))
        return web.Response(body=body, headers={"Content-Type": CONTENT_TYPE_LATEST})

    app = web.Application()
    app.add_routes([web.get("/healthz", healthz), web.get("/readyz", readyz), web.get("/metrics", metrics)])
    for extend in extensions:
        extend(app, proxy)
    return app
