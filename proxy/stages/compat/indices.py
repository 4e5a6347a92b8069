"""Translates the requests with which an old client creates, maps and deletes an index."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import starmap
from urllib.parse import quote, unquote

from analyzers.client.cluster import reason_of
from analyzers.client.readable import field_types
from analyzers.client.version import EngineVersion
from analyzers.migration.definition import Definition, has_skos_filter, migrated_definition, with_rules
from analyzers.migration.mappings import Json, Merger, has_types, snake_case, table
from proxy.http.messages import Request, Response, Stage, bad_request
from proxy.json_body import parse
from proxy.stages.compat.routes import Route
from proxy.stages.compat.wire import (
    has_bad_content_type,
    is_current_client,
    json_of,
    own_request,
    read_object,
    rerouted,
    whole_body,
    write,
)
from proxy.upstream.metadata import ClusterMetadata
from synonyms.errors import UserError
from synonyms.thesaurus.vocabulary import Vocabularies

log = logging.getLogger(__name__)

# What the mapping of a type could hold, besides metadata fields such as `_all`.
_TYPE_KEYS = {
    "properties", "dynamic", "dynamic_templates", "dynamic_date_formats", "date_formats", "date_detection",
    "numeric_detection", "enabled", "include_in_all", "transform", "analyzer", "index_analyzer", "search_analyzer",
    "search_quote_analyzer",
}  # fmt: skip
_LATER_FIELD_TYPES = {
    "text", "keyword", "half_float", "scaled_float", "join", "flattened", "search_as_you_type", "dense_vector",
    "knn_vector", "date_nanos", "wildcard",
}  # fmt: skip


@dataclass(frozen=True)
class Indices:
    engine: ClusterMetadata
    send: Stage
    vocabularies: Callable[[], Vocabularies]

    async def create(self, request: Request, route: Route, version: EngineVersion) -> Response:
        data = await whole_body(request)
        body = {} if data.strip() == b"[]" else parse(data)
        if body is None:
            return await self.send(request)
        if version.at_least(7) and _is_old(request, body):
            new = await migrated_definition(body, version, partial(self._probe, request), self.vocabularies())
        elif _has_skos_filter(body) or not version.at_least(5):
            new = await with_rules(body, version, self.vocabularies())
            if new.body == body:
                return await self.send(request)
        else:
            return await self.send(
                rerouted(request, "PUT", request.path, data) if has_bad_content_type(request) else request
            )
        return _warned(await self.send(rerouted(request, "PUT", request.path, write(new.body))), route, new)

    async def delete(self, request: Request, route: Route) -> Response:
        """Old engines deleted the indices behind an alias, where current ones refuse."""
        response = await self.send(request)
        if response.status != 400 or b"matches an alias" not in await response.read():
            return response
        layout = await self.engine.layout(route.name, request, anew=True)
        if not layout.is_migrated:
            return response
        return await self.send(rerouted(request, "DELETE", "/" + quote(",".join(layout.migrated), safe=","), b""))

    async def put_mapping(self, request: Request, route: Route) -> Response:
        name, body = unquote(route.type), read_object(await whole_body(request))
        new = Definition({}, [])
        mapping = Merger(new.notes).merged({name: body.get(name, body)})
        data = write({"properties": mapping["properties"]})
        return _warned(await self.send(rerouted(request, "PUT", route.path_to("_mapping"), data)), route, new)

    async def adopt(self, request: Request, index: str) -> bool:
        """Give an absent or unmapped index the layout of a migrated one. Say whether it has that layout."""
        mapping = Merger([]).merged({})
        if (await self.engine.layout(index, request, anew=True)).absent:
            change = own_request(
                request, "PUT", f"/{index}", {"settings": {"number_of_shards": 1}, "mappings": mapping}
            )
        elif await self._is_blank(request, index):
            change = own_request(request, "PUT", f"/{index}/_mapping", mapping)
        else:
            return (await self.engine.layout(index, request, anew=True)).is_migrated  # by another request
        response = await self.send(change)
        refusal = reason_of(await json_of(response))
        if not (await self.engine.layout(index, request, anew=True)).is_migrated:
            raise bad_request(f"[{unquote(index)}] cannot be given types: {refusal}", max(response.status, 400))
        return True

    async def _is_blank(self, request: Request, index: str) -> bool:
        response = await self.send(own_request(request, "GET", f"/{index}"))
        found = list((await json_of(response) or {}).values()) if response.status == 200 else []
        return [(i.get("mappings"), i["settings"]["index"]["number_of_shards"]) for i in found] == [({}, "1")]

    async def _probe(self, request: Request, body: Json) -> str:
        response = await self.send(own_request(request, "POST", "/_analyze", body))
        answer = await json_of(response)
        return "" if response.status == 200 else reason_of(answer)


def _is_old(request: Request, body: Json) -> bool:
    """Say whether an old client sent this definition. A current one that misplaces a level gets the engine's error."""
    mappings = body.get("mappings")
    if is_current_client(request) or "include_type_name" in (request.query or ""):
        return False
    if has_types(mappings):
        types = table(mappings, "mappings")
        return "_doc" not in types if has_bad_content_type(request) else all(starmap(_is_old_type, types.items()))
    return has_bad_content_type(request) and not table(mappings, "mappings")


def _is_old_type(name: str, mapping: object) -> bool:
    """Say whether Elasticsearch 1 or 2 could have had this type. Its name could not start with an underscore."""
    is_mapping = isinstance(mapping, dict) and all(key[:1] == "_" or snake_case(key) in _TYPE_KEYS for key in mapping)
    is_name = name == "_default_" or not (name.startswith("_") or name == "mappings")
    return is_name and (is_mapping or mapping == []) and _LATER_FIELD_TYPES.isdisjoint(field_types(mapping))


def _has_skos_filter(body: Json) -> bool:
    try:
        return has_skos_filter(body)
    except UserError:  # the engine will say what is wrong with the settings
        return False


def _warned(response: Response, route: Route, definition: Definition) -> Response:
    for note in definition.notes:
        log.warning("index %s: %r", route.name, note)
        text = quote(note, safe=" ,:;()[]/'")
        response.headers.add("Warning", f'299 skosstar "{text}"')
    return response
