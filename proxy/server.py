"""Assembles a proxy: the chain of stages, the client listeners, and the health and metrics routes."""

import asyncio
import logging
import re
import socket
from collections.abc import AsyncIterator, Awaitable, Callable, Coroutine, Sequence
from contextlib import AsyncExitStack, ExitStack, asynccontextmanager
from functools import partial
from typing import NamedTuple

from aiohttp import web
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from proxy.http.messages import CURRENT, Request, Response, Stage
from proxy.listener.binding import accepting, bound, listening, set_up, url_of
from proxy.listener.connections import Connections
from proxy.listener.handler import DRAIN_SECONDS, protocol_log, runner_for
from proxy.listener.sniffing import OFF, Advertiser
from proxy.metrics import CallbackCollector, Metrics
from proxy.runtime import Proxy
from proxy.settings import FrontSettings, ProxySettings
from proxy.stages.autocomplete.stage import Autocomplete
from proxy.stages.compat.translator import Translator
from proxy.stages.cors import ANY_ORIGIN, Cors
from proxy.stages.expand.configs import COMMON, Thesauri, make_configs
from proxy.stages.expand.planner import Planner
from proxy.stages.expand.shadow import Shadow
from proxy.stages.expand.stage import Expander
from proxy.stages.limits import Limiter
from proxy.stages.public.guard import Guard
from proxy.stages.query_log.stage import logging_queries
from proxy.upstream.client import Upstream
from proxy.upstream.metadata import ClusterMetadata
from synonyms.thesaurus.vocabulary import Vocabularies

log = logging.getLogger(__name__)

Sockets = Sequence[Sequence[socket.socket]]  # for each of `ProxySettings.binds`
AdminExtension = Callable[[web.Application, Proxy], None]

_TRACING = {"X-Opaque-Id": re.compile(r"[ -~]{1,200}"), "traceparent": re.compile(r"[\da-f-]{55}", re.ASCII)}
_HOPS = dict.fromkeys(("Via", "X-Forwarded-For"), re.compile(r"[ -~]{1,1000}"))  # kept behind a load balancer


def admin_app(proxy: Proxy, extensions: Sequence[AdminExtension]) -> web.Application:
    async def healthz(_: web.Request) -> web.Response:
        return web.json_response({"status": "ok"})

    async def readyz(_: web.Request) -> web.Response:
        engine = proxy.expander.engine
        if not engine.is_up:  # it may have come up since the last check
            await engine.ping()
        if reason := proxy.not_ready_reason:
            return web.json_response({"status": "not ready", "reason": reason}, status=503)
        await engine.version()
        return web.json_response({"status": "ready", "engine": engine.known_version and str(engine.known_version)})

    async def metrics(_: web.Request) -> web.Response:
        await proxy.pool.refresh()
        body = generate_latest(CallbackCollector(proxy.snapshot))
        return web.Response(body=body, headers={"Content-Type": CONTENT_TYPE_LATEST})

    app = web.Application()
    app.add_routes([web.get("/healthz", healthz), web.get("/readyz", readyz), web.get("/metrics", metrics)])
    for extend in extensions:
        extend(app, proxy)
    return app


class FirstStages(NamedTuple):
    """The first stage of each listener."""

    main: Stage
    private: Stage


def front_of(
    inner: Stage,
    settings: FrontSettings,
    vocabularies: Callable[[], Vocabularies],
    upstream: Upstream,
    limiter: Callable[[Stage], Stage],
) -> FirstStages:
    """Put the stages before `inner`. Only requests that the guard allows get the credentials of `upstream`."""
    private = limiter(Autocomplete(vocabularies, inner) if settings.forgive else inner)
    main = private
    if guard := settings.guard:
        main = Guard(
            guard, upstream, _with_proxy_credentials(private, _TRACING | (_HOPS if guard.trusted_proxies else {}))
        )
    origins = settings.cors_origins or frozenset([ANY_ORIGIN] if settings.guard else [])
    return FirstStages(Cors(origins, main) if origins else main, private)


def _with_proxy_credentials(send: Stage, restored: dict[str, re.Pattern[str]]) -> Stage:
    """Mark a request as allowed by the guard, and restore these headers, which the guard dropped, if well-formed."""

    def allowed(request: Request) -> Awaitable[Response]:
        if (context := CURRENT.get()) and context.incoming:
            context.uses_proxy_credentials = True
            for name, form in restored.items():
                if form.fullmatch(value := ", ".join(context.incoming.headers.getall(name, ()))):
                    request.headers[name] = value
        return send(request)

    return allowed


