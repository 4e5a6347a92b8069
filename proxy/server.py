"""Puts a proxy together: the stages of the request path, and its listeners."""

import asyncio
import time
from collections.abc import AsyncIterator, Callable, Mapping, Sequence
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass, field
from typing import Any

from aiohttp import web

from analyzers.address import Address
from analyzers.version import EngineVersion
from proxy.admin import admin_app
from proxy.deep.first import DeepSettings
from proxy.engine import Engine
from proxy.expander import Expander
from proxy.front import FrontSettings, front_of
from proxy.legacy.translator import Translator
from proxy.listener import Bind, listening, runner_for
from proxy.metrics import Metrics
from proxy.planner import Planner
from proxy.rewrite.rewriter import Rewriter, RewriteSettings
from proxy.search import Setup
from proxy.upstream import Upstream
from synonyms.errors import UserError
from synonyms.profiles import PROFILES, Profile
from synonyms.vocabulary import Vocabularies


@dataclass(frozen=True)
class ProxySettings:
    """By default both listeners take a free port on loopback."""

    upstream: Address
    listen: Bind = field(default_factory=Bind)
    admin_listen: Bind = field(default_factory=Bind)
    engine_version: EngineVersion | None = None
    upstream_timeout: float | None = None
    profiles: Mapping[str, Profile] = field(default_factory=PROFILES.copy)
    profile: str = "balanced"
    rewrite: RewriteSettings = field(default_factory=RewriteSettings)
    deep: DeepSettings = field(default_factory=DeepSettings)
    front: FrontSettings = field(default_factory=FrontSettings)
    admin_extensions: Sequence[Callable[[web.Application, "Proxy"], None]] = ()
    load: Callable[[], Vocabularies] | None = None  # reads the sources anew, in a thread


@dataclass
class Proxy:
    """A proxy that is running."""

    url: str
    admin_url: str
    settings: ProxySettings
    expander: Expander
    private_url: str | None = None
    loaded_at: float = field(default_factory=time.time)
    reload_error: str | None = None

    async def reload(self) -> None:
        """Read all thesauri anew. A failure raises `UserError`, and leaves the old ones serving."""
        try:
            if not self.settings.load:
                raise UserError("this proxy has no source to reload")
            await self.use(await asyncio.to_thread(self.settings.load))
        except UserError as error:
            self.reload_error = str(error)
            raise
        self.loaded_at, self.reload_error = time.time(), None

    def status(self) -> dict[str, Any]:
        """Return how all workers together are doing. `loaded_at` is Unix time; a latency is in ms, or None."""
        samples = [sample for metric in self.expander.metrics.registry.collect() for sample in metric.samples]
        counts = {
            name: int(sum(sample.value for sample in samples if sample.name == f"skosstar_{name}_total"))
            for name in ("requests", "expansions", "cache_hits", "cache_misses", "fallbacks")
        }
        version = self.expander.engine.known_version
        return counts | {
            "engine": version and str(version),
            "nodes": [{"url": self.settings.upstream.url, "up": version is not None}],
            "ready": version is not None,
            "workers": 1,
            "added_latency_ms": dict.fromkeys(("mean", "p50", "p99")),
            "concepts": self.expander.rewriter.vocabularies.thesaurus.size,
            "loaded_at": self.loaded_at,
            "reload_error": self.reload_error,
        }

    async def use(self, vocabularies: Vocabularies) -> None:
        """Swap in another thesaurus. It is made ready off the event loop, so that no search waits for it."""
        new = await asyncio.to_thread(_rewriter, vocabularies, self.settings)
        old = self.expander.rewriter
        new.cache.hits, new.cache.misses = old.cache.hits, old.cache.misses
        self.expander.planner.setup.rewriter = new


def _rewriter(vocabularies: Vocabularies, settings: ProxySettings) -> Rewriter:
    rewriter = Rewriter(vocabularies, settings.rewrite)
    rewriter.prepare(settings.profiles[settings.profile])
    return rewriter


@asynccontextmanager
async def running_proxy(settings: ProxySettings, vocabularies: Vocabularies) -> AsyncIterator[Proxy]:
    """Serve until the block ends. The engine need not be up yet."""
    async with AsyncExitStack() as stack:
        upstream = await stack.enter_async_context(Upstream(settings.upstream, settings.upstream_timeout))
        engine = Engine(upstream, settings.engine_version)
        stack.push_async_callback(engine.close)
        default = settings.profiles[settings.profile]
        rewriter = _rewriter(vocabularies, settings)
        metrics = Metrics()
        planner = Planner(Setup(rewriter, settings.profiles, default), engine, metrics, upstream.send, settings.deep)
        expander = Expander(planner, engine, metrics, upstream.send)
        expander.metrics.watch(lambda: expander.rewriter)
        translator = Translator(engine, lambda: expander.rewriter.vocabularies, expander)
        front = front_of(
            translator, settings.front, lambda: expander.rewriter.vocabularies, settings.upstream.authorization
        )
        url = await stack.enter_async_context(listening(runner_for(front.main), settings.listen))
        private_url = None
        if private := settings.front.private_listen:
            private_url = await stack.enter_async_context(listening(runner_for(front.private), private))
        proxy, app = Proxy(url, "", settings, expander, private_url), admin_app(expander)
        for extend in settings.admin_extensions:
            extend(app, proxy)
        admin = web.AppRunner(app, access_log=None)
        proxy.admin_url = await stack.enter_async_context(listening(admin, settings.admin_listen))
        yield proxy
