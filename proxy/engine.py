"""What the proxy knows of the engine: its version, and the fields of the indices that clients search."""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Generic, TypeVar

from cachetools import LRUCache
from multidict import CIMultiDict

from analyzers.fields import UNKNOWN_FIELDS, Fields, fields_of_capabilities, fields_of_indices, mapped_fields
from analyzers.legacy.layout import LAYOUT_PARTS, Layout, layout_of
from analyzers.version import EngineVersion, detect_version
from proxy.messages import Call, ProxyError
from proxy.upstream import Upstream

log = logging.getLogger(__name__)

T = TypeVar("T")

# What is written for this version runs on every engine from 2.0 on.
_PORTABLE = EngineVersion(7, 10)
_CREDENTIALS = ("Authorization", "es-security-runas-user")
_FRESH_SECONDS = 5.0  # an older answer is used while a new one is fetched
_USABLE_SECONDS = 60.0  # an older answer is not used
_ANSWER_SECONDS = 2.0  # the longest that a search waits for an answer
_MAX_ANSWERS = 512
_INDEX_PARTS = "*.mappings,*.settings.index.query,*.settings.index.analysis.analyzer,*.settings.index.number_of_shards"


@dataclass(slots=True)
class _Answer(Generic[T]):
    value: T
    at: float = float("-inf")
    pending: asyncio.Task[None] | None = None


class Answers(Generic[T]):
    """Remembers answers of the engine for a short while. Searches that need the same one share one request."""

    def __init__(self, unknown: T) -> None:
        self._unknown = unknown
        self._answers: LRUCache[Hashable, _Answer[T]] = LRUCache(_MAX_ANSWERS)
        self._tasks: set[asyncio.Task[None]] = set()

    async def get(self, key: Hashable, ask: Callable[[T], Awaitable[T]]) -> T:
        """Return the answer for `key`. `ask` is given the last one, and returns a new one."""
        try:
            answer = self._answers[key]
        except KeyError:
            answer = self._answers[key] = _Answer(self._unknown)
        age = time.monotonic() - answer.at
        if age > _FRESH_SECONDS:
            if not answer.pending:
                answer.pending = asyncio.create_task(self._refresh(answer, ask))
                self._tasks.add(answer.pending)
                answer.pending.add_done_callback(self._tasks.discard)
            if age > _USABLE_SECONDS:
                await asyncio.wait([answer.pending])
        return answer.value

    def drop(self, key: Hashable) -> None:
        self._answers.pop(key, None)

    def forget(self) -> None:
        self._answers.clear()

    async def close(self) -> None:
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)

    async def _refresh(self, answer: _Answer[T], ask: Callable[[T], Awaitable[T]]) -> None:
        try:
            async with asyncio.timeout(_ANSWER_SECONDS):
                answer.value = await ask(answer.value)
            answer.at = time.monotonic()
        except ProxyError:
            pass  # the engine is down; the next search asks again
        except (TimeoutError, AttributeError, KeyError, TypeError) as error:
            log.debug("no usable answer to a question of our own: %r", error)
            answer.at = time.monotonic()
        finally:
            answer.pending = None


