"""The stage that expands searches. If anything goes wrong, the client's own request is sent instead."""

from dataclasses import dataclass
from functools import partial

from proxy.http.endpoints import Endpoint, Kind, changes_mappings, find_endpoint
from proxy.http.messages import Request, Response, Stage
from proxy.metrics import Metrics
from proxy.rewrite.kinds.names import KINDS, key_pattern
from proxy.rewrite.rewriter import Rewriter
from proxy.stages.expand.details import with_details
from proxy.stages.expand.fallback import (
    PendingFallbacks,
    has_succeeded,
    is_rejected,
    note_fallback,
    retry_failed,
    succeeded_lines,
    target_of,
)
from proxy.stages.expand.parameters import NO_PARAMS, SearchParams, take_params
from proxy.stages.expand.planner import Planner
from proxy.stages.expand.shadow import Shadow
from proxy.stages.expand.unexpanded import Unexpanded
from proxy.stages.expand.uri_search import has_q, query_in_body
from proxy.upstream.client import ConnectionLostError
from proxy.upstream.metadata import ClusterMetadata

_ANY_KIND = key_pattern(frozenset(KINDS))


@dataclass
class Expander:
    """Finds the searches among requests, has `planner` rewrite them, and sends them on."""

    planner: Planner
    engine: ClusterMetadata
    metrics: Metrics
    send: Stage
    shadow: Shadow | None = None  # with one, only a search that names a profile is expanded

    def __post_init__(self) -> None:
        self._unexpanded = Unexpanded(self.metrics)

    @property
    def rewriter(self) -> Rewriter:
        """The rewriter of the indices that have no settings of their own."""
        return self.planner.config.rewriter

    async def __call__(self, request: Request) -> Response:
        self.metrics.requests.inc()
        endpoint = find_endpoint(request.method, request.path)
        if endpoint is None or (endpoint.needs_types and not await self._has_types(request)):
            return await self._pass(request)
        if request.query and endpoint.indices == "_all":
            endpoint = endpoint.narrowed_by(request.query)
        config = self.planner.config_for(endpoint.indices)
        params = (
            take_params(request, config.profiles, config.default, self.planner.details) if request.query else NO_PARAMS
        )
        data = None if params.off else await request.read()
        if data is None:
            return await self.send(request)
        outgoing, kinds = request, config.rewriter.settings.kinds
        if request.query:
            outgoing, data = query_in_body(request, data, endpoint, with_q="query_string" in kinds)
            if "query_string" not in kinds and has_q(request, endpoint):
                self._unexpanded.note("query_string")
                data = data if params.details else b""  # the engine ignores the query of the body
        if endpoint.kind is Kind.MULTI_SEARCH:
            return await self._multi_search(request, outgoing, data, endpoint, params)
        if not data or not (config.rewriter.may_apply(data) or params.details):
            self._unexpanded.note_body(data, kinds)
            return await self.send(request)
        if self.shadow and not params.profile:
            self._unexpanded.note_body(data, kinds)
            response = await self.send(request)
            if response.status == 200:
                scope = endpoint.indices, endpoint.scope, outgoing.query
                self.shadow.observe(partial(self.planner.plan, request, *scope, data, params))
            return response
        return await self._search(request, outgoing, data, endpoint, params)

    async def _has_types(self, request: Request) -> bool:
        return (await self.engine.version(request)).has_types and self.engine.known_version is not None

    async def _pass(self, request: Request) -> Response:
        request.take("skosstar")  # a client may add it to every request, a scroll too
        response = await self.send(request)
        if changes_mappings(request.method, request.path):
            self.engine.forget_fields()
        return response

    async def _search(
        self, request: Request, outgoing: Request, data: bytes, endpoint: Endpoint, params: SearchParams
    ) -> Response:
        with PendingFallbacks() as fallbacks:
            search = await self.planner.plan(request, endpoint.indices, endpoint.scope, outgoing.query, data, params)
            if not (body := search.rewritten.body):
                self._unexpanded.note_body(data, search.rewriter.settings.kinds)
            response = await self._try(outgoing.with_body(body)) if body else None
            if response is None:
                search.rewritten = search.rewritten._replace(body=None)
                response = await self.send(request)
        if fallbacks.notes and has_succeeded(response):
            fallbacks.report()
        return await with_details(response, search, self.planner.details, self.send) if params.details else response

    async def _multi_search(
        self, request: Request, outgoing: Request, data: bytes, endpoint: Endpoint, params: SearchParams
    ) -> Response:
        lines = data.split(b"\n")
        changed: dict[int, bytes] = {}
        fallbacks: dict[int, PendingFallbacks] = {}
        for number, line in enumerate(lines):
            if not (number and _ANY_KIND.search(line)):
                continue
            target = target_of(lines[number - 1], endpoint)
            rewriter = self.planner.config_for(target[0]).rewriter
            if rewriter.may_apply(line) and (params.profile or not self.shadow):
                with PendingFallbacks() as fallbacks[number]:
                    search = await self.planner.plan(request, *target, line, params)
                if search.rewritten.body:
                    changed[number] = search.rewritten.body
            if number not in changed:
                self._unexpanded.note_body(line, rewriter.settings.kinds)
        if not fallbacks:
            return await self.send(request)
        response = await self._send_lines(request, outgoing.with_body(data), lines, changed)
        if any(each.notes for each in fallbacks.values()):
            for number in fallbacks.keys() & await succeeded_lines(response, lines):
                fallbacks[number].report()
        return response

    async def _send_lines(
        self, request: Request, original: Request, lines: list[bytes], changed: dict[int, bytes]
    ) -> Response:
        new_body = b"\n".join(changed.get(number, line) for number, line in enumerate(lines))
        with PendingFallbacks() as fallbacks:
            response = await self._try(original.with_body(new_body), whole=False) if changed else None
        if response is None:
            response = await self.send(request)
            if response.status == 200:
                fallbacks.report()
            return response
        response, mended = await retry_failed(response, original, lines, list(changed), self.send)
        if mended:
            self._count_rejection(request, f"{mended} of its searches failed", mended)
        return response

    async def _try(self, request: Request, *, whole: bool = True) -> Response | None:
        """Return the response to a rewritten request, or None when the engine rejects it."""
        try:
            response = await self.send(request)
        except ConnectionLostError:
            self._count_rejection(request, "the connection was closed")
            return None
        if not ((whole or response.status != 200) and is_rejected(response)):
            return response
        response.close()
        self._count_rejection(request, "shards failed" if response.status == 200 else f"status {response.status}")
        return None

    def _count_rejection(self, request: Request, cause: str, searches: int = 1) -> None:
        message = f"the engine rejected the expansion of {request.path} ({cause}), so the original was sent"
        note_fallback(self.metrics.rejected_rewrites, message, searches)
