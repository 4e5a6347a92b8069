"""Finds the synonym sub-fields in a mapping, adds them, and sets their search analyzers.

A sub-field keeps its index analyzer for good. Its search analyzer is that of a rule set only while every document
was indexed with those rules, which is how the proxy knows that it may use the sub-field.
"""

import copy
from collections.abc import Iterator, Mapping
from typing import Any

from analyzers.analysis.fields import CONCEPT_ANALYZER, SUB_FIELD, is_concept_analyzer, type_mappings
from analyzers.analysis.tags import TAG_ANALYZER
from analyzers.analysis.text import text_field
from analyzers.client.cluster import Cluster, ClusterError, path_of
from analyzers.publishing.index import Index, change, read_again

Json = dict[str, Any]


def leaf_fields(mappings: Mapping[str, Any]) -> Iterator[tuple[str, Json]]:
    """Yield the path and mapping of each field that is not an object, once for each type that has it."""
    pending = [("", mapping) for mapping in type_mappings(mappings)]
    for prefix, parent in pending:
        for name, mapping in parent.get("properties", {}).items():
            if "properties" in mapping:
                pending.append((f"{prefix}{name}.", mapping))
            else:
                yield prefix + name, mapping


def is_text(field: Mapping[str, Any]) -> bool:
    is_analysed = field.get("index") not in (False, "no", "not_analyzed") and field.get("analyzer") != TAG_ANALYZER
    return field.get("type") in {"text", "string", "match_only_text"} and is_analysed


def own_subfield(field: Mapping[str, Any]) -> Json | None:
    """Return the mapping of a field's synonym sub-field, filled or not."""
    return next((sub for sub in field.get("fields", {}).values() if is_concept_analyzer(sub.get("analyzer"))), None)


def search_analyzer(subfield: Mapping[str, Any]) -> str:
    """An engine leaves it out of the mapping when it is the index analyzer."""
    return str(subfield.get("search_analyzer", subfield["analyzer"]))


def search_analyzers(index: Index) -> dict[str, str]:
    """Return the search analyzer of each synonym sub-field, by the path of its parent."""
    return {path: search_analyzer(sub) for path, field in leaf_fields(index.mappings) if (sub := own_subfield(field))}


def index_analyzers(index: Index) -> list[str]:
    """Return the analyzers that `publish` redefines. A new sub-field gets the first."""
    subfields = (own_subfield(field) for _, field in leaf_fields(index.mappings))
    return sorted({subfield["analyzer"] for subfield in subfields if subfield}) or [CONCEPT_ANALYZER]


def without_subfields(mappings: Mapping[str, Any]) -> Mapping[str, Any]:
    """Return the application's own part of a mapping."""
    mappings = copy.deepcopy(mappings)
    for _, field in leaf_fields(mappings):
        if subfield := own_subfield(field):
            subfield.clear()
    return mappings


async def put_subfields(cluster: Cluster, index: Index, wanted: Mapping[str, str | None], *, add: bool = False) -> None:
    """Give the sub-field of each path that search analyzer, or else its index analyzer, and read them back.

    Missing sub-fields are added only with `add`.
    """
    index = await read_again(cluster, index)
    mappings, changed = _updated(cluster, index, wanted, add=add)
    if not changed:
        return
    if cluster.version.at_least(7):
        # `_meta` is replaced whole, and is the application's.
        await change(
            cluster, "PUT", path_of(index.name, "_mapping"), {k: v for k, v in mappings.items() if k != "_meta"}
        )
    else:
        # Types share the settings of a field. Whatever is left out of `_default_` or `_meta` is lost.
        shared = {"update_all_types": "true"} if len(mappings) > 1 else {}
        for name in (name for name in mappings if mappings[name] != index.mappings[name]):
            await change(cluster, "PUT", path_of(index.name, "_mapping", name, **shared), {name: mappings[name]})
    if _updated(cluster, await read_again(cluster, index), wanted, add=add)[1]:
        raise ClusterError(f"{cluster.address} confirmed the sub-fields of {index.name}, but did not store them")


def _updated(cluster: Cluster, index: Index, wanted: Mapping[str, str | None], *, add: bool) -> tuple[Json, bool]:
    """Return the whole mapping, since a request must repeat the parameters of every parent, and whether it differs."""
    mappings, changed, analyzer = copy.deepcopy(index.mappings), False, index_analyzers(index)[0]
    for path, field in leaf_fields(mappings):
        subfield = own_subfield(field)
        if path in wanted and add and not subfield:
            subfield = field.setdefault("fields", {})[SUB_FIELD] = text_field(cluster.version, analyzer)
            changed = True
        if path in wanted and subfield:
            name = wanted[path] or subfield["analyzer"]
            changed |= name != search_analyzer(subfield) or name != subfield.get("search_quote_analyzer", name)
            subfield |= {"search_analyzer": name, "search_quote_analyzer": name}
    return mappings, changed