class Engine:
    """Asks with skosstar's own credentials where it has them, and else with those of the client that searches."""

    def __init__(self, upstream: Upstream, version: EngineVersion | None = None) -> None:
        self._upstream = upstream
        self._given = version
        self.known_version = version
        self._versions: Answers[EngineVersion | None] = Answers(None)
        self._fields: Answers[Fields] = Answers(UNKNOWN_FIELDS)
        self._layouts: Answers[Layout] = Answers(Layout())
        self._completions: Answers[tuple[str, ...]] = Answers(())

    async def version(self, call: Call | None = None) -> EngineVersion:
        """Return the engine's version, or one whose queries run anywhere when it will not tell."""
        if not self._given:
            credentials = self._credentials(call)
            await self._versions.get(self.known_version or credentials, partial(self._ask_version, credentials))
        return self.known_version or _PORTABLE

    async def fields(self, index: str, call: Call) -> Fields:
        """Return the fields of `index`, which is encoded as in a path."""
        credentials = self._credentials(call)
        return await self._fields.get((index, credentials), partial(self._ask_fields, index, credentials))

    async def layout(self, index: str, call: Call, *, anew: bool = False) -> Layout:
        """Return which of the indices that `index` stands for are migrated ones."""
        credentials = self._credentials(call)
        if anew:
            self._layouts.drop((index, credentials))
        return await self._layouts.get((index, credentials), partial(self._ask_layout, index, credentials))

    async def completions(self, index: str, call: Call, expected: Sequence[str] = ()) -> tuple[str, ...]:
        """Return the completion fields of `index`. The engine is asked again when one `expected` is not among them."""
        credentials = self._credentials(call)
        ask = partial(self._completions.get, (index, credentials), partial(self._ask_completions, index, credentials))
        names = await ask()
        if all(any(f"{name}.".startswith(f"{field}.") for name in names) for field in expected):
            return names
        self._completions.drop((index, credentials))
        return await ask()

    async def answers(self) -> bool:
        """Say whether the engine answers now. A refusal for want of credentials is an answer."""
        try:
            async with asyncio.timeout(_ANSWER_SECONDS):
                reply = await self._upstream.send(Call("HEAD", "/", None, CIMultiDict(self._credentials(None))))
        except (ProxyError, TimeoutError):
            return False
        reply.close()
        return reply.status not in {502, 503, 504}

    def forget_fields(self) -> None:
        self._fields.forget()
        self._layouts.forget()
        self._completions.forget()

    async def close(self) -> None:
        await self._versions.close()
        await self._fields.close()
        await self._layouts.close()
        await self._completions.close()

    def _credentials(self, call: Call | None) -> tuple[tuple[str, str], ...]:
        if own := self._upstream.address.authorization:
            return (("Authorization", own),)
        return tuple([(name, call.headers[name]) for name in _CREDENTIALS if name in call.headers]) if call else ()

    async def _ask_version(self, credentials: tuple[tuple[str, str], ...], _: object) -> EngineVersion | None:
        version = await detect_version(partial(self._upstream.get_json, headers=CIMultiDict(credentials)))
        if version and version != self.known_version:
            log.info("%s runs %s", self._upstream.address, version)
            self.known_version = version
        return version

    async def _ask_fields(self, index: str, credentials: tuple[tuple[str, str], ...], last: Fields) -> Fields:
        get = partial(self._upstream.get_json, headers=CIMultiDict(credentials))
        if indices := await get(f"/{index}?ignore_unavailable=true&filter_path={_INDEX_PARTS}"):
            fields = fields_of_indices(indices)
        elif capabilities := await get(f"/{index}/_field_caps?fields=*&ignore_unavailable=true"):
            fields = fields_of_capabilities(capabilities)
        else:
            fields = UNKNOWN_FIELDS
        # Cached expansions are keyed by the identity of the fields.
        return last if vars(fields) == vars(last) else fields

    async def _ask_layout(self, index: str, credentials: tuple[tuple[str, str], ...], last: Layout) -> Layout:
        target = f"/{index}?ignore_unavailable=true&filter_path={LAYOUT_PARTS}"
        indices = await self._upstream.get_json(target, CIMultiDict(credentials))
        return last if indices is None else layout_of(indices)

    async def _ask_completions(
        self, index: str, credentials: tuple[tuple[str, str], ...], _: object
    ) -> tuple[str, ...]:
        indices = await self._upstream.get_json(f"/{index}/_mapping?ignore_unavailable=true", CIMultiDict(credentials))
        fields = (mapped_fields(found.get("mappings", {})) for found in (indices or {}).values())
        return tuple({name: 0 for each in fields for name, field in each.items() if field.get("type") == "completion"})
