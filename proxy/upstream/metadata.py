"""Cached cluster metadata: the version of the engine, and the mappings of the indices that clients search."""

import asyncio
import logging
import re
import time
from collections.abc import Awaitable, Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, NamedTuple, TypeVar

from multidict import CIMultiDict

from analyzers.analysis.definitions import ANALYSIS_SETTINGS
from analyzers.analysis.fields import (
    SUBFIELD_TRUST_SECONDS,
    UNKNOWN_FIELDS,
    Fields,
    fields_of_capabilities,
    fields_of_indices,
    mapped_fields,
)
from analyzers.client.version import EngineVersion, detect_version
from analyzers.migration.layout import LAYOUT_PARTS, Layout, layout_of
from proxy.http.messages import CURRENT, ProxyError, Request
from proxy.upstream.client import Upstream

log = logging.getLogger(__name__)

T = TypeVar("T")

_FRESH_SECONDS = 5.0  # an older entry is used while a new one is fetched
_USABLE_SECONDS = 60.0  # an older entry is not used
_ANSWER_SECONDS = 2.0  # the longest that a search waits for metadata
_MAX_ENTRIES = 2048
# What is written for this version runs on every engine from 2.0 on.
_PORTABLE = EngineVersion(7, 10)
_AUTH_HEADERS = ("Authorization", "es-security-runas-user")
_CHECK_SECONDS = 2.0
_SETTINGS = ("query", "number_of_shards", *ANALYSIS_SETTINGS)
_INDEX_PARTS = ",".join(["*.mappings", *(f"*.settings.index.{name}" for name in _SETTINGS)])


@dataclass(slots=True)
class _Entry(Generic[T]):
    value: T
    at: float = float("-inf")
    pending: asyncio.Task[None] | None = None


class MetadataCache(Generic[T]):
    """A short-lived cache of metadata. Searches that miss the same key share one request to the engine."""

    def __init__(self, unknown: T, lasting: Callable[[T], T] = lambda value: value) -> None:
        """`lasting` returns a value without what must be read again after `SUBFIELD_TRUST_SECONDS`."""
        self._unknown, self._lasting = unknown, lasting
        self._entries: dict[Hashable, _Entry[T]] = {}  # the least recently used is first
        self._tasks: set[asyncio.Task[None]] = set()

    def fresh(self, key: Hashable) -> T | None:
        """Return the value if it is fresh. This is the fast path, which every search takes several times."""
        entry = self._entries.get(key)
        return entry.value if entry and time.monotonic() - entry.at <= _FRESH_SECONDS else None

    async def get(self, key: Hashable, fetch: Callable[[T], Awaitable[T]]) -> T:
        """Return the value for `key`. `fetch` is given the previous value, and returns a new one."""
        known = self._entries.pop(key, None)
        entry = self._entries[key] = known or _Entry(self._unknown)
        if len(self._entries) > _MAX_ENTRIES:
            del self._entries[next(iter(self._entries))]
        age = time.monotonic() - entry.at
        if age > _FRESH_SECONDS:
            if not entry.pending:
                entry.pending = asyncio.create_task(self._refresh(entry, fetch))
                self._tasks.add(entry.pending)
                entry.pending.add_done_callback(self._tasks.discard)
            if age > _USABLE_SECONDS or (
                age > SUBFIELD_TRUST_SECONDS and self._lasting(entry.value) is not entry.value
            ):
                await asyncio.wait([entry.pending])
        return entry.value

    def drop(self, key: Hashable) -> None:
        self._entries.pop(key, None)

    def forget(self) -> None:
        self._entries.clear()

    async def close(self) -> None:
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)

    async def _refresh(self, entry: _Entry[T], fetch: Callable[[T], Awaitable[T]]) -> None:
        try:
            async with asyncio.timeout(_ANSWER_SECONDS):
                entry.value = await fetch(entry.value)
            entry.at = time.monotonic()
        except ProxyError:
            entry.value = self._lasting(entry.value)  # the engine is down; the next search asks again
        except (TimeoutError, AttributeError, KeyError, TypeError) as error:
            log.debug("no usable response to a request for metadata: %r", error)
            entry.value, entry.at = self._lasting(entry.value), time.monotonic()
        finally:
            entry.pending = None


class _Auth(NamedTuple):
    """The credentials that metadata is fetched with."""

    authorization: str | None = None
    run_as: str | None = None
    uses_proxy_credentials: bool = False

    @property
    def headers(self) -> CIMultiDict[str]:
        return CIMultiDict([(name, value) for name, value in zip(_AUTH_HEADERS, self[:2], strict=True) if value])


def _auth_of(request: Request) -> tuple[str | None, str | None, bool]:
    """Return the fields of `_Auth` as a plain tuple, which is faster to build. It is in every cache key."""
    context, header = CURRENT.get(), request.headers.get
    return header(_AUTH_HEADERS[0]), header(_AUTH_HEADERS[1]), bool(context and context.uses_proxy_credentials)


