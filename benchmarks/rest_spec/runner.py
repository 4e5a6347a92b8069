"""Runs the steps of one YAML test against an address."""

import json
import operator
import re
from typing import Any
from urllib.parse import quote, urlencode

import aiohttp
from yarl import URL

from benchmarks.rest_spec.spec import Step, Test

_STATUSES = {
    "bad_request": 400, "unauthorized": 401, "forbidden": 403, "missing": 404, "request_timeout": 408, "conflict": 409,
    "unavailable": 503,
}  # fmt: skip
_COMPARISONS = {"gt": operator.gt, "gte": operator.ge, "lt": operator.lt, "lte": operator.le}
_COMMON_PARAMETERS = {"pretty", "human", "error_trace", "source", "filter_path", "ignore"}
_NOT_APIS = {"catch", "headers", "warnings", "allowed_warnings", "node_selector"}


class StepError(Exception):
    pass


class Runner:
    def __init__(self, session: aiohttp.ClientSession, url: str, apis: dict[str, Any]) -> None:
        self._session, self._url, self._apis = session, url, apis
        self._stash: dict[str, Any] = {}

    async def failure_of(self, test: Test) -> str | None:
        """Return the first step that fails, and why."""
        failures = []
        for steps in (test.steps, test.teardown):
            try:
                for step in steps:
                    await self._run(step)
            except (StepError, aiohttp.ClientError, TimeoutError, LookupError, TypeError, ValueError) as error:
                failures.append(f"{str(step)[:200]}: {str(error)[:300]}")
        return failures[0] if failures else None

    async def _run(self, step: Step) -> None:
        [(kind, given)] = step.items()
        if kind == "do":
            await self._do(self._filled(given))
        elif kind in {"is_true", "is_false"}:
            value = self._at(given)
            if (value is not None and str(value).lower() not in {"", "false", "0"}) != (kind == "is_true"):
                raise StepError(f"got {value!r}")
        elif kind == "set":
            self._stash |= {name: self._at(path) for path, name in given.items()}
        elif kind != "skip":
            for path, expected in given.items():
                if not _holds(kind, self._at(str(path)), self._filled(expected)):
                    raise StepError(f"got {self._at(str(path))!r}")

    async def _do(self, given: Step) -> None:
        (name,) = given.keys() - _NOT_APIS
        api, arguments, catch = self._apis[name], dict(given[name] or {}), given.get("catch")
        body, ignored = arguments.pop("body", None), arguments.pop("ignore", [])
        route = _route(api, arguments, has_body=body is not None)
        if (route is None) != (catch == "param"):
            raise StepError("the arguments fit no path" if route is None else "the arguments were accepted")
        if route is None:
            return
        headers = {"Content-Type": "application/json"} if body is not None else {}
        headers |= {key: str(value) for key, value in given.get("headers", {}).items()}
        url, data = URL(self._url + route[1], encoded=True), _encoded(body, api)
        async with self._session.request(route[0], url, data=data, headers=headers) as response:
            status, text = response.status, await response.text(errors="replace")
            self._stash["body"] = json.loads(text) if text and "json" in response.content_type else text
        if route[0] == "HEAD":
            self._stash["body"], status = status == 200, 200 if status == 404 and not catch else status
        if not (_is_caught(catch, status, text) or str(status) in _text(ignored).split(",")):
            raise StepError(f"got {status} {text}")

    def _filled(self, value: Any) -> Any:
        """Return `value` with `$name` and `${name}` taken from the stash."""
        if isinstance(value, dict):
            return {self._filled(key): self._filled(inner) for key, inner in value.items()}
        if isinstance(value, list):
            return list(map(self._filled, value))
        if not isinstance(value, str):
            return value
        if value.startswith("$") and value[1:].partition(".")[0] in self._stash:
            return self._at(value) if value.startswith("$body") else self._stash[value[1:]]
        return re.sub(r"\$\{(\w+)\}", lambda name: str(self._stash.get(name[1], name[0])), value)

    def _at(self, path: str | None) -> Any:
        value = self._stash.get("body")
        for part in filter(None, re.split(r"(?<!\\)\.", (path or "").removeprefix("$body"))):
            key = str(self._filled(part.replace("\\.", ".")))
            if isinstance(value, dict):
                value = next(iter(value)) if key == "_arbitrary_key_" else value.get(key)
            else:
                value = value[int(key)] if isinstance(value, list) and int(key) < len(value) else None
        return value


def _route(api: dict[str, Any], arguments: dict[str, Any], *, has_body: bool) -> tuple[str, str] | None:
    """Return the method and the target of the path that takes most arguments; None if the others are no parameters."""
    fitting = [path for path in api["url"]["paths"] if all(arguments.get(p) is not None for p in path.get("parts", ()))]
    if not fitting or (not has_body and (api.get("body") or {}).get("required")):
        return None
    path = max(fitting, key=lambda path: len(path.get("parts", ())))
    parts = {name: quote(_text(arguments[name]), safe=",*") for name in path.get("parts", ())}
    parameters = {name: _text(value) for name, value in arguments.items() if name not in parts}
    if parameters.keys() - api.get("params", {}).keys() - _COMMON_PARAMETERS:
        return None
    method = "POST" if has_body and "POST" in path["methods"] else path["methods"][0]
    query = f"?{urlencode(parameters, quote_via=quote)}" if parameters else ""
    return method, path["path"].format(**parts) + query


def _text(value: Any) -> str:
    if isinstance(value, list):
        return ",".join(map(_text, value))
    return str(value).lower() if isinstance(value, bool) else "" if value is None else str(value)


def _encoded(body: Any, api: dict[str, Any]) -> bytes | None:
    if body is None:
        return None
    is_lines = (api.get("body") or {}).get("serialize") == "bulk"
    texts = [
        part if isinstance(part, str) else json.dumps(part) for part in (body if isinstance(body, list) else [body])
    ]
    return "".join(text.strip() + "\n" * is_lines for text in texts).encode()


def _is_caught(catch: str | None, status: int, text: str) -> bool:
    if not catch:
        return status < 400
    if catch.startswith("/"):
        return status >= 400 and bool(re.search(catch[1:-1], text.replace('\\"', '"').replace("\\\\", "\\")))
    return status == _STATUSES[catch] if catch in _STATUSES else status >= 400 and status not in _STATUSES.values()


def _holds(kind: str, actual: Any, expected: Any) -> bool:
    if kind == "length":
        return len(actual) == expected
    if kind == "contains":
        return any(
            expected.items() <= item.items() if isinstance(expected, dict) else item == expected for item in actual
        )
    if kind in _COMPARISONS:
        return _COMPARISONS[kind](actual, expected)
    if isinstance(expected, str) and len(pattern := expected.strip()) > 2 and pattern[0] == pattern[-1] == "/":
        return bool(re.search(pattern[1:-1], str(actual), re.VERBOSE))
    return actual == json.loads(json.dumps(expected))  # keys are strings in JSON
