"""Shadow mode: clients get the plain results, and a sample of searches is compared with their expansion."""

import asyncio
import contextvars
import logging
from collections import Counter
from collections.abc import Awaitable, Callable, Iterator
from typing import NamedTuple

from prometheus_client.core import Metric

from proxy.http.messages import Stage
from proxy.json_body import parse
from proxy.metrics import Metrics, counter, labelled
from proxy.rewrite.grammar import Json
from proxy.stages.expand.search import Search, scoping_part

log = logging.getLogger(__name__)

_TOP = 10
_PAUSE_FACTOR = 4  # after a comparison, this many times as long passes before the next
_TIMEOUT = 10.0  # seconds for one comparison


class _Top(NamedTuple):
    ids: list[tuple[str, str]]
    total: int


class Shadow:
    """Compares plain and expanded results: one search at a time, after the client's own, to add no latency."""

    def __init__(self, send: Stage, metrics: Metrics) -> None:
        self._send = send
        self._task: asyncio.Task[None] | None = None
        self._free_at = 0.0
        self._outcomes: Counter[str] = Counter()
        self._added = self._new_in_top = 0
        metrics.watch(self._metrics)

    def observe(self, plan: Callable[[], Awaitable[Search]]) -> None:
        if self._task or asyncio.get_running_loop().time() < self._free_at:
            self._outcomes["skipped"] += 1
        else:  # in a context of its own, so that its time is not put down to the client's request
            self._task = asyncio.create_task(self._run(plan), context=contextvars.Context())

    async def close(self) -> None:
        if task := self._task:
            task.cancel()
            await asyncio.wait([task])

    async def _run(self, plan: Callable[[], Awaitable[Search]]) -> None:
        clock = asyncio.get_running_loop().time
        started = clock()
        try:
            async with asyncio.timeout(_TIMEOUT):
                outcome = await self._compare(await plan())
        except Exception as error:  # nobody waits for this, so it can only be counted
            log.warning("a shadow search failed: %s", type(error).__name__)
            outcome = "failed"
        self._outcomes[outcome] += 1
        self._task, self._free_at = None, clock() + _PAUSE_FACTOR * (clock() - started)

    async def _compare(self, search: Search) -> str:
        if not search.rewritten.body:
            return "not_expanded"
        plain, expanded = await self._top(search, search.body()), await self._top(search, parse(search.rewritten.body))
        if not (plain and expanded):
            return "failed"
        new = len(set(expanded.ids) - set(plain.ids))
        self._added += max(0, expanded.total - plain.total)
        self._new_in_top += new
        text = "shadow search of %s: %d hits would be %d, with %d new among the first %d"
        log.info(text, search.request.path, plain.total, expanded.total, new, _TOP)
        if expanded.total and not plain.total:
            return "rescued"
        return "new_hits" if new else "same" if plain.ids == expanded.ids else "reordered"

    async def _top(self, search: Search, body: Json | None) -> _Top | None:
        whole = body or {}
        order = {key: whole[key] for key in ("sort", "rescore", "min_score", "collapse", "retriever") if key in whole}
        response = await search.ask(self._send, scoping_part(whole) | order | {"size": _TOP, "_source": False})
        if not response:
            return None
        total = response["hits"]["total"]
        ids = [(hit["_index"], hit["_id"]) for hit in response["hits"]["hits"]]
        return _Top(ids, total["value"] if isinstance(total, dict) else total)

    def _metrics(self) -> Iterator[Metric]:
        text = "Searches in shadow mode, by what expansion would have done to their first hits."
        yield labelled(counter, "shadow_searches", text, "outcome", self._outcomes.items())
        yield counter("shadow_added_hits", "Hits that expansion would have added.", self._added)
        yield counter("shadow_new_top_hits", "Hits that would have been new among the first ten.", self._new_in_top)
