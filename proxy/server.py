"""Puts a proxy together: the stages of the request path, and its listeners."""

import asyncio
import socket
from collections.abc import AsyncIterator, Coroutine, Sequence
from contextlib import AsyncExitStack, ExitStack, asynccontextmanager
from functools import partial

from aiohttp import web

from proxy.admin import admin_app
from proxy.binding import accepting, bound, listening, set_up, url_of
from proxy.connections import Connections
from proxy.engine import Engine
from proxy.expander import Expander
from proxy.front import front_of
from proxy.legacy.translator import Translator
from proxy.limits import Limiter
from proxy.listener import DRAIN_SECONDS, protocol_log, runner_for
from proxy.metrics import Metrics
from proxy.planner import Planner
from proxy.settings import ProxySettings
from proxy.setups import COMMON, Thesauri, make_setups
from proxy.state import Proxy
from proxy.upstream import Upstream
from synonyms.vocabulary import Vocabularies

__all__ = [
    "Proxy", "ProxySettings", "Sockets", "assembled", "in_background", "open_sockets", "running_proxy", "serving_admin",
    "serving_clients",
]  # fmt: skip

Sockets = Sequence[Sequence[socket.socket]]  # for each of `ProxySettings.binds`


@asynccontextmanager
async def running_proxy(settings: ProxySettings, vocabularies: Vocabularies | Thesauri) -> AsyncIterator[Proxy]:
    """Serve in this process until the block ends. The engine need not be up yet."""
    async with assembled(settings, vocabularies) as proxy:
        with ExitStack() as stack:
            sockets = open_sockets(proxy, stack)
            async with serving_admin(proxy), serving_clients(proxy, sockets):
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
        proxy = Proxy(settings, thesauri, expander, Connections(settings.limits, metrics.note_refusal))
        await stack.enter_async_context(in_background(engine.keep_checking()))
        yield proxy


def open_sockets(proxy: Proxy, stack: ExitStack) -> Sockets:
    """Bind the addresses for clients, and tell `proxy` its URLs."""
    binds, secure = proxy.settings.binds, proxy.settings.tls is not None
    sockets = [stack.enter_context(bound(bind)) for bind in binds]
    proxy.url, *private = (url_of(*pair, secure=secure) for pair in zip(binds, sockets, strict=True))
    proxy.private_url = next(iter(private), None)
    return sockets


@asynccontextmanager
async def serving_admin(proxy: Proxy) -> AsyncIterator[None]:
    runner = web.AppRunner(admin_app(proxy), access_log=None, logger=protocol_log, shutdown_timeout=2.0)
    async with listening(runner, proxy.settings.admin_listen) as proxy.admin_url:
        yield


@asynccontextmanager
async def serving_clients(proxy: Proxy, sockets: Sockets) -> AsyncIterator[None]:
    """When the block ends, no new connection is taken, and the requests under way may finish."""
    settings, expander, clients = proxy.settings, proxy.expander, proxy.clients

    def vocabularies() -> Vocabularies:
        return expander.rewriter.vocabularies

    translator = Translator(expander.engine, vocabularies, expander)
    limiter = partial(Limiter, settings.limits, clients.under_way, expander.metrics.note_refusal)
    front = front_of(translator, settings.front, vocabularies, settings.upstream.authorization, limiter)
    runners = [runner_for(stage, clients, expander.metrics, settings.logs_access) for stage in front[: len(sockets)]]
    tls = proxy.tls_context
    async with AsyncExitStack() as stack:
        for runner in runners:
            await stack.enter_async_context(set_up(runner))
        await stack.enter_async_context(in_background(clients.keep_watching()))
        stack.push_async_callback(clients.drain, DRAIN_SECONDS)
        for runner, group in zip(runners, sockets, strict=True):
            await stack.enter_async_context(accepting(runner, group, tls))
        yield


@asynccontextmanager
async def in_background(work: Coroutine[object, object, object]) -> AsyncIterator[None]:
    """Run `work` until the block ends."""
    task = asyncio.create_task(work)
    try:
        yield
    finally:
        task.cancel()
        await asyncio.wait([task])
        if not task.cancelled():
            task.result()
