"""Tunes a process that serves, above all so that building a thesaurus in a thread stalls no search."""

import asyncio
import gc
import sys
import weakref
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

from proxy.runtime import Proxy
from synonyms.thesaurus.vocabulary import Vocabularies, Vocabulary

# After each system call the event loop waits this long for the building thread's GIL; Python's default is 5 ms.
_SWITCH_SECONDS = 0.0002
_GRACE_SECONDS = 5.0  # for a thread that holds only a part of a thesaurus which nothing else uses
_FULL_PASS_RELOADS = 100  # each freezes a little garbage, which only a full pass frees
_MAX_REPLACED = 3  # old thesauri still in memory; more than searches in flight can explain
_NEW_OBJECTS = 10_000  # before the collector runs; at the default of 700, one rewrite is enough to set it off
_NO_FULL_PASS = (10_000, 1, 1 << 30)  # the collector's thresholds: it goes over new objects only


def allow_many_files() -> None:
    """Raise the limit on open files. The usual 1,024 is reached at 500 clients, as each needs two sockets."""
    if sys.platform != "win32":
        import resource

        with suppress(OSError, ValueError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (resource.getrlimit(resource.RLIMIT_NOFILE)[1],) * 2)


def postpone_collection() -> None:
    """Disable garbage collection during start-up, whose objects all stay alive. `GcTuner` enables it again."""
    gc.set_threshold(0)


class GcTuner:
    """Freezes each thesaurus for the garbage collector, whose pass over a large one would stall all searches."""

    def __init__(self, proxy: Proxy) -> None:
        self._proxy, self._loop = proxy, asyncio.get_running_loop()
        self._replaced: list[weakref.ref[Vocabularies]] = []  # a common one for each reload since the last full pass
        gc.set_threshold(_NEW_OBJECTS)
        gc.freeze()

    @asynccontextmanager
    async def reloading(self) -> AsyncIterator[None]:
        common, old = self._proxy.thesauri.common, self._proxy.all_vocabularies()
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
        for each in old:
            weakref.finalize(each, self._when_unused, vars(each)).atexit = False
        self._replaced.append(weakref.ref(common))
        if len(self._replaced) >= _FULL_PASS_RELOADS or sum(bool(each()) for each in self._replaced) > _MAX_REPLACED:
            self._replaced.clear()
            _collect_all()

    def _when_unused(self, parts: dict[str, object]) -> None:
        with suppress(RuntimeError):  # the loop is closed
            self._loop.call_soon_threadsafe(self._loop.call_later, _GRACE_SECONDS, _break_cycles, parts)


def _break_cycles(parts: dict[str, object]) -> None:
    """Break the cycles between a vocabulary and its indexes: frozen objects are freed only by reference count."""
    for part in parts.values():
        if isinstance(part, Vocabulary):
            vars(part).clear()


def _collect_all() -> None:
    gc.unfreeze()
    gc.collect()
    gc.freeze()
