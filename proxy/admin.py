"""The admin listener's routes for health and metrics."""

from aiohttp import web
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from proxy.expander import Expander


def admin_app(expander: Expander) -> web.Application:
    async def healthz(_: web.Request) -> web.Response:
        return web.json_response({"status": "ok"})

    async def readyz(_: web.Request) -> web.Response:
        engine = expander.engine
        if not await engine.answers():
            return web.json_response({"status": "not ready", "reason": "the search engine does not answer"}, status=503)
        await engine.version()
        return web.json_response({"status": "ready", "engine": engine.known_version and str(engine.known_version)})

    async def metrics(_: web.Request) -> web.Response:
        body = generate_latest(expander.metrics.registry)
        return web.Response(body=body, headers={"Content-Type": CONTENT_TYPE_LATEST})

    app = web.Application()
    app.add_routes([web.get("/healthz", healthz), web.get("/readyz", readyz), web.get("/metrics", metrics)])
    return app
