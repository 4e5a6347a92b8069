"""The stage that expands searches. If anything goes wrong, the client's own request is sent instead."""

import logging
from dataclasses import dataclass, replace
from functools import partial

from proxy.http.endpoints import Endpoint, Kind, changes_mappings, find_endpoint
from proxy.http.messages import Call, Reply, Stage
from proxy.metrics import Metrics
from proxy.rewrite.rewriter import Rewriter
from proxy.stages.expand import fallback as msearch
from proxy.stages.expand.details import with_details
from proxy.stages.expand.fallback import is_rejected
from proxy.stages.expand.parameters import NO_WISHES, Wishes, take_wishes
from proxy.stages.expand.planner import Planner
from proxy.stages.expand.shadow import Shadow
from proxy.upstream.client import ConnectionLostError
from proxy.upstream.metadata import Engine

log = logging.getLogger(__name__)


@dataclass
class Expander:
    """Finds the searches among requests, has `planner` rewrite them, and sends them on."""

    planner: Planner
    engine: Engine
    metrics: Metrics
    send: Stage
    shadow: Shadow | None = None  # with one, only a search that names a profile is expanded

    @property
    def rewriter(self) -> Rewriter:
        """The rewriter of the indices that have no settings of their own."""
        return self.planner.setup.rewriter

    async def __call__(self, call: Call) -> Reply:
        self.metrics.requests.inc()
        endpoint = find_endpoint(call.method, call.path)
        if endpoint is None or (endpoint.needs_types and not await self._has_types(call)):
            return await self._pass(call)
        if call.query and endpoint.indices == "_all":
            endpoint = endpoint.narrowed_by(call.query)
        setup = self.planner.setup_for(endpoint.indices)
        wishes = take_wishes(call, setup.profiles, setup.default, self.planner.details) if call.query else NO_WISHES
        data = None if wishes.off else await call.read()
        carrier = call
        if data == b"" and call.query:
            carrier, data = _with_source_as_body(call)
        if not data or not (setup.rewriter.may_apply(data) or wishes.details):
            return await self.send(call)
        if self.shadow and not wishes.profile:
            reply = await self.send(call)
            if endpoint.kind is Kind.SEARCH and reply.status == 200:
                scope = endpoint.indices, endpoint.scope, carrier.query
                self.shadow.observe(partial(self.planner.plan, call, *scope, data, wishes))
            return reply
        search = self._search if endpoint.kind is Kind.SEARCH else self._multi_search
        return await search(call, carrier, data, endpoint, wishes)

    async def _has_types(self, call: Call) -> bool:
        return (await self.engine.version(call)).has_types and self.engine.known_version is not None

    async def _pass(self, call: Call) -> Reply:
        call.take("skosstar")  # a client may add it to every request, a scroll too
        reply = await self.send(call)
        if changes_mappings(call.method, call.path):
            self.engine.forget_fields()
        return reply

    async def _search(self, call: Call, carrier: Call, data: bytes, endpoint: Endpoint, wishes: Wishes) -> Reply:
        search = await self.planner.plan(call, endpoint.indices, endpoint.scope, carrier.query, data, wishes)
        body = search.rewritten.body
        reply = await self._try(carrier.with_body(body)) if body else None
        if reply is None:
            search.rewritten = search.rewritten._replace(body=None)
            reply = await self.send(call)
        return await with_details(reply, search, self.planner.details, self.send) if wishes.details else reply

    async def _multi_search(self, call: Call, carrier: Call, data: bytes, endpoint: Endpoint, wishes: Wishes) -> Reply:
        lines = data.split(b"\n")
        changed: dict[int, bytes] = {}
        for number, line in enumerate(lines):
            if number and self.rewriter.may_apply(line):
                search = await self.planner.plan(call, *msearch.target_of(lines[number - 1], endpoint), line, wishes)
                if search.rewritten.body:
                    changed[number] = search.rewritten.body
        new_body = b"\n".join(changed.get(number, line) for number, line in enumerate(lines))
        reply = await self._try(carrier.with_body(new_body), whole=False) if changed else None
        if reply is None:
            return await self.send(call)
        reply, failures = await msearch.mend(reply, carrier.with_body(data), lines, list(changed), self.send)
        if failures:
            self._note_rejection(call, f"{failures} of its searches failed", failures)
        return reply

    async def _try(self, call: Call, *, whole: bool = True) -> Reply | None:
        """Return the reply to a rewritten request, or None when the engine rejects it."""
        try:
            reply = await self.send(call)
        except ConnectionLostError:
            self._note_rejection(call, "the connection was closed")
            return None
        if not ((whole or reply.status != 200) and is_rejected(reply)):
            return reply
        reply.close()
        self._note_rejection(call, "shards failed" if reply.status == 200 else f"status {reply.status}")
        return None

    def _note_rejection(self, call: Call, cause: str, searches: int = 1) -> None:
        log.warning("the engine rejected the expansion of %s (%s), so the original is sent", call.path, cause)
        self.metrics.rejected_rewrites.inc(searches)


def _with_source_as_body(call: Call) -> tuple[Call, bytes]:
    """Move `?source=` to the body of a POST, since a request line has no room for an expansion."""
    carrier = replace(call, method="POST", headers=call.headers.copy())
    given = carrier.take("source", "source_content_type")
    accept = call.headers.get("Accept", "")
    # A versioned Accept needs a Content-Type of the same version.
    content_type = accept if "compatible-with" in accept else given.get("source_content_type", "application/json")
    if not content_type.isprintable():
        return call, b""
    carrier.headers["Content-Type"] = content_type
    return carrier, given.get("source", "").encode(errors="replace")
