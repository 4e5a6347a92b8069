"""Translates the requests with which an old client creates, maps and deletes an index."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from urllib.parse import quote, unquote

from analyzers.client.cluster import reason_of
from analyzers.client.version import EngineVersion
from analyzers.migration.definition import Definition, has_skos_filter, migrated_definition, with_rules
from analyzers.migration.mappings import Json, Merger, has_types, table
from proxy.http.messages import Request, Response, Stage, bad_request
from proxy.json_body import parse
from proxy.stages.compat.routes import Route
from proxy.stages.compat.wire import (
    has_bad_content_type,
    json_of,
    own_request,
    read_object,
    rerouted,
    whole_body,
    write,
)
from proxy.upstream.metadata import ClusterMetadata
from synonyms.thesaurus.vocabulary import Vocabularies

log = logging.getLogger(__name__)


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
        elif has_skos_filter(body) or not version.at_least(5):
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
    if has_types(body.get("mappings")):
        return "include_type_name=true" not in (request.query or "")
    return has_bad_content_type(request) and not table(body.get("mappings"), "mappings")


def _warned(response: Response, route: Route, definition: Definition) -> Response:
    for note in definition.notes:
        log.warning("index %s: %r", route.name, note)
        text = quote(note, safe=" ,:;()[]/'")
        response.headers.add("Warning", f'299 skosstar "{text}"')
    return response
