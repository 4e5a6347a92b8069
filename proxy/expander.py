"""The stage that expands searches. If anything goes wrong, the client's own request is sent instead."""

import asyncio
import logging
import time
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import orjson

from proxy import msearch
from proxy.endpoints import Endpoint, Kind, changes_mappings, find_endpoint
from proxy.engine import Engine
from proxy.fallback import is_rejected
from proxy.messages import Call, Reply, Stage
from proxy.metrics import Metrics
from proxy.parameters import Wishes, take_wishes
from proxy.rewrite.body import dump, parse
from proxy.rewrite.rewriter import Context, Rewriter, Rewritten
from proxy.upstream import ConnectionLostError
from synonyms.profiles import Profile

log = logging.getLogger(__name__)


@dataclass
class Expander:
    """A reload replaces `rewriter`; a search under way keeps the one that it started with."""

    rewriter: Rewriter
    profiles: Mapping[str, Profile]
    default: Profile
    engine: Engine
    metrics: Metrics
    send: Stage
    _preparing: asyncio.Lock = field(default_factory=asyncio.Lock)

    async def __call__(self, call: Call) -> Reply:
        self.metrics.requests.inc()
        endpoint = find_endpoint(call.method, call.path)
        if endpoint is None or (endpoint.needs_types and not await self._has_types(call)):
            return await self._pass(call)
        wishes = take_wishes(call, self.profiles, self.default) if call.query else Wishes(self.default)
        data = await call.read() if wishes.profile else None
        carrier = call
        if data == b"" and call.query:
            carrier, data = _with_source_as_body(call)
        if not data or not self.rewriter.may_apply(data):
            return await self.send(call)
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
        context = await self._context(call, endpoint.indices, wishes, data)
        rewritten = self._rewrite(data, context)
        reply = await self._try(carrier.with_body(rewritten.body)) if rewritten.body else None
        is_expanded = reply is not None
        reply = reply or await self.send(call)
        return await self._with_reasons(reply, data, context, is_expanded, rewritten.cut) if wishes.debug else reply

    async def _multi_search(self, call: Call, carrier: Call, data: bytes, endpoint: Endpoint, wishes: Wishes) -> Reply:
        lines = data.split(b"\n")
        changed: dict[int, bytes] = {}
        for number, line in enumerate(lines):
            if number and self.rewriter.may_apply(line):
                index = msearch.index_of(lines[number - 1], endpoint.indices)
                context = await self._context(call, index, wishes, line)
                if body := self._rewrite(line, context).body:
                    changed[number] = body
        new_body = b"\n".join(changed.get(number, line) for number, line in enumerate(lines))
        reply = await self._try(carrier.with_body(new_body), whole=False) if changed else None
        if reply is None:
            return await self.send(call)
        reply, failures = await msearch.mend(reply, carrier.with_body(data), lines, list(changed), self.send)
        if failures:
            self._note_rejection(call, f"{failures} of its searches failed", failures)
        return reply

    async def _context(self, call: Call, index: str, wishes: Wishes, data: bytes) -> Context:
        assert wishes.profile
        version, fields = await self.engine.version(call), await self.engine.fields(index, call)
        context = Context(wishes.profile, version, fields, wishes.switches, highlights=b'"highlight"' in data)
        while not self.rewriter.is_ready(context):
            async with self._preparing:
                await self._prepare(self.rewriter, context, index)
        return context

    async def _prepare(self, rewriter: Rewriter, context: Context, index: str) -> None:
        known = rewriter.stale_rules
        await asyncio.to_thread(rewriter.prepare, context.profile, context.fields.fingerprints)
        if rewriter.stale_rules != known:
            log.warning("%s holds the synonyms of another thesaurus; they are not used until it is published", index)

    def _rewrite(self, data: bytes, context: Context) -> Rewritten:
        started = time.perf_counter()
        try:
            body = parse(data)
            rewritten = self.rewriter.rewrite(body, context) if body else Rewritten(None)
        except Exception as error:  # whatever it is, the search must go on
            log.warning("rewriting failed, so the original search is sent: %s", type(error).__name__)
            log.debug("the failure:", exc_info=error)
            self.metrics.failed_rewrites.inc()
            return Rewritten(None)
        self.metrics.rewrite_seconds.observe(time.perf_counter() - started)
        if rewritten.body:
            self.metrics.expansions.inc()
        if rewritten.cut:
            self.metrics.cuts.inc(rewritten.cut)
        return rewritten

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

    async def _with_reasons(self, reply: Reply, data: bytes, context: Context, is_expanded: bool, cut: int) -> Reply:
        answer, body = parse(await reply.read()), parse(data)
        if reply.status != 200 or answer is None or body is None:
            return reply
        try:
            details = {"profile": context.profile.name, "expanded": is_expanded, "cut": cut}
            answer["skosstar"] = {**details, "expansions": self.rewriter.explain(body, context)}
            return reply.with_body(dump(answer))
        except (orjson.JSONEncodeError, RecursionError):
            return reply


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
