"""Tunes a process that serves, above all so that building a thesaurus in a thread stalls no search."""

import asyncio
import gc
import sys
import weakref
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

from proxy.state import Proxy
from synonyms.vocabulary import Vocabulary

# After each system call the event loop waits this long for the building thread to let go; Python's default is 5 ms.
_SWITCH_SECONDS = 0.0002
_SETTLE_SECONDS = 5.0  # by then the searches that used the old thesaurus are over
_RELOADS_UNSWEPT = 50
_NO_FULL_PASS = (10_000, 1, 1 << 30)  # the collector's thresholds: it goes over new objects only


def allow_many_files() -> None:
    """The usual soft limit of 1,024 is reached at 500 clients, since each has a connection to the engine too."""
    if sys.platform != "win32":
        import resource

        with suppress(OSError, ValueError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (resource.getrlimit(resource.RLIMIT_NOFILE)[1],) * 2)


class Heap:
    """Keeps a thesaurus out of the garbage collector's sight: one pass over a large one stops everything."""

    def __init__(self, proxy: Proxy) -> None:
        self._proxy = proxy
        self._replaced: list[weakref.ref[Vocabulary]] = []
        self._sweep: asyncio.TimerHandle | None = None
        gc.collect()
        gc.freeze()

    @asynccontextmanager
    async def reloading(self) -> AsyncIterator[None]:
        old = weakref.ref(self._in_use())
        interval, thresholds = sys.getswitchinterval(), gc.get_threshold()
        sys.setswitchinterval(_SWITCH_SECONDS)
        gc.set_threshold(*_NO_FULL_PASS)
        try:
            yield
            gc.collect(1)
            gc.freeze()
        finally:
            sys.setswitchinterval(interval)
            gc.set_threshold(*thresholds)
        self._replaced.append(old)
        if not self._sweep:
            self._sweep = asyncio.get_running_loop().call_later(_SETTLE_SECONDS, self._collect_if_needed)

    def _in_use(self) -> Vocabulary:
        return self._proxy.thesauri.common.reading(literal=self._proxy.expander.planner.setup.default.literal)

    def _collect_if_needed(self) -> None:
        """What was frozen is freed only by its reference count, so cycles in it need a full pass now and then."""
        self._sweep = None
        if len(self._replaced) >= _RELOADS_UNSWEPT or any(old() is not None for old in self._replaced):
            self._replaced.clear()
            gc.unfreeze()
            gc.collect()
            gc.freeze()
