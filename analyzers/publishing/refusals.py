"""Refuses an index whose documents cannot be written back exactly as they are. Where in doubt, it refuses."""

import json
import secrets
from collections.abc import Iterator, Mapping
from typing import Any

from analyzers.analysis.fields import type_mappings
from analyzers.client.cluster import Cluster, ClusterError, path_of
from analyzers.client.readable import field_types, why_not_whole
from analyzers.publishing.copies import require_no_copying
from analyzers.publishing.filling import MIN_TOMBSTONE_SECONDS, tombstone_seconds
from analyzers.publishing.index import Index, RefusalError, health_of, is_closed
from analyzers.publishing.plan import Plan
from analyzers.publishing.subfields import index_analyzers, leaf_fields, without_subfields

_BLOCKS = ("write", "read_only", "read_only_allow_delete", "read", "metadata")
_NOT_WRITABLE = ("index.xpack.ccr.following_index", "index.append_only.enabled", "index.frozen")
_FIELD_LIMIT = "index.mapping.total_fields.limit"


async def require_rewritable(cluster: Cluster, plan: Plan) -> None:
    """Raise a `RefusalError` for what the definition of the index, or the account's roles, rule out. It only reads."""
    index = plan.index
    if not cluster.version.at_least(2):
        raise RefusalError(f"publish needs Elasticsearch 2 or later; use export for {cluster.version}")
    if await is_closed(cluster, index.name):
        left = plan.notes and plan.notes.closed and "by a run; unless that is still at work, a real run opens it"
        raise RefusalError(f"{index.name} is closed {left or f'(POST /{index.name}/_open opens it)'}")
    await require_no_copying(cluster, index)
    for cause in (*_setting_causes(index), *_mapping_causes(index), *_subfield_causes(cluster, plan)):
        raise RefusalError(cause)
    if partial := await why_not_whole(cluster, index.name):
        raise RefusalError(f"{partial}, so its documents cannot be rewritten whole")
    if await health_of(cluster, index.name) == "red":
        raise RefusalError(f"not all shards of {index.name} are available")


async def require_updates_allowed(cluster: Cluster, index: Index) -> None:
    """Update a document that does not exist, which changes nothing.

    Security plugins refuse updates from a role with hidden documents or fields, also those that do not show the
    account its roles.
    """
    key = f"skosstar-probe-{secrets.token_hex(16)}"
    kind = None if cluster.version.at_least(7) else min(index.mappings.keys() - {"_default_"}, default="doc")
    target = path_of(index.name, *((kind, key, "_update") if kind else ("_update", key)), routing=key)
    try:
        await cluster.request("POST", target, {"doc": {}})
    except ClusterError as error:
        if not error.status:
            raise
        if error.status != 404:
            cause = f"this account may not update {index.name}, or its role hides documents or fields"
            raise RefusalError(f"{cause} ({error})") from error


def _setting_causes(index: Index) -> Iterator[str]:
    for setting in (*(f"index.blocks.{block}" for block in _BLOCKS), *_NOT_WRITABLE):
        if index.is_set(setting):
            yield f"the documents of {index.name} cannot be rewritten while it has the setting {setting}"
    for setting in ("index.final_pipeline", "index.required_pipeline"):
        if index.settings.get(setting, "_none") != "_none":
            yield f"{index.name} has a final pipeline ({setting}), which would change its documents again"
    if tombstone_seconds(index) < MIN_TOMBSTONE_SECONDS:
        yield f"index.gc_deletes of {index.name} is under {MIN_TOMBSTONE_SECONDS}s, so a deletion could be undone"


def _mapping_causes(index: Index) -> Iterator[str]:
    if ".percolator" in index.mappings:
        yield f"{index.name} has a .percolator type, whose queries would be parsed again"
    if not {"semantic_text", "semantic"}.isdisjoint(field_types(index.mappings)):
        yield f"{index.name} has a semantic field, whose model would run again on every document"
    for mapping in type_mappings(index.mappings):
        if mapping.get("_ttl", {}).get("enabled"):
            yield f"the documents of {index.name} expire (_ttl), and rewriting them would change when"
        if not mapping.get("_timestamp", {}).get("format", "epoch_millis").startswith("epoch_millis"):
            yield f"the _timestamp of {index.name} has a format that cannot be written back"


def _subfield_causes(cluster: Cluster, plan: Plan) -> Iterator[str]:
    index, own = plan.index, without_subfields(plan.index.mappings)
    for path, field in leaf_fields(own) if plan.changes_analyzers else ():
        for analyzer in (name for name in index_analyzers(index) if json.dumps(name) in json.dumps(field)):
            yield f"the field {path} of {index.name} uses the analyzer {analyzer}, which would be redefined"
    added, limit = plan.adds_subfields, int(index.settings.get(_FIELD_LIMIT, 1000))
    if cluster.version.at_least(5) and added and max(map(_size, type_mappings(index.mappings))) + len(added) > limit:
        yield f"{len(added)} sub-fields would take {index.name} past its limit of {limit} fields ({_FIELD_LIMIT})"


def _size(mapping: Mapping[str, Any]) -> int:
    return sum(
        1 + _size(child) for key in ("properties", "fields", "runtime") for child in mapping.get(key, {}).values()
    )
