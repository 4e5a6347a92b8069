"""The building blocks of the allow-list. A validator checks one JSON value, and raises `RefusedError` if it fails.

Values are checked as strictly as keys: the streaming parsers of old engines go wrong at an object where they
expect a number, and read its keys as those of the enclosing object.
"""

import re
from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from analyzers.migration.mappings import snake_case
from proxy.stages.public import limits
from proxy.stages.public.limits import RefusedError

_DIGITS = re.compile(r"[0-9]{1,9}")


class ValidationContext(NamedTuple):
    """The path of a value in a request. The engine evaluates it `times` times: once per enclosing bucket or hit."""

    indices: frozenset[str]
    spent: Counter[str]
    path: tuple[str, ...] = ()
    times: int = 1

    def at(self, key: str) -> "ValidationContext":
        inner = ValidationContext(self.indices, self.spent, (*self.path, key), self.times)
        if len(inner.path) > limits.MAX_DEPTH:
            raise RefusedError(f"the request is nested more than {limits.MAX_DEPTH} keys deep")
        return inner

    def repeated(self, times: int) -> "ValidationContext":
        return self._replace(times=times)

    def spend(self, budget: str, amount: int) -> None:
        self.spent[budget] += amount
        if self.spent[budget] > limits.BUDGETS[budget]:
            raise self.refusal(f"takes the request's {budget} over the limit of {limits.BUDGETS[budget]}")

    def refusal(self, problem: str) -> RefusedError:
        return RefusedError(f"[{'.'.join(self.path) or 'body'}] {problem}")


Validator = Callable[[Any, ValidationContext], object]


def text(longest: int) -> Validator:
    def check(value: Any, context: ValidationContext) -> None:
        if isinstance(value, dict | list):
            raise context.refusal("must be a string, a number or a boolean")
        if isinstance(value, str) and len(value) > longest:
            raise context.refusal(f"is longer than {longest} characters")

    return check


scalar = text(limits.MAX_TEXT)
_name = text(limits.MAX_NAME)


def short(value: Any, context: ValidationContext) -> None:
    """Validate an option, a field name or a pattern."""
    _name(value, context)
    if isinstance(value, str) and value.count("*") + value.count("?") > limits.MAX_WILDCARDS:
        raise context.refusal(f"has more than {limits.MAX_WILDCARDS} wildcards")


def integer(most: int, least: int = 0) -> Callable[[Any, ValidationContext], int]:
    def check(value: Any, context: ValidationContext) -> int:
        if not (isinstance(value, int | str) and _DIGITS.fullmatch(str(value)) and least <= int(value) <= most):
            raise context.refusal(f"must be a whole number from {least} to {most}")
        return int(value)

    return check


def one_of(*allowed: str) -> Validator:
    def check(value: Any, context: ValidationContext) -> None:
        if value not in allowed:
            raise context.refusal(f"must be one of [{', '.join(allowed)}]")

    return check


def public_index(value: Any, context: ValidationContext) -> None:
    if not isinstance(value, str) or value not in context.indices:
        raise RefusedError(f"the index [{value if isinstance(value, str) else '?'}] is not public")


def as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def one_or_many(validator: Validator) -> Validator:
    """Return a validator for one value or a list of them."""

    def check(value: Any, context: ValidationContext) -> None:
        for item in as_list(value):
            validator(item, context)

    return check


def list_of(validator: Validator) -> Validator:
    def check(value: Any, context: ValidationContext) -> None:
        if not isinstance(value, list):
            raise context.refusal("must be a list of values")
        one_or_many(validator)(value, context)

    return check


def members(value: Any, context: ValidationContext) -> dict[str, Any]:
    """Return the members of an object. PHP writes an empty one as `[]`."""
    if value == []:
        return {}
    if not isinstance(value, dict):
        raise context.refusal("must be an object")
    return value


def keys(options: str = "", others: Validator | None = None, /, **validators: Validator) -> Validator:
    """Return a validator for an object with these `short` options and other keys. `others` checks any further key."""
    known: Mapping[str, Validator] = dict.fromkeys(options.split(), short) | validators

    def check(value: Any, context: ValidationContext) -> None:
        for key, member in members(value, context).items():
            inner = context.at(key)
            validator = known.get(key) or known.get(snake_case(key)) or others
            if validator is None:
                raise inner.refusal("is not allowed on a public address")
            short(key, inner)
            validator(member, inner)

    return check


def named(validator: Validator) -> Validator:
    """Return a validator for an object whose keys the client chooses."""
    return keys("", validator)


def either(plain: Validator, full: Validator) -> Validator:
    """Return a validator that uses `full` for an object, and `plain` for its shorthand."""
    return lambda value, context: (full if isinstance(value, dict) else plain)(value, context)


def with_cost(cost: int, validator: Validator) -> Validator:
    def check(value: Any, context: ValidationContext) -> None:
        context.spend("cost", cost)
        validator(value, context)

    return check


names = one_or_many(with_cost(1, short))
