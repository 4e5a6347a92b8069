"""The parts from which the guard's grammar is built. A shape checks one JSON value, and raises when it is refused.

Values are checked as strictly as keys: the streaming parsers of old engines lose their place at an object where they
expect a number, and then read its keys as those of the enclosing one.
"""

import re
from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from proxy.stages.public import limits
from proxy.stages.public.limits import RefusedError

_HUMP = re.compile(r"(?<=[a-z])[A-Z]")
_WHOLE = re.compile(r"[0-9]{1,9}")


class ValidationContext(NamedTuple):
    """Where a value stands in a request. It is worked out `times` times: once for each bucket or hit around it."""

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


def snake_case(key: str) -> str:
    """Engines before 5.0 take keys in camel case too."""
    return _HUMP.sub(lambda hump: f"_{hump[0].lower()}", key)


def text(longest: int) -> Validator:
    def check(value: Any, place: ValidationContext) -> None:
        if isinstance(value, dict | list):
            raise place.refusal("must be a text, a number or a boolean")
        if isinstance(value, str) and len(value) > longest:
            raise place.refusal(f"is longer than {longest} characters")

    return check


scalar = text(limits.MAX_TEXT)
_name = text(limits.MAX_NAME)


def short(value: Any, place: ValidationContext) -> None:
    """An option, a field's name or a pattern."""
    _name(value, place)
    if isinstance(value, str) and value.count("*") + value.count("?") > limits.MAX_WILDCARDS:
        raise place.refusal(f"has more than {limits.MAX_WILDCARDS} wildcards")


def whole(most: int, least: int = 0) -> Callable[[Any, ValidationContext], int]:
    def check(value: Any, place: ValidationContext) -> int:
        if not (isinstance(value, int | str) and _WHOLE.fullmatch(str(value)) and least <= int(value) <= most):
            raise place.refusal(f"must be a whole number from {least} to {most}")
        return int(value)

    return check


def one_of(*allowed: str) -> Validator:
    def check(value: Any, place: ValidationContext) -> None:
        if value not in allowed:
            raise place.refusal(f"must be one of [{', '.join(allowed)}]")

    return check


def public_index(value: Any, place: ValidationContext) -> None:
    if not isinstance(value, str) or value not in place.indices:
        raise RefusedError(f"the index [{value if isinstance(value, str) else '?'}] is not public")


def as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def several(shape: Validator) -> Validator:
    """One value, or a list of them."""

    def check(value: Any, place: ValidationContext) -> None:
        for item in as_list(value):
            shape(item, place)

    return check


def listed(shape: Validator) -> Validator:
    def check(value: Any, place: ValidationContext) -> None:
        if not isinstance(value, list):
            raise place.refusal("must be a list of values")
        several(shape)(value, place)

    return check


def members(value: Any, place: ValidationContext) -> dict[str, Any]:
    """Return the members of an object. PHP writes an empty one as `[]`."""
    if value == []:
        return {}
    if not isinstance(value, dict):
        raise place.refusal("must be an object")
    return value


def keys(options: str = "", others: Validator | None = None, /, **shapes: Validator) -> Validator:
    """An object with these `options`, which are short, and these `shapes`. Any other key is a name, with `others`."""
    known: Mapping[str, Validator] = dict.fromkeys(options.split(), short) | shapes

    def check(value: Any, place: ValidationContext) -> None:
        for key, member in members(value, place).items():
            inner = place.at(key)
            shape = known.get(key) or known.get(snake_case(key)) or others
            if shape is None:
                raise inner.refusal("is not allowed on a public address")
            short(key, inner)
            shape(member, inner)

    return check


def named(shape: Validator) -> Validator:
    """An object whose keys the client chooses."""
    return keys("", shape)


def either(plain: Validator, full: Validator) -> Validator:
    """An object, or the shorthand for it."""
    return lambda value, place: (full if isinstance(value, dict) else plain)(value, place)


def costing(cost: int, shape: Validator) -> Validator:
    def check(value: Any, place: ValidationContext) -> None:
        place.spend("cost", cost)
        shape(value, place)

    return check


names = several(costing(1, short))
