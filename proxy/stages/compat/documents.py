"""Translates typed document requests for a migrated index: one at a time, in `_bulk` and in `_mget`."""

import secrets
from collections.abc import Awaitable, Callable, Iterator
from dataclasses import dataclass
from urllib.parse import quote, unquote, unquote_plus

from analyzers.migration.layout import SEPARATOR, stored_id
from analyzers.migration.mappings import Json, table
from proxy.http.messages import Request, Response, Stage, bad_request
from proxy.stages.compat.responses import ResponseTranslator
from proxy.stages.compat.routes import Route
from proxy.stages.compat.searches import Searches
from proxy.stages.compat.wire import no_equivalent, read_object, rerouted, restored, whole_body, write

# Says whether the documents of an index, which is encoded as in a path, are stored with their type.
IsTyped = Callable[[str], Awaitable[bool]]

_RENAMED = ("_version", "_version_type", "_retry_on_conflict")


@dataclass(frozen=True)
class Documents:
    searches: Searches
    send: Stage

    async def one(self, request: Request, route: Route) -> Response:
        if route.id.startswith("_") and route.id[1:].replace("_", "").isalpha():
            raise no_equivalent(f"[{unquote(route.id)}] under a type")
        if route.types or request.method not in {"GET", "HEAD"}:
            return await self._under(request, route, unquote(route.type))
        for name in await self.searches.types_in(request, route.name):
            if (response := await self._under(request, route, name)).status != 404:
                return response
        return await self._under(request, route, "_all")

    async def _under(self, request: Request, route: Route, name: str) -> Response:
        key = _key(name, unquote_plus(route.id) or None)  # in an old path, a plus is a space
        path = route.path_to(f"{route.verb or '_doc'}/{quote(key, safe='')}")
        response = await self.send(rerouted(request, request.method, path, await whole_body(request), routing=name))
        response.headers.popall("Location", None)  # it has the stored id
        return (
            response
            if route.verb == "_source"
            else await restored(response, ResponseTranslator(migrated=True).document)
        )

    async def bulk(self, request: Request, route: Route, is_typed: IsTyped) -> Response:
        """Translate the action lines of a `_bulk`. The source lines are forwarded unchanged."""
        lines, typed = [], []
        for verb, options, document in _actions(await whole_body(request)):
            typed.append(await _address(options, route, is_typed))
            lines += [write({verb: options}), *document]
        response = await self.send(rerouted(request, "POST", route.path_to("_bulk"), b"\n".join([*lines, b""])))
        return await restored(
            response, lambda answer: _restore(typed, [r for item in answer.get("items", ()) for r in item.values()])
        )

    async def multi_get(self, request: Request, route: Route, is_typed: IsTyped) -> Response:
        body = read_object(await whole_body(request))
        wanted = [
            *(table(entry, "[docs]") for entry in body.get("docs", ())),
            *({"_id": k} for k in body.get("ids", ())),
        ]
        typed = [await _address(options, route, is_typed) for options in wanted]
        response = await self.send(rerouted(request, "POST", route.path_to("_mget"), write({"docs": wanted})))
        return await restored(response, lambda answer: _restore(typed, answer.get("docs", ())))


def _restore(typed: list[bool], results: list[Json]) -> None:
    for migrated, result in zip(typed, results, strict=False):
        ResponseTranslator(migrated).document(result)


def _key(name: str, key: object) -> str:
    if SEPARATOR in name or "," in name:
        raise bad_request(f"the type [{name}] must not contain [{SEPARATOR}] or [,]")
    return stored_id(name, secrets.token_hex(10) if key is None else key)


def _actions(data: bytes) -> Iterator[tuple[str, Json, list[bytes]]]:
    lines = (line for line in data.split(b"\n") if line.strip())
    for line in lines:
        action = read_object(line)
        if len(action) != 1:
            raise bad_request("an action line of _bulk must hold exactly one action")
        [(verb, options)] = action.items()
        yield verb, table(options, f"[{verb}]"), [] if verb == "delete" else [next(lines, b"")]


async def _address(options: Json, route: Route, is_typed: IsTyped) -> bool:
    """Move the type of one document into its id and routing, in place. Say whether it had one."""
    index = quote(str(options["_index"]), safe="") if "_index" in options else route.name
    name = str(options.get("_type") or unquote(route.type) or "_doc")
    if name == "_doc":
        options.pop("_type", None)
        return False
    if not index or not await is_typed(index):
        options["_type"] = name  # the engine decides
        return False
    for old in ("_type", "_routing"):
        options.pop(old, None)
    options |= {old[1:]: options.pop(old) for old in _RENAMED if old in options}
    options |= {"_id": _key(name, options.get("_id")), "routing": name}
    return True
