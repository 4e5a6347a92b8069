"""Decides what is sent for one search body: it gathers the context, runs any first search, and rewrites."""

import asyncio
import logging
import time
from fnmatch import fnmatchcase
from urllib.parse import unquote

from proxy.http.messages import Request, Stage, bad_request
from proxy.metrics import Metrics
from proxy.rewrite.counts import CountQuestion, HitQuestion
from proxy.rewrite.reading.groups import AnalysisQuestion
from proxy.rewrite.rescoring import request_allows
from proxy.rewrite.rewriter import Context, Rewriter, Rewritten
from proxy.stages.expand.analysis import Analyses
from proxy.stages.expand.counts import COUNTS, HITS
from proxy.stages.expand.deep.first import STEPS, DeepSettings, FirstSearch
from proxy.stages.expand.details import DETAILS
from proxy.stages.expand.fallback import note_fallback
from proxy.stages.expand.parameters import SearchParams
from proxy.stages.expand.questions import Questions
from proxy.stages.expand.search import ExpansionConfig, Search
from proxy.upstream.metadata import ClusterMetadata

log = logging.getLogger(__name__)

_WARNING_SECONDS = 60  # between two warnings that counts are missing


class Planner:
    """Plans searches. `config` applies to the indices that no pattern of `by_index` matches."""

    def __init__(
        self, config: ExpansionConfig, engine: ClusterMetadata, metrics: Metrics, send: Stage, deep: DeepSettings
    ) -> None:
        self.config = config
        self.by_index: dict[str, ExpansionConfig] = {}
        self._engine, self._metrics = engine, metrics
        self._analyses = Analyses()
        kinds = {AnalysisQuestion: self._analyses.kind, CountQuestion: COUNTS, HitQuestion: HITS}  # asked in this order
        self.questions = Questions(kinds, send)
        self._first_search = FirstSearch(deep, send, metrics, self.questions)
        self.details = DETAILS | {"context": self._first_search.contexts.detail}
        self._preparing = asyncio.Lock()
        self._next_warning = 0.0

    async def close(self) -> None:
        await self.questions.close()
        await self._analyses.labels.close()

    def config_for(self, indices: str) -> ExpansionConfig:
        """Return the config of the first pattern that every one of the encoded `indices` matches."""
        for pattern, config in self.by_index.items():
            if all(fnmatchcase(name, pattern) for name in unquote(indices).split(",")):
                return config
        return self.config

    async def plan(
        self, request: Request, indices: str, scope: str, options: str | None, data: bytes, params: SearchParams
    ) -> Search:
        """Return the search, rewritten if there is anything to expand and nothing goes wrong."""
        config = self.config_for(indices)
        rewriter = _rewriter_of(config, params)
        profile = config.profiles[params.profile] if params.profile else config.default
        version, fields = await self._engine.version(request), await self._engine.fields(indices, request)
        highlights, may_rescore = b'"highlight"' in data, request_allows(request.path, options)
        fuzzy = b"fuzziness" in data or b"~" in data
        per_bool = self._engine.known_version is not None and not version.counts_all_clauses
        context = Context(
            profile, version, fields, params.switches, params.hints, highlights, (), None, may_rescore, per_bool, fuzzy
        )
        search = Search(request, scope, options, data, params, rewriter, context)
        if options and "min_score=" in options and version.classic_scoring:  # `_count` takes it in the URL
            return search
        search.context = context._replace(facts=self.questions.facts_of(search))
        try:
            if not rewriter.is_ready(context):
                await self._prepare(rewriter, context, indices)
            if not STEPS.isdisjoint(profile.steps):
                await self._first_search.add_feedback(search)
            await self._rewrite(search)
        except Exception as error:  # whatever it is, the search must go on
            log.debug("the failure:", exc_info=error)
            message = f"rewriting failed, so the original search is sent: {type(error).__name__}"
            note_fallback(self._metrics.failed_rewrites, message)
        return search

    async def _prepare(self, rewriter: Rewriter, context: Context, indices: str) -> None:
        async with self._preparing:
            known = rewriter.stale_rules
            await asyncio.to_thread(rewriter.prepare, *context.needs)
        if rewriter.stale_rules != known:
            log.warning("%s holds the synonyms of another thesaurus; they are not used until it is published", indices)

    async def _rewrite(self, search: Search) -> None:
        seconds = 0.0

        def attempt() -> Rewritten:
            nonlocal seconds
            started = time.perf_counter()
            rewritten = search.rewriter.rewrite_bytes(search.data, search.context)
            seconds += time.perf_counter() - started
            return rewritten

        search.rewritten = await self.questions.resolve(search, attempt)
        self._metrics.rewrite_seconds.observe(seconds)
        if search.rewritten.body:
            self._metrics.expansions.inc()
        if search.rewritten.cut:
            self._metrics.cuts.inc(search.rewritten.cut)
        for kind, failure in search.context.facts.failures:
            if kind is CountQuestion:
                self._note_uncounted(search, failure)
                break

    def _note_uncounted(self, search: Search, failure: str) -> None:
        message, now = "", time.monotonic()
        if now >= self._next_warning:
            message = (
                f"the document counts for {search.request.path} were {failure}, so substitutes get constant scores"
            )
            self._next_warning = now + _WARNING_SECONDS
        note_fallback(self._metrics.count_fallbacks[failure], message)


def _rewriter_of(config: ExpansionConfig, params: SearchParams) -> Rewriter:
    if not params.vocabulary:
        return config.rewriter
    if params.vocabulary not in config.overlays:
        raise bad_request(f"there is no vocabulary [{params.vocabulary}]")
    return config.overlays[params.vocabulary]
