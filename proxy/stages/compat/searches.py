"""Translates old searches, counts, suggestions and scrolls."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple
from urllib.parse import quote, unquote

from analyzers.migration.layout import Layout, flat, of_types, split_id
from analyzers.migration.mappings import Json, is_on, table
from proxy.http.messages import Request, Response, Stage, bad_request
from proxy.stages.compat.bodies import has_old_form, translate_search
from proxy.stages.compat.queries import Queries
from proxy.stages.compat.responses import SCROLL_MARK, ResponseTranslator
from proxy.stages.compat.routes import Action, Route
from proxy.stages.compat.suggest import Completion, completion_fields, restore_suggest, translate_suggest
from proxy.stages.compat.wire import (
    has_bad_content_type,
    json_of,
    no_equivalent,
    own_request,
    read_object,
    rerouted,
    restored,
    whole_body,
    write,
)
from proxy.stages.expand import fallback as msearch
from proxy.upstream.metadata import ClusterMetadata

_NAMES_IDS_OR_TYPES = re.compile(rb'"(?:ids|_id|_type)"')
_MAX_TYPES = 100
_Q_SWITCHES = ("analyze_wildcard", "lenient")
_Q_OPTIONS = {"q": "query", "df": "default_field"} | {n: n for n in ("default_operator", "analyzer", *_Q_SWITCHES)}
_EXACT_TOTAL = {"rest_total_hits_as_int": "true"}


class Search(NamedTuple):
    """A translated body, and what is needed to translate the response."""

    body: Json
    translator: ResponseTranslator
    completions: dict[str, Completion]

    def restore(self, answer: Json) -> None:
        self.translator.search(answer)
        restore_suggest(answer.get("suggest", {}), self.completions)


@dataclass(frozen=True)
class Searches:
    engine: ClusterMetadata
    send: Stage

    async def search(self, request: Request, route: Route) -> Response:
        """Translate and send a search or a count."""
        request, body = await _body_of(request)
        if (given := request.take(*_Q_OPTIONS)).get("q"):  # in the URL it would replace the translated query
            options = {_Q_OPTIONS[name]: is_on(text) if name in _Q_SWITCHES else text for name, text in given.items()}
            body["query"] = {"query_string": options}
        if route.action is Action.COUNT:
            search = await self._translate(request, route.indices, route.types, body)
            return await self.send(rerouted(request, "POST", route.path_to("_count"), write(search.body)))
        parameters = _EXACT_TOTAL | _search_type(request.take("search_type"), body, request)
        if fields := request.take("fields").get("fields"):
            body["fields"] = fields.split(",")
        if "fields" in body and (fields or has_bad_content_type(request)):
            _fields_instead_of_source(body)
        search = await self._translate(request, route.indices, route.types, body)
        response = await self.send(
            rerouted(request, "POST", route.path_to("_search"), write(search.body), **parameters)
        )
        return await restored(response, search.restore)

    async def is_old(self, request: Request) -> bool:
        """Say whether a search that the engine refused has an old form in it."""
        if replace(request).take("search_type").get("search_type") in {"count", "scan"}:
            return True
        _, body = await _body_of(request)
        return has_old_form(body)

    async def suggest(self, request: Request, route: Route) -> Response:
        request, body = await _body_of(request)
        search = await self._translate(request, route.indices, (), {"suggest": body, "_source": False, "size": 0})
        response = await self.send(rerouted(request, "POST", route.path_to("_search"), write(search.body)))
        if response.status != 200 or (answer := await json_of(response)) is None:
            return response
        search.restore(answer)
        nothing = {name: _no_options(given, body) for name, given in body.items() if isinstance(given, dict)}
        return response.with_body(write({"_shards": answer.get("_shards"), **nothing, **answer.get("suggest", {})}))

    async def multi_search(self, request: Request, route: Route) -> Response:
        lines = (await whole_body(request)).removeprefix(b"\n").rstrip().split(b"\n")
        if len(lines) % 2:
            raise bad_request("each search of an _msearch needs a header line and a body line")
        request = replace(request)
        default = request.take("search_type")
        searches, new_lines = [], []
        for header_line, line in zip(lines[::2], lines[1::2], strict=True):
            header, body = read_object(header_line), read_object(line)
            named = flat(header.pop("type", header.pop("types", [])))
            types = Route(route.action, type=quote(",".join(map(str, named)))).types or route.types
            kind = header.pop("search_type", default.get("search_type"))
            header |= _search_type({"search_type": kind} if kind else {}, body)
            if "fields" in body and has_bad_content_type(request):
                _fields_instead_of_source(body)
            searches.append(await self._translate(request, msearch.index_of(header_line, route.indices), types, body))
            new_lines += [write(header), write(searches[-1].body)]
        data = b"\n".join([*new_lines, b""])
        response = await self.send(rerouted(request, "POST", route.path_to("_msearch"), data, **_EXACT_TOTAL))
        return await restored(response, partial(_restore_each, searches))

    async def scroll(self, request: Request, route: Route) -> Response:
        """Old clients send the id in the path, as a parameter, or bare as the body."""
        data = (await whole_body(request)).strip()
        if not any(SCROLL_MARK in text for text in (request.target, data.decode(errors="replace"))):
            return await self.send(request)
        body = read_object(data) if data.startswith(b"{") else {}
        bare = "" if body else data.decode(errors="replace").strip('"')
        given = request.take("scroll_id").get("scroll_id") or body.get("scroll_id") or unquote(route.id) or bare
        keys = [key.removeprefix(SCROLL_MARK) for text in flat(given) for key in str(text).split(",")]
        if request.method == "DELETE":
            return await self.send(rerouted(request, "DELETE", "/_search/scroll", write({"scroll_id": keys})))
        data = write(body | {"scroll_id": keys[0]})
        response = await self.send(rerouted(request, "POST", "/_search/scroll", data, **_EXACT_TOTAL))
        return await restored(response, ResponseTranslator().search)

    async def types_in(self, request: Request, index: str) -> list[str]:
        """Find the types of a migrated index. Indexing a document can add a type, so the mapping has no list."""
        types: list[str] = []
        while len(types) <= _MAX_TYPES:
            query = {"bool": {"filter": {"exists": {"field": "_routing"}}, "must_not": of_types(types)}}
            body = {"query": query, "size": 1, "_source": False, "track_total_hits": False}
            answer = await json_of(await self.send(own_request(request, "POST", f"/{index}/_search", body)))
            hits = (answer or {}).get("hits", {}).get("hits")
            if not hits:
                return types
            types.append(hits[0].get("_routing") or split_id(hits[0]["_id"])[0] or "")
        raise bad_request(f"an id without a type cannot be looked up in an index of more than {_MAX_TYPES} types")

    async def _translate(self, request: Request, index: str, types: Sequence[str], old: Json) -> Search:
        layout = await self.engine.layout(index, request)
        queries = await self._queries(request, index, layout, types, old)
        body = translate_search(old, queries, types if layout.migrated else ())
        if not isinstance(body.get("track_total_hits", True), bool):
            body["track_total_hits"] = True  # a total that is a number must be exact
        completions: dict[str, Completion] = {}
        if fields := completion_fields(table(body.get("suggest"), "[suggest]")):
            mapped = await self.engine.completions(index, request, fields)
            body["suggest"], completions = translate_suggest(body["suggest"], mapped)
            if str(body.get("size")) == "0":
                body["_source"] = fields  # it has the outputs and payloads
        name = types[0] if len(types) == 1 else "_doc"
        shows_routing = not replace(request).take("filter_path")
        return Search(body, ResponseTranslator(layout.is_migrated, name, shows_routing), completions)

    async def _queries(self, request: Request, index: str, layout: Layout, types: Sequence[str], body: Json) -> Queries:
        is_old = bool(types) or has_bad_content_type(request) or not layout.is_migrated
        if not layout.migrated:
            return Queries(caps_minimum=is_old)
        needs_all = not types and _NAMES_IDS_OR_TYPES.search(write(body))
        return Queries(await self.types_in(request, index) if needs_all else types, caps_minimum=is_old)


async def _body_of(request: Request) -> tuple[Request, Json]:
    """Return the body, which may be in `?source=`, and a copy of the request without that parameter."""
    data = await whole_body(request)
    request = replace(request)
    source = request.take("source", "source_content_type").get("source", "")
    return request, read_object(data or source.encode(errors="replace"))


def _restore_each(searches: list[Search], answer: Json) -> None:
    for search, item in zip(searches, answer.get("responses", ()), strict=False):
        search.restore(item)


def _search_type(given: dict[str, str], body: Json, request: Request | None = None) -> dict[str, str]:
    kind = str(given.get("search_type"))
    if kind == "scan":
        raise no_equivalent("[search_type=scan]")
    if kind == "count":
        body["size"] = 0
        if request:
            request.take("size")
        return {}
    return {"search_type": kind.replace("query_and_fetch", "query_then_fetch")} if given else {}


def _fields_instead_of_source(body: Json) -> None:
    names = flat(body["fields"])
    body.setdefault("_source", "_source" in names)
    body["fields"] = [name for name in names if name != "_source"]


def _no_options(suggester: Json, suggest: Json) -> list[Json]:
    """An empty index answers a suggester with nothing at all, where clients read `[0].options`."""
    text = str(suggester.get("text", suggest.get("text", "")))
    return [{"text": text, "offset": 0, "length": len(text), "options": []}]