class ClusterMetadata:
    """The engine's version and mappings. Mappings are cached per set of credentials, for the indices it may read."""

    def __init__(self, upstream: Upstream, version: EngineVersion | None = None) -> None:
        self.upstream = upstream
        self._configured_version = version
        self.known_version = version
        address = upstream.address
        self._own = _Auth(address.authorization, None, True) if address.authorization or address.tls.cert else None
        self._versions: MetadataCache[EngineVersion | None] = MetadataCache(None)
        self._fields: MetadataCache[Fields] = MetadataCache(UNKNOWN_FIELDS, Fields.without_subfields)
        self._layouts: MetadataCache[Layout] = MetadataCache(Layout())
        self._completions: MetadataCache[tuple[str, ...]] = MetadataCache(())

    @property
    def is_up(self) -> bool:
        """Whether a node answered when it was last asked."""
        return any(self.upstream.nodes.is_up.values())

    async def version(self, request: Request | None = None) -> EngineVersion:
        """Return the engine's version, or one whose queries run anywhere when it is unknown."""
        key = None if self.known_version or not request else _auth_of(request)  # access differs by client
        if not (self._configured_version or self._versions.fresh(key)):
            await self._versions.get(key, partial(self._fetch_version, request))
        return self.known_version or _PORTABLE

    async def fields(self, index: str, request: Request) -> Fields:
        """Return the fields of `index`, which is encoded as in a path."""
        key = index, _auth_of(request)
        return self._fields.fresh(key) or await self._fields.get(key, partial(self._fetch_fields, *key))

    async def layout(self, index: str, request: Request, *, anew: bool = False) -> Layout:
        """Return which of the indices that `index` stands for are migrated ones."""
        key = index, _auth_of(request)
        if anew:
            self._layouts.drop(key)
        return self._layouts.fresh(key) or await self._layouts.get(key, partial(self._fetch_layout, *key))

    async def completions(self, index: str, request: Request, expected: Sequence[str] = ()) -> tuple[str, ...]:
        """Return the completion fields of `index`. The engine is asked again when one `expected` is not among them."""
        key = index, _auth_of(request)
        fetch = partial(self._completions.get, key, partial(self._fetch_completions, *key))
        names = await fetch()
        if all(any(f"{name}.".startswith(f"{field}.") for name in names) for field in expected):
            return names
        self._completions.drop(key)
        return await fetch()

    async def ping(self) -> bool:
        """Check all nodes, and say whether one is up. After an outage the caches are cleared: it may be an upgrade."""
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

    async def _get(self, auth: _Auth, target: str, node: str | None = None) -> Any:
        return await self.upstream.get_json(target, auth.headers, own=auth.uses_proxy_credentials, node=node)

    async def _fetch_version(self, request: Request | None, _: object) -> EngineVersion | None:
        """Halfway through an upgrade, the oldest node decides what may be sent."""
        for auth in filter(None, (self._own, _Auth(*_auth_of(request)) if request else _Auth())):
            asked = (detect_version(partial(self._get, auth, node=node)) for node in self.upstream.nodes.usable)
            if versions := list(filter(None, await asyncio.gather(*asked))):
                self._set_version(min(versions, key=lambda version: (version.opensearch, version.major, version.minor)))
                break
        return self.known_version

    def _set_version(self, version: EngineVersion) -> None:
        if version != self.known_version:
            log.info("%s runs %s", self.upstream.address, version)
            if self.known_version:
                self.forget_fields()
            self.known_version = version

    async def _by_index(self, index: str, target: str, client: _Auth) -> Any:
        """Return a response keyed by index, with the proxy's credentials if the client may search but not inspect."""
        found = await self._get(client, target)
        if found or self._own is None or client == self._own:
            return found
        if not (readable := await self._readable(index, client)):
            return found
        indices = await self._get(self._own, target)
        return indices and {name: value for name, value in indices.items() if readable(name)}

    async def _readable(self, index: str, client: _Auth) -> Callable[[str], bool] | None:
        """Return a test of the names that `index` stands for; None when the client may read none."""
        capabilities = await self._get(client, f"/{index}/_field_caps?fields=_id&ignore_unavailable=true") or {}
        if "indices" in capabilities:
            return frozenset(capabilities["indices"]).__contains__ if capabilities["indices"] else None
        # Before 7.2 the engine does not list them, so only a single name can be checked.
        is_one = not re.search(r"[*,%]|^_", index)
        return (lambda _: True) if is_one and await self._get(client, f"/{index}/_count") else None

    async def _fetch_fields(self, index: str, auth: tuple[Any, ...], last: Fields) -> Fields:
        client = _Auth(*auth)
        target = f"/{index}?ignore_unavailable=true&filter_path={_INDEX_PARTS}"
        if indices := await self._by_index(index, target, client):
            fields = fields_of_indices(indices)
        elif capabilities := await self._get(client, f"/{index}/_field_caps?fields=*&ignore_unavailable=true"):
            fields = fields_of_capabilities(capabilities)
        else:
            fields = UNKNOWN_FIELDS
        # Cached expansions are keyed by the identity of the fields.
        return last if vars(fields) == vars(last) else fields

    async def _fetch_layout(self, index: str, auth: tuple[Any, ...], last: Layout) -> Layout:
        target = f"/{index}?ignore_unavailable=true&filter_path={LAYOUT_PARTS}"
        indices = await self._by_index(index, target, _Auth(*auth))
        return last if indices is None else layout_of(indices)

    async def _fetch_completions(self, index: str, auth: tuple[Any, ...], _: object) -> tuple[str, ...]:
        indices = await self._by_index(index, f"/{index}/_mapping?ignore_unavailable=true", _Auth(*auth))
        fields = (mapped_fields(found.get("mappings", {})) for found in (indices or {}).values())
        return tuple({name: 0 for each in fields for name, field in each.items() if field.get("type") == "completion"})
