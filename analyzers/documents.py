"""The documents of an index, as a source for mining."""

import asyncio
import contextlib
import logging
from collections.abc import AsyncGenerator, Generator, Iterator, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Any

from analyzers.client.address import Address
from analyzers.client.cluster import Cluster, ClusterError, path_of
from analyzers.client.scroll import Hit, count_documents, scroll_pages
from analyzers.client.version import EngineVersion
from synonyms.mining.types import MAX_CHARACTERS, TAG_FIELDS, Batch, Document, Ready

log = logging.getLogger(__name__)

_PAGE = 500  # documents, of all slices together
_PAGE_CHARACTERS = 16_000_000
_SAMPLE = 20


@dataclass(frozen=True)
class IndexSource:
    """Reads `_source`; the first of several `fields` is the title. It runs an event loop, so call it in a thread."""

    address: Address
    index: str
    fields: Sequence[str]
    tags: Sequence[str] = TAG_FIELDS
    version: EngineVersion | None = None
    slices: int = 4  # at most; there is never more than one for a shard

    def count(self) -> int:
        async def ask() -> int:
            async with Cluster(self.address, self.version) as cluster:
                return await count_documents(cluster, self.index)

        return asyncio.run(ask())

    def batches(self) -> Generator[Batch, None, None]:
        with asyncio.Runner() as runner:
            pages = self._pages()

            async def next_page() -> list[Hit] | None:
                return await anext(pages, None)

            async def close() -> None:
                await pages.aclose()

            filled: set[int] = set()
            try:
                while hits := runner.run(next_page()):
                    yield Ready([self._document(hit, filled) for hit in hits])
            finally:
                runner.run(close())
        if filled and (empty := [name for at, name in enumerate(self._names) if at not in filled]):
            log.warning("no document of %s has text in: %s", self.index, ", ".join(empty))

    async def _pages(self) -> AsyncGenerator[list[Hit], None]:
        async with Cluster(self.address, self.version) as cluster, contextlib.AsyncExitStack() as stack:
            scrolls = [
                await stack.enter_async_context(contextlib.aclosing(scroll_pages(cluster, self.index, **options)))
                for options in await self._plan(cluster)
            ]
            while scrolls:
                # All are awaited, even after a failure: a scroll cannot be closed while it runs.
                pages = await asyncio.gather(*(anext(each, None) for each in scrolls), return_exceptions=True)
                if failure := next((page for page in pages if isinstance(page, BaseException)), None):
                    raise failure
                scrolls = [each for each, page in zip(scrolls, pages, strict=True) if page]
                yield [hit for page in pages if isinstance(page, list) for hit in page]

    async def _plan(self, cluster: Cluster) -> list[dict[str, Any]]:
        """Return the options of each scroll. A sample tells the number of shards, and how large documents are."""
        source = [*self._names, *self.tags]
        sample = await cluster.request("POST", path_of(self.index, "_search"), {"size": _SAMPLE, "_source": source})
        hits, shards = sample["hits"]["hits"], sample["_shards"]["total"]
        count = max(1, min(self.slices, shards))
        size = min(_PAGE, _PAGE_CHARACTERS * len(hits) // len(str(hits))) // count
        options = {"source": source, "size": max(size, 1)}
        if cluster.version.at_least(5) or count == 1:
            return [options | {"part": (number, count)} for number in range(count)]
        groups = (",".join(map(str, range(number, shards, count))) for number in range(count))
        if len(await self._indices(cluster)) != 1:  # shard numbers are those of one index
            return [options]
        return [options | {"preference": f"_shards:{group}"} for group in groups]

    async def _indices(self, cluster: Cluster) -> Any:
        with contextlib.suppress(ClusterError):
            return await cluster.request("GET", path_of(self.index, "_settings"))
        return {}

    @property
    def _names(self) -> list[str]:
        return list(dict.fromkeys(name.partition("^")[0] for name in self.fields))  # a search's "title^2" will do

    def _document(self, hit: Hit, filled: set[int]) -> Document:
        """Return a hit as a document, and add the positions of its non-empty fields to `filled`."""
        values = list(_leaves(hit.get("_source"), ""))
        texts: list[list[str]] = [[] for _ in self._names]
        names = list(enumerate(self._names))
        for path, text in values:
            if (at := next((at for at, name in names if _is_within(path, name)), None)) is not None:
                texts[at].append(text[:MAX_CHARACTERS])
        filled.update(at for at, field in enumerate(texts) if field)
        title = "\n".join(texts.pop(0)) if len(texts) > 1 else ""
        tags = tuple(text for path, text in values if any(_is_within(path, name) for name in self.tags))
        return Document(hit["_id"], title, "\n".join(text for field in texts for text in field), tags)


def _is_within(path: str, name: str) -> bool:
    return path == name or path.startswith(f"{name}.") or ("*" in name and fnmatchcase(path, name))


def _leaves(value: Any, path: str) -> Iterator[tuple[str, str]]:
    if isinstance(value, str):
        yield path, value
    elif isinstance(value, list):
        for item in value:
            yield from _leaves(item, path)
    elif isinstance(value, dict):
        for name, item in sorted(value.items()):
            yield from _leaves(item, f"{path}.{name}" if path else name)
