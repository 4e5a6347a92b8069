"""Checks that the documents of an index can be read whole, for every command that writes back what it has read.

Each check only reads. It returns the cause in a few words, or None, and its caller words the refusal.
"""

from collections.abc import Iterator, Mapping, Sequence
from fnmatch import fnmatchcase
from typing import Any

from analyzers.client.cluster import Cluster, path_of

_READ_PRIVILEGES = {"read", "all"}
_REBUILT = "is rebuilt from the indexed values"
# These may be defaults that follow from other settings, which only `include_defaults` shows.
_SOURCE_SETTINGS = {
    "index.mode": ({"logsdb", "time_series"}, _REBUILT),
    "index.mapping.source.mode": ({"synthetic"}, _REBUILT),
    "index.derived_source.enabled": ({"true"}, _REBUILT),
}


async def why_not_whole(cluster: Cluster, index: str) -> str | None:
    """Return why reading the concrete `index` would miss documents or parts of them."""
    return await why_source_is_partial(cluster, index) or await why_access_is_partial(cluster, index)


async def why_source_is_partial(cluster: Cluster, index: str) -> str | None:
    """Return why `_source` is not the document as it was sent."""
    defaults = {"include_defaults": "true"} if cluster.version.at_least(6, 4) else {}
    found = (await cluster.request("GET", path_of(index, flat_settings="true", **defaults)))[index]
    mappings = [found.get("mappings", {})] if cluster.version.at_least(7) else [*found.get("mappings", {}).values()]
    return source_cause(index, found.get("defaults", {}) | found.get("settings", {}), mappings)


def source_cause(index: str, flat_settings: Mapping[str, Any], mappings: Sequence[Mapping[str, Any]]) -> str | None:
    """Say the same from an index's settings and the mapping of each of its types, or from those of a template."""
    settings = {key: str(value).lower() for key, value in flat_settings.items()}
    for key, (values, effect) in _SOURCE_SETTINGS.items():
        if settings.get(key) in values:
            return f"the _source of {index} {effect} ({key} is {settings[key]})"
    if settings.get("index.mapping.source.mode") == "disabled":
        return f"{index} keeps no _source"
    for mapping in mappings:
        if cause := _source_mapping_cause(index, mapping.get("_source", {})):
            return cause
    for key in ("index.mapping.exclude_source_vectors", "index.knn.derived_source.enabled"):
        if settings.get(key) == "true" and any(
            kind.endswith(("_vector", "_vectors")) for mapping in mappings for kind in field_types(mapping)
        ):
            return f"the _source of {index} leaves out its vectors ({key})"
    return None


def _source_mapping_cause(index: str, source: Mapping[str, Any]) -> str | None:
    mode = str(source.get("mode", "stored")).lower()
    if source.get("enabled") is False or mode == "disabled":
        return f"{index} keeps no _source"
    if mode != "stored":
        return f"the _source of {index} {_REBUILT} (its mode is {mode})"
    filters = [f"_source.{key}" for key in ("includes", "excludes") if source.get(key)]
    return f"the _source of {index} leaves out fields ({filters[0]})" if filters else None


def field_types(mapping: Any) -> Iterator[str]:
    """Yield the type of every field in a mapping."""
    for key, value in mapping.items() if isinstance(mapping, dict) else ():
        if key == "type" and isinstance(value, str):
            yield value
        elif key != "_meta":
            yield from field_types(value)


async def why_access_is_partial(cluster: Cluster, index: str) -> str | None:
    """Return what the account's roles hide of `index`. Only Elasticsearch, from 6.5, shows this to the account."""
    if cluster.version.opensearch or not cluster.version.at_least(6, 5):
        return None
    prefix = "" if cluster.version.at_least(7) else "/_xpack"
    privileges = await cluster.get_or_none(f"{prefix}/{'security' if prefix else '_security'}/user/_privileges")
    if not isinstance(privileges, dict) or not privileges.get("indices"):
        return None
    aliases = await cluster.get_or_none(path_of(index, "_alias")) or {}
    names = [index, *aliases.get(index, {}).get("aliases", ())]
    grants = [grant for grant in privileges["indices"] if any(_covers(grant, name) for name in names)]
    for key, hidden in (("query", "documents"), ("field_security", "fields")):
        # Roles add up, so one that reads this very index without the limit lifts it.
        is_lifted = any(not grant.get(key) and _surely_reads(grant, index) for grant in grants)
        if any(grant.get(key) for grant in grants) and not is_lifted:
            return f"this account's role hides {hidden} of {index} (it has {key})"
    return None


def _covers(grant: Mapping[str, Any], name: str) -> bool:
    """A pattern between slashes is a Lucene expression, which is taken to match."""
    return any(pattern.startswith("/") or fnmatchcase(name, pattern) for pattern in grant.get("names", ()))


def _surely_reads(grant: Mapping[str, Any], index: str) -> bool:
    reads = not _READ_PRIVILEGES.isdisjoint(grant.get("privileges", ()))
    return reads and any(fnmatchcase(index, pattern) for pattern in grant.get("names", ()))
