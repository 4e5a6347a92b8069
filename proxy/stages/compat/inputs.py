"""Flattens nested lists in the `input` of a completion field, which Elasticsearch 1 accepted and 2 refuses."""

import re
from urllib.parse import quote

from analyzers.migration.layout import flat, values_at
from proxy.http.messages import Request
from proxy.json_body import parse
from proxy.stages.compat.routes import Action, Route
from proxy.stages.compat.wire import write
from proxy.upstream.metadata import ClusterMetadata

_NESTED = re.compile(rb'"input"\s*:\s*\[(?:[^"\[\]]|"(?:[^"\\]|\\.)*+")*+\[')


async def with_flat_inputs(request: Request, route: Route, engine: ClusterMetadata) -> Request:
    """Return `request` itself, unless it holds a document that the engine would refuse for this."""
    data = await request.read()
    if not data or not _NESTED.search(data):
        return request
    parts = data.split(b"\n") if route.action is Action.BULK else [data]
    changed = False
    for number, part in enumerate(parts):
        if _NESTED.search(part) and (source := parse(part)):
            index = (index_of_action(parts[number - 1]) if number else "") or route.indices
            for field in await engine.completions(index, request):
                for value in values_at(source, field):
                    if isinstance(value, dict) and isinstance(value.get("input"), list):
                        value["input"] = flat(value["input"])
                        parts[number], changed = write(source), True
    return request.with_body(b"\n".join(parts)) if changed else request


def index_of_action(line: bytes) -> str:
    """Return the index that an action of `_bulk` names, encoded as in a path."""
    named = (options.get("_index") for options in (parse(line) or {}).values() if isinstance(options, dict))
    return quote(str(next(named, None) or ""), safe="", errors="replace")
