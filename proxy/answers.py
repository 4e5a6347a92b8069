"""A short memory for the engine's answers to the proxy's own questions."""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable, Hashable
from dataclasses import dataclass
from typing import Generic, TypeVar

from proxy.messages import ProxyError

log = logging.getLogger(__name__)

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


class Answers(Generic[T]):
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
