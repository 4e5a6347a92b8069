"""Runs the passes over batches in this process, or in several."""

import contextlib
import gc
import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from functools import cached_property
from typing import TypeVar

from synonyms.errors import UserError
from synonyms.mining.spool import Spooled
from synonyms.mining.tally import Tallier
from synonyms.thesaurus.graph import Thesaurus
from synonyms.thesaurus.vocabulary import Vocabulary

T = TypeVar("T")
R = TypeVar("R")

_tallier: Tallier  # of a child process


class Workers:
    def __init__(self, vocabulary: Vocabulary, pool: ProcessPoolExecutor | None = None, count: int = 1) -> None:
        self._vocabulary, self._pool, self._count = vocabulary, pool, count

    @cached_property
    def _tallier(self) -> Tallier:
        return Tallier(self._vocabulary)

    def map(self, work: Callable[[Tallier, T], R], items: Iterable[T]) -> Iterator[R]:
        """Yield the results in order. Unlike `Executor.map`, this takes only a few items ahead."""
        if self._pool is None:
            yield from (work(self._tallier, item) for item in items)
            return
        waiting: deque[Future[R]] = deque()
        for item in items:
            waiting.append(self._pool.submit(_work, work, item))
            if len(waiting) > 2 * self._count:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()


@contextlib.contextmanager
def processes(vocabulary: Vocabulary, thesaurus: Spooled[Thesaurus], count: int) -> Iterator[Workers]:
    # Not forked: the caller may be a proxy, with threads.
    context = multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(count, context, _start, (thesaurus, vocabulary.language.code))
    try:
        yield Workers(vocabulary, pool, count)
    except BrokenExecutor as error:
        raise UserError("a mining process ended early; if memory is short, use fewer workers") from error
    finally:
        pool.shutdown(cancel_futures=True)


def _start(thesaurus: Spooled[Thesaurus], language: str) -> None:
    global _tallier
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides when to stop
    gc.set_threshold(100_000)  # the thesaurus has many long-lived objects
    threading.Thread(target=_end_with_parent, daemon=True).start()
    _tallier = Tallier(Vocabulary(thesaurus.load(), language))


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _work(work: Callable[[Tallier, T], R], item: T) -> R:
    return work(_tallier, item)
