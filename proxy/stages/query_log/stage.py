"""The stage that counts searched texts and their empty results. It records neither users nor times."""

import asyncio
import contextlib
import logging
import re
from collections.abc import AsyncIterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import orjson
from aiohttp import ClientError

from proxy.http.endpoints import Kind, find_endpoint
from proxy.http.messages import MAX_BODY, Request, Response, Stage, unpack
from proxy.rewrite.grammar import Json
from proxy.rewrite.kinds.names import DEFAULT_KINDS, key_pattern
from proxy.stages.expand.uri_search import query_in_body
from proxy.stages.query_log.counts import SIZE, Counts, add_counts, add_to_file, trimmed
from proxy.stages.query_log.texts import typed_texts
from synonyms.errors import UserError

log = logging.getLogger(__name__)

_HEAD = 8 << 10
_HITS = re.compile(
    rb'"hits"\s*:\s*\{\s*(?:"total"\s*:\s*(?:\{\s*"value"\s*:\s*)?(\d+)\D'
    rb'|(?:"total"\s*:\s*-1\s*,\s*)?(?:"max_score"\s*:[^,]+,\s*)?"hits"\s*:\s*\[\s*(\S))'  # totals are not tracked
)
_MAX_SEARCHES = 100  # of one `_msearch`; more is a batch job


@dataclass(frozen=True)
class QueryLogSettings:
    path: Path
    kinds: frozenset[str] = DEFAULT_KINDS  # of the queries that hold typed text
    seconds: float = 30.0  # between writes


class QueryLog:
    """Counts searches in memory and writes them periodically. Requests and responses pass unchanged."""

    def __init__(self, settings: QueryLogSettings, send: Stage) -> None:
        self._settings, self._send = settings, send
        self._counts: Counts = {}  # not written yet
        self._problem = ""

    async def __call__(self, request: Request) -> Response:
        endpoint = find_endpoint(request.method, request.path)
        if endpoint is None or not request.path.rstrip("/").endswith(("/_search", "/_msearch")):
            return await self._send(request)
        kinds, data = self._settings.kinds, await request.read()
        if data is not None and request.query:
            _, data = query_in_body(request, data, endpoint, with_q="query_string" in kinds)
        is_multi, may_hold_text = endpoint.kind is Kind.MULTI_SEARCH, key_pattern(kinds).search
        bodies = [_json(body) if may_hold_text(body) else {} for body in _bodies(data or b"", is_multi)]
        searches = [typed_texts(body, kinds) for body in bodies]
        response = await self._send(request)
        if response.status == 200 and any(searches):
            found = await _each_has_hits(response) if is_multi else [await _has_hits(response)]
            self._count(searches, found)
        return response

    def _count(self, searches: list[set[str]], found: Sequence[bool | None]) -> None:
        """Count each text once per request, since a page may repeat a search for its facets or tabs."""
        outcomes: dict[str, bool] = {}
        for texts, outcome in zip(searches, found, strict=False):
            for text in texts if outcome is not None else ():
                outcomes[text] = outcomes.get(text, False) or bool(outcome)
        add_counts(self._counts, {text: (1, int(not outcome)) for text, outcome in outcomes.items()})
        if len(self._counts) > 2 * SIZE:
            self._counts = trimmed(self._counts)

    async def write(self) -> None:
        """Add the new counts to the file. If that fails, it is logged once, and they are kept for the next time."""
        counts, self._counts = self._counts, {}
        try:
            await asyncio.to_thread(add_to_file, self._settings.path, counts)
            self._problem = ""
        except UserError as error:
            add_counts(self._counts, counts)
            if str(error) != self._problem:
                log.error("queries are counted only in memory until this is fixed: %s", error)
            self._problem = str(error)

    async def write_until(self, stop: asyncio.Event) -> None:
        while not stop.is_set():
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(stop.wait(), self._settings.seconds)
            if self._counts:
                await self.write()
        if self._counts and not self._problem:  # searches that ended during the last write
            await self.write()


@contextlib.asynccontextmanager
async def logging_queries(settings: QueryLogSettings | None, send: Stage) -> AsyncIterator[Stage]:
    """Yield the query log stage in front of `send`, or `send` itself when there is no log."""
    if settings is None:
        yield send
        return
    stage, stop = QueryLog(settings, send), asyncio.Event()
    await stage.write()  # reports an unusable file at start-up
    writer = asyncio.create_task(stage.write_until(stop))
    try:
        yield stage
    finally:
        stop.set()
        await writer


def _bodies(data: bytes, is_multi: bool) -> list[bytes]:
    if not is_multi:
        return [data]
    lines = data.rstrip().split(b"\n") if data.count(b"\n") <= 2 * _MAX_SEARCHES else []
    return lines[2 if len(lines) % 2 else 1 :: 2]  # some engines skip an empty first line


def _json(data: bytes) -> Json:
    try:
        value = orjson.loads(data.removeprefix(b"\xef\xbb\xbf"))
    except orjson.JSONDecodeError:
        return {}
    return value if isinstance(value, dict) else {}


async def _has_hits(response: Response) -> bool:
    """Say whether a search had hits. A response that does not tell, as under `filter_path`, counts as yes."""
    await _hold(response, _HEAD)
    match = _HITS.search(unpack(response.body, response.headers, _HEAD, partial=True) or b"", 0, _HEAD)
    return not match or (match[1] or match[2]) not in {b"0", b"]"}


async def _each_has_hits(response: Response) -> list[bool | None]:
    """Say for each search of an `_msearch` whether it had hits; None if it failed."""
    await _hold(response, MAX_BODY + 1)
    items = _json(unpack(response.body, response.headers, MAX_BODY) or b"").get("responses")
    return list(map(_item_has_hits, items)) if isinstance(items, list) else [True] * _MAX_SEARCHES


def _item_has_hits(item: Any) -> bool | None:
    match item:
        case {"error": _}:
            return None
        case {"hits": {"total": {"value": int(total)} | int(total)}} if total >= 0:
            return total > 0
        case {"hits": {"hits": []}}:
            return False
    return True


async def _hold(response: Response, size: int) -> None:
    """Buffer up to `size` bytes. A broken stream is put back, so that the client sees it break as without the log."""
    stream = response.rest
    try:
        await response.buffer(size)
    except (ClientError, ConnectionError):
        response.rest = stream
