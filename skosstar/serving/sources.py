"""Reads all thesauri of `serve`, and notices when one of their sources has changed."""

import asyncio
from collections.abc import Awaitable, Callable, Iterator
from pathlib import Path

from proxy.stages.expand.configs import Thesauri
from skosstar.options.serve import ServeOptions
from skosstar.options.shared import ThesaurusOptions
from skosstar.serving.learning.task import learned_sources
from skosstar.serving.stamps import Stamp, digest_of, is_being_written, path_of, stamp_of
from synonyms.errors import SourceError
from synonyms.sources import load_thesaurus
from synonyms.thesaurus.vocabulary import Vocabularies

_POLL_SECONDS = 1.0
_QUIET_POLLS = 2  # a changed file is read when it has stayed the same for this many polls


class Sources:
    def __init__(self, options: ServeOptions) -> None:
        self._options = options = options.model_copy(update={"thesaurus": options.thesaurus + learned_sources(options)})
        self._own = {pattern: own.over(options) for pattern, own in options.indices.items() if own.has_own_thesaurus}
        places = {source: path_of(source) for source in self._all()}
        self._files = [path for path in places.values() if path]
        self._remote = [source for source, path in places.items() if not path]
        self._tried: list[Stamp | None] | None = None  # the files as they were when last read, even if that failed

    def load(self) -> Thesauri:
        """Read everything. A file that changes meanwhile is an error, since what was read may be half of it."""
        is_first, before = self._tried is None, self._stamps()
        if not is_first and (busy := self._being_written()):
            raise SourceError(busy, "is still being written")
        self._tried = before
        thesauri = self._read()
        for path, old, new in zip(self._files, before, self._stamps(), strict=True):
            if old != new and not is_first:
                raise SourceError(path, "changed while it was being read")
        return thesauri

    async def watch_files(self, reload: Callable[[], Awaitable[bool]]) -> None:
        last, quiet = self._tried, 0
        while True:
            await asyncio.sleep(_POLL_SECONDS)
            now = await asyncio.to_thread(self._stamps)  # a network file system can hang
            last, quiet = now, quiet + 1 if now == last else 0
            if now != self._tried and quiet >= _QUIET_POLLS and not await asyncio.to_thread(self._being_written):
                await reload()

    async def watch_remote(self, reload: Callable[[], Awaitable[bool]]) -> None:
        """Poll remote sources. `reload` returns whether it worked. The first poll has no baseline, so it reloads."""
        loaded = None
        while self._remote and self._options.refresh:
            await asyncio.sleep(self._options.refresh)
            now = [await asyncio.to_thread(digest_of, source) for source in self._remote]
            if now != loaded:
                loaded = now if await reload() else None

    def _read(self) -> Thesauri:
        known: dict[str, Vocabularies] = {}

        def read(options: ThesaurusOptions) -> Vocabularies:
            key = repr([getattr(options, name) for name in ThesaurusOptions.model_fields])
            if key not in known:
                known[key] = options.load_vocabularies()
            return known[key]

        common = read(self._options)
        by_index = {pattern: read(options) for pattern, options in self._own.items()}
        settings = self._options.read_settings()
        overlays = {name: load_thesaurus([source], settings) for name, source in self._options.vocabulary.items()}
        return Thesauri(common, by_index, overlays)

    def _all(self) -> Iterator[str]:
        for options in (self._options, *self._own.values()):
            yield from options.thesaurus
            yield from [str(options.overrides)] if options.overrides else []
        yield from self._options.vocabulary.values()

    def _stamps(self) -> list[Stamp | None]:
        return [stamp_of(path) for path in self._files]

    def _being_written(self) -> Path | None:
        return next(filter(is_being_written, self._files), None)
