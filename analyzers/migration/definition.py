"""Translates the body that creates an old index. It serves `migrate` and old clients' requests alike."""

import asyncio
from collections.abc import Collection
from copy import deepcopy
from typing import NamedTuple

from analyzers.client.version import EngineVersion
from analyzers.migration.analysis import AnalysisPruner, Probe, modernise, ngram_limits
from analyzers.migration.mappings import Json, Merger, definitions, has_types, respell, table
from analyzers.migration.skos_filter import replace_skos_filters, skos_filters
from synonyms.thesaurus.vocabulary import Vocabularies

_KEPT = {"number_of_replicas", "auto_expand_replicas", "refresh_interval", "max_result_window", "codec", "query"}
_SILENT = {"analysis", "number_of_shards", "creation_date", "uuid", "version", "legacy", "provided_name", "blocks"}
_FIELD_LIMIT = 1000  # the default of index.mapping.total_fields.limit, from Elasticsearch 5


class Definition(NamedTuple):
    """A body that creates an index, and a sentence for each thing that it could not carry over."""

    body: Json
    notes: list[str]


def index_settings(body: Json) -> Json:
    """Return the settings as nested objects, without `index`. They may be written with dots, or outside `settings`."""
    outside = {key: value for key, value in body.items() if key not in {"mappings", "aliases", "warmers"}}
    settings = _nested(table(body["settings"], "settings") if "settings" in body else outside)
    return _nested(table(settings.pop("index", None), "index"), settings)


def _nested(settings: Json, into: Json | None = None) -> Json:
    into = {} if into is None else into
    for key, value in settings.items():
        head, _, rest = key.partition(".")
        value = {rest: value} if rest else value
        if isinstance(value, dict):
            into[head] = _nested(value, into[head] if isinstance(into.get(head), dict) else None)
        else:
            into[head] = deepcopy(value)
    return into


def has_skos_filter(body: Json) -> bool:
    return bool(skos_filters(table(index_settings(body).get("analysis"), "analysis")))


async def with_rules(body: Json, version: EngineVersion, vocabularies: Vocabularies | None) -> Definition:
    """Return `body` with the SKOS plugin's filter and Elasticsearch 1's option names replaced, and nothing else."""
    notes: list[str] = []
    new = deepcopy(body)
    if version.at_least(2) and has_types(new.get("mappings")):
        for mapping in new["mappings"].values():
            respell(mapping)
    if has_skos_filter(body):
        settings = index_settings(body)
        await asyncio.to_thread(replace_skos_filters, settings["analysis"], version, vocabularies, notes)
        new = {key: new[key] for key in ("mappings", "aliases", "warmers") if key in new} | {"settings": settings}
    return Definition(new, notes)


async def migrated_definition(
    body: Json,
    version: EngineVersion,
    probe: Probe,
    vocabularies: Vocabularies | None,
    plain: Collection[str] = (),
) -> Definition:
    """Return the definition of a migrated index. `plain` names the completion fields without outputs and payloads."""
    notes: list[str] = []
    settings = index_settings(body)
    analysis = table(settings.get("analysis"), "analysis")
    mapping = Merger(notes, plain).merged(deepcopy(table(body.get("mappings"), "mappings")))
    await asyncio.to_thread(replace_skos_filters, analysis, version, vocabularies, notes)
    modernise(analysis, notes)
    await AnalysisPruner(analysis, probe, notes).prune(list(definitions(mapping)))
    notes += [f"the setting index.{name} is not carried over" for name in sorted(settings.keys() - _KEPT - _SILENT)]
    notes += [f"the warmer {name} is not carried over" for name in table(body.get("warmers"), "warmers")]
    # With the type as routing, more shards would each hold whole types, and score them by different statistics.
    new = {"number_of_shards": 1, "analysis": analysis, **ngram_limits(analysis), **_field_limit(mapping)}
    new |= {name: value for name, value in settings.items() if name in _KEPT}
    result = {"settings": new, "mappings": mapping, "aliases": _aliases(body, notes)}
    return Definition(result, list(dict.fromkeys(notes)))


def _field_limit(mapping: Json) -> Json:
    """Return a raised field limit for a wide index, since old engines had no limit."""
    count = sum(1 for _ in definitions(mapping))
    return {"mapping": {"total_fields": {"limit": count + _FIELD_LIMIT}}} if count > _FIELD_LIMIT // 2 else {}


def _aliases(body: Json, notes: list[str]) -> Json:
    aliases = table(body.get("aliases"), "aliases")
    notes += [f"the alias {name} has a filter or routing, and is not carried over" for name in aliases if aliases[name]]
    return {name: {} for name in aliases if not aliases[name]}
