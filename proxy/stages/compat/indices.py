"""Creating and deleting an index as an old indexer does."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from urllib.parse import quote, unquote

from analyzers.client.cluster import reason_of
from analyzers.client.version import EngineVersion
from analyzers.migration.definition import Definition, has_skos_filter, migrated_definition, with_rules
from analyzers.migration.mappings import Json, Merger, has_types, table
from proxy.http.messages import Call, Reply, Stage
from proxy.json_body import parse
from proxy.stages.compat.routes import Route
from proxy.stages.compat.wire import (
    is_mislabelled,
    json_of,
    mistake,
    own_call,
    read_object,
    rerouted,
    whole_body,
    write,
)
from proxy.upstream.metadata import Engine
from synonyms.thesaurus.vocabulary import Vocabularies

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Indices:
    engine: Engine
    send: Stage
    vocabularies: Callable[[], Vocabularies]

    async def create(self, call: Call, route: Route, version: EngineVersion) -> Reply:
        data = await whole_body(call)
        body = {} if data.strip() == b"[]" else parse(data)
        if body is None:
            return await self.send(call)
        if version.at_least(7) and _is_old(call, body):
            new = await migrated_definition(body, version, partial(self._probe, call), self.vocabularies())
        elif has_skos_filter(body) or not version.at_least(5):
            new = await with_rules(body, version, self.vocabularies())
            if new.body == body:
                return await self.send(call)
        else:
            return await self.send(rerouted(call, "PUT", call.path, data) if is_mislabelled(call) else call)
        return _warned(await self.send(rerouted(call, "PUT", call.path, write(new.body))), route, new)

    async def delete(self, call: Call, route: Route) -> Reply:
        """Old engines deleted the indices behind an alias, where current ones refuse."""
        reply = await self.send(call)
        if reply.status != 400 or b"matches an alias" not in await reply.read():
            return reply
        layout = await self.engine.layout(route.name, call, anew=True)
        if not layout.is_migrated:
            return reply
        return await self.send(rerouted(call, "DELETE", "/" + quote(",".join(layout.migrated), safe=","), b""))

    async def put_mapping(self, call: Call, route: Route) -> Reply:
        name, body = unquote(route.type), read_object(await whole_body(call))
        new = Definition({}, [])
        mapping = Merger(new.notes).merged({name: body.get(name, body)})
        data = write({"properties": mapping["properties"]})
        return _warned(await self.send(rerouted(call, "PUT", route.path_to("_mapping"), data)), route, new)

    async def adopt(self, call: Call, index: str) -> bool:
        """Make an index that is absent, or has no mapping yet, one with types. Say whether it is one now."""
        mapping = Merger([]).merged({})
        if (await self.engine.layout(index, call, anew=True)).absent:
            request = own_call(call, "PUT", f"/{index}", {"settings": {"number_of_shards": 1}, "mappings": mapping})
        elif await self._is_blank(call, index):
            request = own_call(call, "PUT", f"/{index}/_mapping", mapping)
        else:
            return (await self.engine.layout(index, call, anew=True)).is_migrated  # another request may have been first
        reply = await self.send(request)
        refusal = reason_of(await json_of(reply))
        if not (await self.engine.layout(index, call, anew=True)).is_migrated:
            raise mistake(f"[{unquote(index)}] cannot be given types: {refusal}", max(reply.status, 400))
        return True

    async def _is_blank(self, call: Call, index: str) -> bool:
        reply = await self.send(own_call(call, "GET", f"/{index}"))
        found = list((await json_of(reply) or {}).values()) if reply.status == 200 else []
        return [(i.get("mappings"), i["settings"]["index"]["number_of_shards"]) for i in found] == [({}, "1")]

    async def _probe(self, call: Call, body: Json) -> str:
        reply = await self.send(own_call(call, "POST", "/_analyze", body))
        answer = await json_of(reply)
        return "" if reply.status == 200 else reason_of(answer)


def _is_old(call: Call, body: Json) -> bool:
    if has_types(body.get("mappings")):
        return "include_type_name=true" not in (call.query or "")
    return is_mislabelled(call) and not table(body.get("mappings"), "mappings")


def _warned(reply: Reply, route: Route, definition: Definition) -> Reply:
    for note in definition.notes:
        log.warning("index %s: %r", route.name, note)
        text = quote(note, safe=" ,:;()[]/'")
        reply.headers.add("Warning", f'299 skosstar "{text}"')
    return reply
