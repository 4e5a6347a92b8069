"""Finds what a copy would lose: what cannot be read on the old engine, and what the new one would not store."""

from collections.abc import Iterator
from fnmatch import fnmatchcase

from analyzers.client.cluster import Cluster, ClusterError, path_of
from analyzers.client.readable import field_types, source_cause, why_not_whole
from analyzers.client.scroll import count_documents
from analyzers.migration.mappings import Json, is_on


async def unreadable_parts(old: Cluster, index: str, concrete: str, definition: Json) -> list[str]:
    """Return each cause for which reading `index`, which may be an alias of `concrete`, would miss something."""
    alias = definition.get("aliases", {}).get(index, {})
    causes = [await why_not_whole(old, concrete), await _why_documents_are_missing(old, concrete, definition)]
    if "filter" in alias or "search_routing" in alias:
        causes.append(f"the alias {index} shows only a part of {concrete}")
    return list(filter(None, causes))


async def _why_documents_are_missing(old: Cluster, index: str, definition: Json) -> str | None:
    """Compare with the statistics, which no role filters. They count nested objects too, and need a privilege."""
    if "nested" in field_types(definition["mappings"]):
        return None
    before = await count_documents(old, index)
    stats = await old.get_or_none(path_of(index, "_stats", "docs")) or {}
    held = stats.get("_all", {}).get("primaries", {}).get("docs", {}).get("count", 0)
    if held > before == await count_documents(old, index):
        return (
            f"searches show {before} of the {held} documents of {index}: a role hides the rest, or they need a refresh"
        )
    return None


def type_without_source(definition: Json) -> str | None:
    mappings = definition["mappings"].items()
    return next((name for name, mapping in mappings if not is_on(mapping.get("_source", {}).get("enabled"))), None)


async def why_templates_would_lose(new: Cluster, index: str) -> str | None:
    """Return what the index templates would make `index` lose. An account that may not read them learns it later."""
    settings: Json = {}
    source: Json = {}
    for template in await _templates(new, index):
        settings |= _flat(template.get("settings", {}))
        source |= template.get("mappings", {}).get("_source", {})
    return _storage_cause(index, settings, {"_source": source})


async def why_index_would_lose(new: Cluster, index: str) -> str | None:
    """Return why the existing `index` does not store documents as they are sent."""
    found = (await new.request("GET", path_of(index, flat_settings="true", include_defaults="true")))[index]
    return _storage_cause(index, found.get("defaults", {}) | found["settings"], found["mappings"])


def _storage_cause(index: str, settings: Json, mapping: Json) -> str | None:
    """A default pipeline can be skipped, and a final one cannot."""
    for key in ("index.final_pipeline", "index.required_pipeline"):
        if settings.get(key, "_none") != "_none":
            return f"the pipeline {settings[key]} may change or drop the documents of {index} ({key})"
    return source_cause(index, settings, [mapping])


async def _templates(new: Cluster, index: str) -> list[Json]:
    """Return the templates that apply, the strongest last. A composable one displaces all legacy ones."""
    try:
        simulated = await new.request("POST", path_of("_index_template", "_simulate_index", index))
    except ClusterError as error:
        if error.status in {0, 401, 403}:
            return []
        simulated = None  # before 7.9
    legacy = (await new.get_or_none("/_template") or {}).values()
    matching = [each for each in legacy if any(fnmatchcase(index, name) for name in each.get("index_patterns", ()))]
    if simulated and simulated.get("template"):
        return [simulated["template"]]
    return sorted(matching, key=lambda template: template.get("order", 0))


def _flat(settings: Json) -> Json:
    def entries(prefix: str, value: object) -> Iterator[tuple[str, object]]:
        if not isinstance(value, dict):
            yield prefix, value
        for key, inner in value.items() if isinstance(value, dict) else ():
            yield from entries(f"{prefix}.{key}" if prefix else key, inner)

    return dict(entries("", settings))
