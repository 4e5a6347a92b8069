"""What a rewrite needs to know from the engine, without doing any I/O.

A rewrite looks a question up with `Facts.get`, and carries on without the answer if there is none. The expand stage
then asks the engine the `missing` questions, and runs the rewrite again.
"""

import math
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

Question = Hashable  # a NamedTuple with a `repr` that tells it from all others; its class says how it is asked
Basis = tuple[tuple[Question, Any], ...]  # questions with their answers
Failure = tuple[type, str]  # a class of questions, and why one has no answer: "refused" or "late"


class Answer(NamedTuple):
    """The engine's answer, or None with a `failure`. The times are those of `time.monotonic`."""

    value: Any
    fresh_until: float  # an older answer is used while a new one is fetched
    usable_until: float
    failure: str | None = None


class Facts:
    """The answers for one search. It keeps each that it has given, so all parts of the search see the same.

    `owner` is equal for searches that may share answers. Without `lookup` nothing is known, and nothing is asked.
    """

    __slots__ = ("answers", "basis", "failures", "fresh_until", "lookup", "memo", "missing", "now", "owner", "stale")

    def __init__(
        self,
        owner: Hashable = None,
        lookup: Callable[[Hashable, Question], Answer | None] | None = None,
        now: float = 0,
    ) -> None:
        self.owner, self.lookup, self.now = owner, lookup, now
        self.answers: dict[Question, Answer] = {}
        self.basis: dict[Question, Any] = {}  # the values that the rewrite rests on, also through cached clauses
        self.memo: dict[Hashable, Any] = {}  # what one attempt at the rewrite has worked out, for the next
        self.missing: list[Question] = []
        self.stale: list[Question] = []
        self.fresh_until = math.inf  # of all that was used
        self.failures: frozenset[Failure] = frozenset()

    @property
    def is_waiting(self) -> bool:
        """Whether this rewrite will be run again with more answers, so that its result is of no use."""
        return bool(self.missing)

    def get(self, question: Question) -> Any:
        """Return the answer to `question`, or None if it is not known."""
        answer = self.answers.get(question)
        if answer is None:
            if self.lookup is None:
                return None
            answer = self.lookup(self.owner, question)
            if answer is None or answer.usable_until < self.now:
                self.missing.append(question)
                return None
            if answer.fresh_until < self.now:
                self.stale.append(question)
            self.answers[question] = answer
        self.basis[question] = answer.value
        self.rely_on(answer.fresh_until, frozenset([(type(question), answer.failure)] if answer.failure else ()))
        return answer.value

    def contradicts(self, basis: Basis) -> bool:
        """Say whether an answer has changed. One that is missing has not, until it is known."""
        changed = [self.get(question) != value for question, value in basis]
        return any(changed) and not self.is_waiting

    def rely_on(self, fresh_until: float, failures: frozenset[Failure]) -> None:
        """Record that an answer was used, or a cached rewrite that rests on some."""
        if fresh_until < self.fresh_until:
            self.fresh_until = fresh_until
        if failures:
            self.failures |= failures


NO_FACTS = Facts()