@asynccontextmanager
async def running_proxy(
    settings: ProxySettings, vocabularies: Vocabularies | Thesauri, admin_extensions: Sequence[AdminExtension] = ()
) -> AsyncIterator[Proxy]:
    """Serve in this process until the block ends. The engine need not be up yet."""
    async with assembled(settings, vocabularies) as proxy:
        with ExitStack() as stack:
            sockets = open_sockets(proxy, stack)
            async with serving_admin(proxy, admin_extensions), serving_clients(proxy, sockets):
                yield proxy


@asynccontextmanager
async def assembled(settings: ProxySettings, vocabularies: Vocabularies | Thesauri) -> AsyncIterator[Proxy]:
    """Yield a proxy that does not listen yet."""
    thesauri = vocabularies if isinstance(vocabularies, Thesauri) else Thesauri(vocabularies)
    async with AsyncExitStack() as stack:
        upstream = Upstream(settings.upstream, settings.upstream_timeout, settings.share_certificate)
        engine, metrics = ClusterMetadata(await stack.enter_async_context(upstream), settings.engine_version), Metrics()
        stack.push_async_callback(engine.close)
        configs = make_configs(thesauri, settings.by_pattern, settings.rewrite, {})
        planner = Planner(configs.pop(COMMON), engine, metrics, upstream.send, settings.deep)
        planner.by_index = configs
        stack.push_async_callback(planner.close)
        expander = Expander(planner, engine, metrics, upstream.send)
        if settings.shadow:
            expander.shadow = Shadow(upstream.send, metrics)
            stack.push_async_callback(expander.shadow.close)
        proxy = Proxy(settings, thesauri, expander, Connections(settings.limits, metrics.note_refusal))
        await stack.enter_async_context(in_background(engine.keep_checking()))
        del vocabularies, thesauri, configs  # or this frame would keep the first thesaurus through every reload
        yield proxy


def open_sockets(proxy: Proxy, stack: ExitStack) -> Sockets:
    """Bind the addresses for clients, and tell `proxy` its URLs."""
    binds, secure = proxy.settings.binds, proxy.settings.tls is not None
    sockets = [stack.enter_context(bound(bind)) for bind in binds]
    proxy.url, *private = (url_of(*pair, secure=secure) for pair in zip(binds, sockets, strict=True))
    proxy.private_url = next(iter(private), None)
    return sockets


@asynccontextmanager
async def serving_admin(proxy: Proxy, extensions: Sequence[AdminExtension]) -> AsyncIterator[None]:
    runner = web.AppRunner(admin_app(proxy, extensions), access_log=None, logger=protocol_log, shutdown_timeout=2.0)
    async with listening(runner, proxy.settings.admin_listen) as proxy.admin_url:
        yield


@asynccontextmanager
async def serving_clients(proxy: Proxy, sockets: Sockets) -> AsyncIterator[None]:
    """When the block ends, no new connection is taken, and the requests in flight may finish."""
    settings, clients = proxy.settings, proxy.clients
    async with AsyncExitStack() as stack:
        front = _front(proxy, await stack.enter_async_context(logging_queries(settings.query_log, proxy.expander)))
        runners = [runner_for(stage, clients, proxy.expander.metrics, settings.logs_access) for stage in front]
        for runner in runners:
            await stack.enter_async_context(set_up(runner))
        await stack.enter_async_context(in_background(clients.keep_watching()))
        stack.push_async_callback(clients.drain, DRAIN_SECONDS)
        for runner, group in zip(runners, sockets, strict=False):  # there may be no private listener
            await stack.enter_async_context(accepting(runner, group, proxy.tls_context))
        yield


def _front(proxy: Proxy, send: Stage) -> FirstStages:
    """Return the stages before `send`, which expands."""
    settings, expander = proxy.settings, proxy.expander

    def vocabularies() -> Vocabularies:
        return expander.rewriter.vocabularies

    if settings.advertise != OFF:
        send = Advertiser(settings.advertise, send)
    translator = Translator(expander.engine, vocabularies, send)
    limiter = partial(Limiter, settings.limits, proxy.clients.in_flight, expander.metrics.note_refusal)
    return front_of(translator, settings.front, vocabularies, expander.engine.upstream, limiter)


@asynccontextmanager
async def in_background(work: Coroutine[object, object, object]) -> AsyncIterator[None]:
    """Run `work` until the block ends. Its failure is logged, and stops no search."""
    task = asyncio.create_task(work)
    task.add_done_callback(_log_failure)
    try:
        yield
    finally:
        task.cancel()
        await asyncio.wait([task])


def _log_failure(task: asyncio.Task[object]) -> None:
    if not task.cancelled() and (error := task.exception()):
        log.error("a background task has failed, and will not run again before a restart", exc_info=error)
