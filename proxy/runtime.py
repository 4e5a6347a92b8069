"""A running proxy: its thesauri, their reloading, and its status and metrics."""

import asyncio
import logging
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import AbstractAsyncContextManager, nullcontext
from dataclasses import replace
from typing import Any

from prometheus_client.core import Metric

from proxy.listener.connections import Connections
from proxy.metrics import MetricsSnapshot, counter, gauge, labelled, merged, milliseconds, total
from proxy.settings import ProxySettings
from proxy.stages.expand.configs import COMMON, Thesauri, make_configs, rewriters_of
from proxy.stages.expand.search import ExpansionConfig
from proxy.stages.expand.stage import Expander
from proxy.stages.expand.unexpanded import unexpanded_status
from synonyms.errors import UserError
from synonyms.thesaurus.vocabulary import Vocabularies

log = logging.getLogger(__name__)

_COUNTS = ("requests", "expansions", "cache_hits", "cache_misses", "fallbacks", "count_fallbacks")


class WorkerPool:
    """Interface to the worker processes. This base class does nothing, for single-process mode."""

    @property
    def serving(self) -> int:
        return 1

    async def use(self, thesauri: Thesauri) -> None:
        """Send new thesauri to all workers, and return when each uses them."""

    async def refresh(self) -> None:
        """Fetch new `snapshots` of metrics from the workers."""

    def snapshots(self) -> list[MetricsSnapshot]:
        return []


