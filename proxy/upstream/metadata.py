"""What the proxy knows of the engine: its version, and the fields of the indices that clients search."""

import asyncio
import logging
import re
import time
from collections.abc import Awaitable, Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, NamedTuple, TypeVar

from multidict import CIMultiDict

from analyzers.analysis.fields import UNKNOWN_FIELDS, Fields, fields_of_capabilities, fields_of_indices, mapped_fields
from analyzers.client.version import EngineVersion, detect_version
from analyzers.migration.layout import LAYOUT_PARTS, Layout, layout_of
from proxy.http.messages import CURRENT, ProxyError, Request
from proxy.upstream.client import Upstream

T = TypeVar("T")

_FRESH_SECONDS = 5.0  # an older answer is used while a new one is fetched
_USABLE_SECONDS = 60.0  # an older answer is not used
_ANSWER_SECONDS = 2.0  # the longest that a search waits for an answer
_MAX_ANSWERS = 2048


@dataclass(slots=True)
class _Answer(Generic[T]):
    value: T
    at: float = float("-inf")
    pending: asyncio.Task[None] | None = None


class MetadataCache(Generic[T]):
    """Remembers answers of the engine for a short while. Searches that need the same one share one request."""

    def __init__(self, unknown: T) -> None:
        self._unknown = unknown
        self._answers: dict[Hashable, _Answer[T]] = {}  # the one that was asked for longest ago is first
        self._tasks: set[asyncio.Task[None]] = set()

    def fresh(self, key: Hashable) -> T | None:
        """Return the answer if nothing need be asked. Every search comes here, several times."""
        answer = self._answers.get(key)
        return answer.value if answer and time.monotonic() - answer.at <= _FRESH_SECONDS else None

    async def get(self, key: Hashable, ask: Callable[[T], Awaitable[T]]) -> T:
        """Return the answer for `key`. `ask` is given the last one, and returns a new one."""
        known = self._answers.pop(key, None)
        answer = self._answers[key] = known or _Answer(self._unknown)
        if len(self._answers) > _MAX_ANSWERS:
            del self._answers[next(iter(self._answers))]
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


log = logging.getLogger(__name__)

# What is written for this version runs on every engine from 2.0 on.
_PORTABLE = EngineVersion(7, 10)
_CREDENTIALS = ("Authorization", "es-security-runas-user")
_CHECK_SECONDS = 2.0
_SETTINGS = ("query", "analysis.analyzer", "analysis.filter.*.output_unigrams", "number_of_shards")
_INDEX_PARTS = ",".join(["*.mappings", *(f"*.settings.index.{name}" for name in _SETTINGS)])


class _Asker(NamedTuple):
    """Whose rights a question is asked with."""

    authorization: str | None = None
    run_as: str | None = None
    uses_proxy_credentials: bool = False

    @property
    def headers(self) -> CIMultiDict[str]:
        return CIMultiDict([(name, value) for name, value in zip(_CREDENTIALS, self[:2], strict=True) if value])


def _asker(request: Request) -> tuple[str | None, str | None, bool]:
    """Return the fields of an `_Asker`; a plain tuple is made sooner, and this is the key of every answer."""
    exchange, header = CURRENT.get(), request.headers.get
    return header(_CREDENTIALS[0]), header(_CREDENTIALS[1]), exchange is not None and exchange.uses_proxy_credentials


