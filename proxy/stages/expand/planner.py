"""Decides what is sent for one search body: it gathers the context, runs any first search, and rewrites."""

import asyncio
import logging
import time
from fnmatch import fnmatchcase
from urllib.parse import unquote

from proxy.http.messages import Call, Stage
from proxy.metrics import Metrics
from proxy.rewrite.rescoring import request_allows
from proxy.rewrite.rewriter import Context, Rewriter
from proxy.stages.expand.deep.first import STEPS, DeepSettings, FirstSearch
from proxy.stages.expand.details import DETAILS
from proxy.stages.expand.parameters import Wishes, mistake
from proxy.stages.expand.search import Search, Setup
from proxy.upstream.metadata import Engine

log = logging.getLogger(__name__)


class Planner:
    """`setup` serves the indices that no pattern of `by_index` matches."""

    def __init__(self, setup: Setup, engine: Engine, metrics: Metrics, send: Stage, deep: DeepSettings) -> None:
        self.setup = setup
        self.by_index: dict[str, Setup] = {}
        self._engine, self._metrics = engine, metrics
        self._first_search = FirstSearch(deep, send, metrics)
        self.details = DETAILS | {"context": self._first_search.contexts.detail}
        self._preparing = asyncio.Lock()

    def setup_for(self, indices: str) -> Setup:
        """Return the setup of the first pattern that every one of the encoded `indices` matches."""
        for pattern, setup in self.by_index.items():
            if all(fnmatchcase(name, pattern) for name in unquote(indices).split(",")):
                return setup
        return self.setup

    async def plan(
        self, call: Call, indices: str, scope: str, options: str | None, data: bytes, wishes: Wishes
    ) -> Search:
        """Return the search, rewritten if there is anything to expand and nothing goes wrong."""
        setup = self.setup_for(indices)
        rewriter = _rewriter_of(setup, wishes)
        profile = setup.profiles[wishes.profile] if wishes.profile else setup.default
        version, fields = await self._engine.version(call), await self._engine.fields(indices, call)
        highlights, may_rescore = b'"highlight"' in data, request_allows(call.path, options)
        context = Context(profile, version, fields, wishes.switches, wishes.hints, highlights, may_rescore=may_rescore)
        search = Search(call, scope, options, data, wishes, rewriter, context)
        if options and "min_score=" in options and version.classic_scoring:  # `_count` takes it in the URL
            return search
        try:
            if not rewriter.is_ready(context):
                await self._prepare(rewriter, context, indices)
            if not STEPS.isdisjoint(profile.steps):
                await self._first_search.deepen(search)
            self._rewrite(search)
        except Exception as error:  # whatever it is, the search must go on
            log.warning("rewriting failed, so the original search is sent: %s", type(error).__name__)
            log.debug("the failure:", exc_info=error)
            self._metrics.failed_rewrites.inc()
        return search

    async def _prepare(self, rewriter: Rewriter, context: Context, indices: str) -> None:
        async with self._preparing:
            known = rewriter.stale_rules
            await asyncio.to_thread(rewriter.prepare, context.profile, context.fields.fingerprints)
        if rewriter.stale_rules != known:
            log.warning("%s holds the synonyms of another thesaurus; they are not used until it is published", indices)

    def _rewrite(self, search: Search) -> None:
        started = time.perf_counter()
        search.rewritten = search.rewriter.rewrite_bytes(search.data, search.context)
        self._metrics.rewrite_seconds.observe(time.perf_counter() - started)
        if search.rewritten.body:
            self._metrics.expansions.inc()
        if search.rewritten.cut:
            self._metrics.cuts.inc(search.rewritten.cut)


def _rewriter_of(setup: Setup, wishes: Wishes) -> Rewriter:
    if not wishes.vocabulary:
        return setup.rewriter
    if wishes.vocabulary not in setup.overlays:
        raise mistake(f"there is no vocabulary [{wishes.vocabulary}]")
    return setup.overlays[wishes.vocabulary]
