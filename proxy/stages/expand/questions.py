"""Asks the engine the questions of a rewrite, with the client's own rights, and caches the answers for that client."""

import asyncio
import contextvars
import logging
from collections.abc import Awaitable, Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from hashlib import blake2b
from time import monotonic
from typing import Any, NamedTuple, TypeVar

from aiohttp import ClientError

from proxy.http.messages import CURRENT, ProxyError, Stage
from proxy.rewrite.cache import BoundedCache
from proxy.rewrite.facts import Answer, Facts, Question
from proxy.stages.expand.search import Search

log = logging.getLogger(__name__)

T = TypeVar("T")
_Key = tuple[Hashable, bytes]  # the owner, and a digest of the question
_Request = asyncio.Task[dict[_Key, Answer]]

WAIT_SECONDS = 2.0  # the longest that a search waits for all its answers
_REQUEST_SECONDS = 10.0
_FAILURE_SECONDS = 30.0  # a failure is remembered too, so that the pages of one search are ranked alike
_ROUNDS = 8
_MAX_ENTRIES, _MAX_BYTES = 50_000, 32 << 20
_BYTES_PER_CHARACTER = 4  # of an answer's `repr`


class Kind(NamedTuple):
    """How one class of questions is asked. `ask` returns an answer for each, or None if the engine refuses."""

    ask: Callable[[Search, Sequence[Any], Stage], Awaitable[Sequence[Any] | None]]
    fresh_seconds: float
    usable_seconds: float


class Questions:
    """The cache of answers. Searches that need the same one share one request. Earlier `kinds` are asked first."""

    def __init__(self, kinds: Mapping[type, Kind], send: Stage) -> None:
        self._kinds, self._send = kinds, send
        self.wait_seconds = WAIT_SECONDS
        self.cache: BoundedCache[_Key, Answer] = BoundedCache(_MAX_ENTRIES, _MAX_BYTES)
        self._in_flight: dict[_Key, _Request] = {}

    def facts_of(self, search: Search) -> Facts:
        return Facts(search.audience, self._lookup, monotonic())

    async def resolve(self, search: Search, attempt: Callable[[], T]) -> T:
        """Return what `attempt` gives once the questions that it puts to the search's `Facts` are answered."""
        facts = search.context.facts
        deadline = monotonic() + self.wait_seconds
        for _ in range(_ROUNDS):
            result = attempt()
            if facts.stale:
                self._start(search, facts.stale)
                facts.stale = []
            if not facts.missing:
                return result
            first = next(kind for kind in self._kinds if kind in map(type, facts.missing))
            missing, facts.missing = [question for question in facts.missing if type(question) is first], []
            await self._wait_for(search, missing, deadline)
        facts.lookup = None
        facts.rely_on(0, frozenset())  # so that it is not cached
        return attempt()

    async def close(self) -> None:
        requests = set(self._in_flight.values())
        for request in requests:
            request.cancel()
        await asyncio.gather(*requests, return_exceptions=True)

    def _lookup(self, owner: Hashable, question: Question) -> Answer | None:
        return self.cache.get(_key(owner, question))

    async def _wait_for(self, search: Search, questions: list[Question], deadline: float) -> None:
        facts, started = search.context.facts, monotonic()
        requests = self._start(search, questions)
        await asyncio.wait({request for _, request in requests.values()}, timeout=max(0, deadline - started))
        if current := CURRENT.get():
            current.waited += monotonic() - started
        for question, (key, request) in requests.items():
            answer = request.result()[key] if request.done() else self._store(key, self._failure(question, "late"))
            facts.answers[question] = answer

    def _start(self, search: Search, questions: list[Question]) -> dict[Question, tuple[_Key, _Request]]:
        """Send one request for each kind among the questions that are not in flight yet."""
        keys = {question: _key(search.context.facts.owner, question) for question in questions}
        for kind in self._kinds:
            new = {key: one for one, key in keys.items() if type(one) is kind and key not in self._in_flight}
            if new:
                request = asyncio.create_task(self._ask(search, self._kinds[kind], new), context=_own_context())
                self._in_flight |= dict.fromkeys(new, request)
        return {question: (key, self._in_flight[key]) for question, key in keys.items()}

    async def _ask(self, search: Search, kind: Kind, questions: dict[_Key, Question]) -> dict[_Key, Answer]:
        started, failure, values = monotonic(), "refused", None
        try:
            async with asyncio.timeout(max(_REQUEST_SECONDS, self.wait_seconds)):
                values = await kind.ask(search, list(questions.values()), self._send)
        except (ProxyError, ClientError):  # the engine is down; the next search asks again
            return dict.fromkeys(questions, Answer(None, 0, 0, failure))
        except Exception as error:  # whatever the engine sent, the search must go on
            log.debug("no usable answer to a question of our own:", exc_info=error)
            failure = "late" if isinstance(error, TimeoutError) else failure
        finally:
            for key in questions:
                del self._in_flight[key]
        if values is None:
            return {key: self._store(key, self._failure(question, failure)) for key, question in questions.items()}
        times = started + kind.fresh_seconds, started + kind.usable_seconds
        return {key: self._store(key, Answer(value, *times)) for key, value in zip(questions, values, strict=True)}

    def _failure(self, question: Question, failure: str) -> Answer:
        now = monotonic()
        return Answer(None, now + _FAILURE_SECONDS, now + self._kinds[type(question)].usable_seconds, failure)

    def _store(self, key: _Key, answer: Answer) -> Answer:
        """Return the answer that holds from now on: a fresh one stays, and so does a usable one against a failure."""
        known, now = self.cache.get(key, count_miss=False), monotonic()
        if known and known.fresh_until > now:
            return known
        if known and answer.failure and not known.failure and known.usable_until > now:
            answer = known._replace(fresh_until=known.usable_until)
        self.cache.put(key, answer, _BYTES_PER_CHARACTER * len(repr(answer.value)))
        return answer


def _key(owner: Hashable, question: Question) -> _Key:
    return owner, blake2b(ascii(question).encode(), digest_size=16).digest()


def _own_context() -> contextvars.Context:
    """Return a context with the client's rights, in which waiting is not put down to the client's request."""
    context = contextvars.copy_context()
    if current := CURRENT.get():
        context.run(CURRENT.set, replace(current))
    return context
