"""Puts a proxy together: the stages of the request path, and its listeners."""

import asyncio
import logging
import socket
from collections.abc import AsyncIterator, Coroutine, Sequence
from contextlib import AsyncExitStack, ExitStack, asynccontextmanager
from functools import partial

from aiohttp import web

from proxy.admin import AdminExtension, admin_app
from proxy.binding import accepting, bound, listening, set_up, url_of
from proxy.connections import Connections
from proxy.engine import Engine
from proxy.expander import Expander
from proxy.front import Front, front_of
from proxy.legacy.translator import Translator
from proxy.limits import Limiter
from proxy.listener import DRAIN_SECONDS, protocol_log, runner_for
from proxy.messages import Stage
from proxy.metrics import Metrics
from proxy.planner import Planner
from proxy.querylog import logging_queries
from proxy.settings import ProxySettings
from proxy.setups import COMMON, Thesauri, make_setups
from proxy.shadow import Shadow
from proxy.state import Proxy
from proxy.upstream import Upstream
from synonyms.thesaurus.vocabulary import Vocabularies

log = logging.getLogger(__name__)

Sockets = Sequence[Sequence[socket.socket]]  # for each of `ProxySettings.binds`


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
    """Give a proxy that does not listen yet."""
    thesauri = vocabularies if isinstance(vocabularies, Thesauri) else Thesauri(vocabularies)
    async with AsyncExitStack() as stack:
        upstream = Upstream(settings.upstream, settings.upstream_timeout, settings.share_certificate)
        engine, metrics = Engine(await stack.enter_async_context(upstream), settings.engine_version), Metrics()
        stack.push_async_callback(engine.close)
        setups = make_setups(thesauri, settings.by_pattern, settings.rewrite, {})
        planner = Planner(setups.pop(COMMON), engine, metrics, upstream.send, settings.deep)
        planner.by_index = setups
        expander = Expander(planner, engine, metrics, upstream.send)
        if settings.shadow:
            expander.shadow = Shadow(upstream.send, metrics)
            stack.push_async_callback(expander.shadow.close)
        proxy = Proxy(settings, thesauri, expander, Connections(settings.limits, metrics.note_refusal))
        await stack.enter_async_context(in_background(engine.keep_checking()))
        del vocabularies, thesauri, setups  # or this frame would keep the first thesaurus through every reload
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
    """When the block ends, no new connection is taken, and the requests under way may finish."""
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


def _front(proxy: Proxy, send: Stage) -> Front:
    """Return the stages before `send`, which expands."""
    settings, expander = proxy.settings, proxy.expander

    def vocabularies() -> Vocabularies:
        return expander.rewriter.vocabularies

    translator = Translator(expander.engine, vocabularies, send)
    limiter = partial(Limiter, settings.limits, proxy.clients.under_way, expander.metrics.note_refusal)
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
