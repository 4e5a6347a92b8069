"""Runs the first search, with the client's own credentials and filters, and turns its hits into feedback."""

import asyncio
import dataclasses
from collections.abc import Hashable
from functools import lru_cache, partial
from hashlib import blake2b
from typing import NamedTuple

import orjson
from aiohttp import ClientError
from cachetools import TTLCache

from proxy.http.messages import ProxyError, Stage
from proxy.json_body import dump
from proxy.metrics import Metrics
from proxy.rewrite.clause import Clause
from proxy.rewrite.grammar import Json
from proxy.stages.expand.deep.contexts import Contexts, ContextSettings, Scope
from proxy.stages.expand.deep.hits import read_hit, source_patterns
from proxy.stages.expand.deep.rarity import rarity_of
from proxy.stages.expand.fallback import note_fallback
from proxy.stages.expand.questions import Questions
from proxy.stages.expand.search import Search, scoping_part
from synonyms.expansion.model import Feedback
from synonyms.expansion.profiles import Profile
from synonyms.expansion.spreading import HITS, Activation
from synonyms.mining.types import TAG_FIELDS

STEPS = frozenset({"feedback", "spreading"})
_CACHE_SECONDS = 60  # so that the pages of one search are ranked alike
_CACHE_ENTRIES = 2_000


class DeepSettings(NamedTuple):
    budget: float = 0.5  # seconds for all that comes before the second search
    tag_fields: tuple[str, ...] = TAG_FIELDS
    contexts: ContextSettings = ContextSettings()


class _FirstResult(NamedTuple):
    feedback: Feedback | None = None
    scope: Scope | None = None


@lru_cache(maxsize=64)
def _for_first_search(profile: Profile) -> Profile:
    """Return the profile without mined terms: hits found by them would only confirm them, which hurts ranking."""
    return dataclasses.replace(profile, steps=profile.steps - STEPS - {"terms", "emphasis"})


def _first_body(search: Search) -> Json:
    body = scoping_part(search.body())
    search.rewriter.rewrite(body, search.context._replace(profile=_for_first_search(search.context.profile)))
    return body


class FirstSearch:
    """Runs first searches. The feedback is cached for a minute, for each search and user apart."""

    def __init__(self, settings: DeepSettings, send: Stage, metrics: Metrics, questions: Questions) -> None:
        self._settings, self._send, self._metrics, self._questions = settings, send, metrics, questions
        self.contexts = Contexts(settings.contexts, send)
        self._results: TTLCache[Hashable, _FirstResult] = TTLCache(_CACHE_ENTRIES, _CACHE_SECONDS)

    async def add_feedback(self, search: Search) -> None:
        """Add the feedback to the search's context. Without any, the search is that of `balanced`."""
        body = scoping_part(search.body())
        clause = search.rewriter.main_clause(body, search.context)
        if clause is None:
            return
        key = self._key(search, body)
        result = self._results.get(key)
        if result is None:
            body = await self._questions.resolve(search, partial(_first_body, search))
            result = self._results[key] = await self._within_budget(search, body, clause)
        known, context = search.context.fields.by_name, search.context
        search.context = context._replace(
            hints=context.hints._replace(feedback=result.feedback),
            tag_fields=tuple(name for name in self._settings.tag_fields if name in known),
            scope=result.scope.query if result.scope and result.feedback else None,
        )
        if result.scope:
            search.notes["context"] = result.scope.context

    def _key(self, search: Search, body: Json) -> Hashable:
        digest = blake2b(
            ascii((search.scope, search.scoping_options, search.params._replace(details=()))).encode() + dump(body)
        )
        return digest.digest(), search.identity, search.context.profile, search.rewriter.identity

    async def _within_budget(self, search: Search, body: Json, clause: Clause) -> _FirstResult:
        try:
            async with asyncio.timeout(self._settings.budget):
                return await self._run(search, body, clause)
        except (TimeoutError, ProxyError, ClientError, LookupError, ValueError) as error:
            cause = "took too long" if isinstance(error, TimeoutError) else "failed"
            message = f"the first search of {search.request.path} {cause}, so it is expanded as by balanced"
            note_fallback(self._metrics.failed_first_searches, message)
            return _FirstResult()

    async def _run(self, search: Search, body: Json, clause: Clause) -> _FirstResult:
        profile, vocabulary = search.context.profile, search.rewriter.vocabularies.inferred
        fields, tag_fields = [field.name for field in clause.fields], self._settings.tag_fields
        scope = await self.contexts.scope(search, body)
        if scope and scope.query:
            within = orjson.Fragment(scope.query)
            filters = [within if search.context.version.at_least(2) else {"query": within}]
            filters += [body["post_filter"]] if "post_filter" in body else []
            body["post_filter"] = {"bool": {"must": filters}}
        body |= {"size": HITS, "_source": source_patterns([*fields, *tag_fields])}
        body |= {"track_total_hits": False} if search.context.version.at_least(7) else {}
        response = await search.ask(self._send, body) or {}
        found = [hit for hit in response["hits"]["hits"] if hit.get("_score")]
        if not found:
            return _FirstResult(None, scope)
        activation = Activation([read_hit(hit, fields, tag_fields, vocabulary) for hit in found], vocabulary)
        rarity = await rarity_of(activation.candidates, search, self._send, found[0], fields)
        return _FirstResult(activation.feedback(clause.text, rarity, profile), scope)