class ClusterMetadata:
    """What it knows of indices is kept for each client apart, and covers only those that the client may read."""

    def __init__(self, upstream: Upstream, version: EngineVersion | None = None) -> None:
        self.upstream = upstream
        self._given = version
        self.known_version = version
        address = upstream.address
        self._own = _Asker(address.authorization, None, True) if address.authorization or address.tls.cert else None
        self._versions: MetadataCache[EngineVersion | None] = MetadataCache(None)
        self._fields: MetadataCache[Fields] = MetadataCache(UNKNOWN_FIELDS)
        self._layouts: MetadataCache[Layout] = MetadataCache(Layout())
        self._completions: MetadataCache[tuple[str, ...]] = MetadataCache(())

    @property
    def is_up(self) -> bool:
        """Whether a node answered when it was last asked."""
        return any(self.upstream.nodes.is_up.values())

    async def version(self, request: Request | None = None) -> EngineVersion:
        """Return the engine's version, or one whose queries run anywhere when it will not tell."""
        key = None if self.known_version or not request else _asker(request)  # it may tell one client, and not another
        if not (self._given or self._versions.fresh(key)):
            await self._versions.get(key, partial(self._ask_version, request))
        return self.known_version or _PORTABLE

    async def fields(self, index: str, request: Request) -> Fields:
        """Return the fields of `index`, which is encoded as in a path."""
        key = index, _asker(request)
        return self._fields.fresh(key) or await self._fields.get(key, partial(self._ask_fields, *key))

    async def layout(self, index: str, request: Request, *, anew: bool = False) -> Layout:
        """Return which of the indices that `index` stands for are migrated ones."""
        key = index, _asker(request)
        if anew:
            self._layouts.drop(key)
        return self._layouts.fresh(key) or await self._layouts.get(key, partial(self._ask_layout, *key))

    async def completions(self, index: str, request: Request, expected: Sequence[str] = ()) -> tuple[str, ...]:
        """Return the completion fields of `index`. The engine is asked again when one `expected` is not among them."""
        key = index, _asker(request)
        ask = partial(self._completions.get, key, partial(self._ask_completions, *key))
        names = await ask()
        if all(any(f"{name}.".startswith(f"{field}.") for name in names) for field in expected):
            return names
        self._completions.drop(key)
        return await ask()

    async def ping(self) -> bool:
        """Say whether the engine answers now. One that is back may have been upgraded, so it is asked all anew."""
        was_down = all(up is False for up in self.upstream.nodes.is_up.values())
        await asyncio.gather(*map(self.upstream.check, self.upstream.address.urls))
        if was_down and self.is_up:
            self._versions.forget()
            self.forget_fields()
        return self.is_up

    async def keep_checking(self) -> None:
        while True:
            await self.ping()
            await asyncio.sleep(_CHECK_SECONDS)

    def forget_fields(self) -> None:
        self._fields.forget()
        self._layouts.forget()
        self._completions.forget()

    async def close(self) -> None:
        await self._versions.close()
        await self._fields.close()
        await self._layouts.close()
        await self._completions.close()

    async def _get(self, asker: _Asker, target: str, node: str | None = None) -> Any:
        return await self.upstream.get_json(target, asker.headers, own=asker.uses_proxy_credentials, node=node)

    async def _ask_version(self, request: Request | None, _: object) -> EngineVersion | None:
        """Halfway through an upgrade, the oldest node decides what may be sent."""
        for asker in filter(None, (self._own, _Asker(*_asker(request)) if request else _Asker())):
            asked = (detect_version(partial(self._get, asker, node=node)) for node in self.upstream.nodes.usable)
            if versions := list(filter(None, await asyncio.gather(*asked))):
                self._learn(min(versions, key=lambda version: (version.opensearch, version.major, version.minor)))
                break
        return self.known_version

    def _learn(self, version: EngineVersion) -> None:
        if version != self.known_version:
            log.info("%s runs %s", self.upstream.address, version)
            if self.known_version:
                self.forget_fields()
            self.known_version = version

    async def _about(self, index: str, target: str, client: _Asker) -> Any:
        """Return a reply that is keyed by index. skosstar's rights stand in for a client who may read but not look."""
        found = await self._get(client, target)
        if found or self._own is None or client == self._own:
            return found
        if not (readable := await self._readable(index, client)):
            return found
        indices = await self._get(self._own, target)
        return indices and {name: value for name, value in indices.items() if readable(name)}

    async def _readable(self, index: str, client: _Asker) -> Callable[[str], bool] | None:
        """Return a test of the names that `index` stands for; None when the client may read none."""
        capabilities = await self._get(client, f"/{index}/_field_caps?fields=_id&ignore_unavailable=true") or {}
        if "indices" in capabilities:
            return frozenset(capabilities["indices"]).__contains__ if capabilities["indices"] else None
        # Before 7.2 the engine does not list them, so only a single name can be vouched for.
        is_one = not re.search(r"[*,%]|^_", index)
        return (lambda _: True) if is_one and await self._get(client, f"/{index}/_count") else None

    async def _ask_fields(self, index: str, asker: tuple[Any, ...], last: Fields) -> Fields:
        client = _Asker(*asker)
        if indices := await self._about(index, f"/{index}?ignore_unavailable=true&filter_path={_INDEX_PARTS}", client):
            fields = fields_of_indices(indices)
        elif capabilities := await self._get(client, f"/{index}/_field_caps?fields=*&ignore_unavailable=true"):
            fields = fields_of_capabilities(capabilities)
        else:
            fields = UNKNOWN_FIELDS
        # Cached expansions are keyed by the identity of the fields.
        return last if vars(fields) == vars(last) else fields

    async def _ask_layout(self, index: str, asker: tuple[Any, ...], last: Layout) -> Layout:
        target = f"/{index}?ignore_unavailable=true&filter_path={LAYOUT_PARTS}"
        indices = await self._about(index, target, _Asker(*asker))
        return last if indices is None else layout_of(indices)

    async def _ask_completions(self, index: str, asker: tuple[Any, ...], _: object) -> tuple[str, ...]:
        indices = await self._about(index, f"/{index}/_mapping?ignore_unavailable=true", _Asker(*asker))
        fields = (mapped_fields(found.get("mappings", {})) for found in (indices or {}).values())
        return tuple({name: 0 for each in fields for name, field in each.items() if field.get("type") == "completion"})