class Proxy:
    """The state of a proxy. The application may set `pool`, and `around_reload` to tune the process in a reload."""

    def __init__(self, settings: ProxySettings, thesauri: Thesauri, expander: Expander, clients: Connections) -> None:
        self.url = self.admin_url = ""
        self.private_url: str | None = None
        self.settings, self.thesauri, self.expander, self.clients = settings, thesauri, expander, clients
        self.tls_context = settings.tls.server_context() if settings.tls else None
        self.pool = WorkerPool()
        self.around_reload: Callable[[], AbstractAsyncContextManager[object]] = nullcontext
        self.loaded_at = time.time()
        self.reload_error: str | None = None
        self._concepts = thesauri.common.thesaurus.size
        self._reloading = asyncio.Lock()
        self._reloads = Counter(done=0, failed=0)
        self._past_hits = self._past_misses = 0
        expander.metrics.watch(self._process_metrics)

    async def use(self, vocabularies: Vocabularies | Thesauri) -> None:
        """Swap in another thesaurus, or all of them. They are prepared off the event loop, so no search waits."""
        new = vocabularies if isinstance(vocabularies, Thesauri) else replace(self.thesauri, common=vocabularies)
        configs = await asyncio.to_thread(
            make_configs, new, self.settings.by_pattern, self.settings.rewrite, self._configs
        )
        self._concepts = await asyncio.to_thread(lambda: new.common.thesaurus.size)
        self._renew_certificate()
        self._past_hits, self._past_misses = self._cache_counts()
        planner = self.expander.planner
        planner.config, planner.by_index = configs.pop(COMMON), configs
        self.thesauri, self.loaded_at = new, time.time()
        await self.pool.use(new)

    async def reload(self) -> None:
        """Read all thesauri anew, for every worker. A failure raises `UserError`, and leaves the old ones serving."""
        await asyncio.shield(self._reload())  # a cancelled reload would leave workers with different thesauri

    def all_vocabularies(self) -> set[Vocabularies]:
        return {rewriter.vocabularies for rewriter in rewriters_of(*self._configs.values())}

    def summary(self) -> str:
        return f"{self._concepts} concepts in '{self.thesauri.common.language}'"

    @property
    def not_ready_reason(self) -> str | None:
        """Why it should be sent no searches; None when it is ready."""
        if self.clients.is_draining:
            return "skosstar is shutting down"
        if not self.pool.serving:
            return "no worker is running"
        return None if self.expander.engine.is_up else "the search engine does not answer"

    def snapshot(self) -> MetricsSnapshot:
        """Return the metrics of all workers together."""
        return merged([self.expander.metrics.registry.collect(), *self.pool.snapshots(), self._shared_metrics()])

    def status(self) -> dict[str, Any]:
        """Return the status of all workers together. `loaded_at` is Unix time; a latency is in ms, or None."""
        snapshot, engine = self.snapshot(), self.expander.engine
        return {name: int(total(snapshot, f"skosstar_{name}_total")) for name in _COUNTS} | {
            "engine": engine.known_version and str(engine.known_version),
            "nodes": [{"url": url, "up": bool(up)} for url, up in engine.upstream.nodes.is_up.items()],
            "ready": self.not_ready_reason is None,
            "workers": self.pool.serving,
            "added_latency_ms": milliseconds(snapshot, "skosstar_added_seconds"),
            "unexpanded": unexpanded_status(snapshot),
            "concepts": self._concepts,
            "loaded_at": self.loaded_at,
            "reload_error": self.reload_error,
        }

    async def _reload(self) -> None:
        async with self._reloading, self.around_reload():
            try:
                if not self.settings.load:
                    raise UserError("this proxy has no source to reload")
                await self.use(await asyncio.to_thread(self.settings.load))
            except Exception as error:  # a bug must not end the proxy either
                raise UserError(self._note_failure(error)) from error
            self.reload_error = None
            self._reloads["done"] += 1
            log.info("reloaded: %s", self.summary())

    def _renew_certificate(self) -> None:
        if (tls := self.settings.tls) and self.tls_context:
            try:
                tls.server_context()  # a dry run, since a failure would leave the real one without a key
                tls.present_in(self.tls_context)
            except UserError as error:
                log.error("the certificate in use is kept: %s", error)

    def _note_failure(self, error: Exception) -> str:
        is_known = isinstance(error, UserError)
        self.reload_error = cause = str(error) if is_known else f"skosstar failed with {type(error).__name__}"
        self._reloads["failed"] += 1
        message = "the thesaurus in use is kept, since the new one cannot be read: %s"
        log.error(message, cause, exc_info=None if is_known else error)
        return cause

    @property
    def _configs(self) -> dict[str, ExpansionConfig]:
        return {COMMON: self.expander.planner.config, **self.expander.planner.by_index}

    def _cache_counts(self) -> tuple[int, int]:
        caches = [rewriter.cache for rewriter in rewriters_of(*self._configs.values())]
        return self._past_hits + sum(c.hits for c in caches), self._past_misses + sum(c.misses for c in caches)

    def _process_metrics(self) -> Iterator[Metric]:
        rewriters, (hits, misses) = list(rewriters_of(*self._configs.values())), self._cache_counts()
        stale = {rules for rewriter in rewriters for rules in rewriter.stale_rules}
        yield counter("cache_hits", "Expansions found in the cache.", hits)
        yield counter("cache_misses", "Expansions not found in the cache.", misses)
        yield gauge("cache_entries", "Expansions in the cache.", sum(len(each.cache) for each in rewriters))
        yield gauge("cache_bytes", "Size of the cache.", sum(each.cache.size for each in rewriters))
        yield gauge("stale_rules", "Outdated sets of synonym rules found in indices.", len(stale))
        yield counter("retries", "Requests sent to the engine again.", self.expander.engine.upstream.retries)
        yield gauge("connections", "Open connections of clients.", len(self.clients))
        yield gauge("requests_under_way", "Requests being served.", len(self.clients.in_flight))

    def _shared_metrics(self) -> Iterator[Metric]:
        nodes = [(url, bool(up)) for url, up in self.expander.engine.upstream.nodes.is_up.items()]
        yield gauge("concepts", "Concepts in the thesaurus.", self._concepts)
        yield gauge("thesaurus_age_seconds", "Time since the thesaurus was loaded.", time.time() - self.loaded_at)
        yield labelled(counter, "reloads", "Reloads of the thesauri.", "result", self._reloads.items())
        yield gauge("reload_failing", "Whether the last reload failed.", self.reload_error is not None)
        yield labelled(gauge, "node_up", "Whether a node of the engine answers.", "node", nodes)
        yield gauge("workers", "Processes that serve clients.", self.pool.serving)
        yield gauge("ready", "Whether /readyz answers 200.", self.not_ready_reason is None)
