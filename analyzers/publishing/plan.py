"""Decides what `publish` would change in an index, and refuses an index that a copy would harm."""

import copy
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import orjson

from analyzers.analysis.fields import ANALYZER_NAME, SUB_FIELD, subfield_of
from analyzers.analysis.synonyms import Analysis, concept_field
from analyzers.analysis.tags import TAG_ANALYZER
from analyzers.client.version import EngineVersion
from analyzers.publishing.index import Index, previous_alias
from synonyms.errors import UserError

_OUR_SETTING = re.compile(rf"index\.analysis\.(?:filter|analyzer)\.({ANALYZER_NAME.pattern})")
_BLOCKS = ("read_only", "read_only_allow_delete", "read", "metadata")


@dataclass(frozen=True)
class Plan:
    """The fields that are to hold the rules of `fingerprint`, each with the fingerprint that it holds now."""

    name: str  # as the user gave it
    index: Index
    fingerprint: str
    fields: Mapping[str, str | None]

    @property
    def changes_nothing(self) -> bool:
        return all(held == self.fingerprint for held in self.fields.values())

    @property
    def takes_the_name(self) -> bool:
        """Whether the name is an index's own, which must make way for an alias."""
        return self.name == self.index.name


def make_plan(name: str, index: Index, fields: Sequence[str], fingerprint: str) -> Plan:
    """Plan for `fields` and for those that have a sub-field already. With neither, plan for all text fields."""
    _require_copyable(index)
    if previous_alias(index.family) in index.aliases:
        raise UserError(f"{index.name} was replaced, and is only kept for a rollback; name the alias that is in use")
    mapped = list(_fields(index.mappings))
    held = [path for path, mapping in mapped if subfield_of(mapping)]
    text = [path for path, mapping in mapped if _is_text(mapping)]
    chosen: dict[str, str | None] = dict.fromkeys([*fields, *held] or text, fingerprint)
    if not chosen:
        raise UserError(f"{name} has no text field")
    for path in set(chosen).difference(text, held):
        raise UserError(f"{name} has no text field '{path}'; it has: {', '.join(dict.fromkeys(text)) or 'none'}")
    for path, mapping in ((path, mapping) for path, mapping in mapped if path in chosen):
        found = subfield_of(mapping)
        if not found and SUB_FIELD in mapping.get("fields", {}):
            raise UserError(f"{name} has a field {path}.{SUB_FIELD} of its own, which publishing would replace")
        if not found or found.fingerprint != fingerprint:
            chosen[path] = found.fingerprint if found else None
    return Plan(name, index, fingerprint, chosen)


def new_body(plan: Plan, analysis: Analysis, version: EngineVersion) -> dict[str, Any]:
    """Return what creates the planned index: the old one, with the new sub-fields and analyzers."""
    body = plan.index.body()
    mappings = copy.deepcopy(body["mappings"])
    for path, mapping in _fields(mappings):
        if path in plan.fields:
            held = subfield_of(mapping)
            sub_field = held.sub_field if held else SUB_FIELD
            mapping.setdefault("fields", {})[sub_field] = concept_field(version, plan.fingerprint)
    ours = {key: match for key in body["settings"] if (match := _OUR_SETTING.match(key))}
    settings = {key: value for key, value in body["settings"].items() if key not in ours}
    # Older rules go, unless a template or an analyzer of the admin's still names them.
    named = set(ANALYZER_NAME.findall(orjson.dumps([mappings, settings]).decode())) - {plan.fingerprint}
    settings |= {key: body["settings"][key] for key, match in ours.items() if match[2] in named}
    for kind, definitions in analysis.items():
        for name, definition in definitions.items():
            settings |= {f"index.analysis.{kind}.{name}.{key}": value for key, value in definition.items()}
    return body | {"settings": settings, "mappings": mappings}


def _require_copyable(index: Index) -> None:
    for block in _BLOCKS:
        if index.is_set(f"index.blocks.{block}"):
            raise UserError(f"{index.name} has the setting index.blocks.{block}; lift it first")
    if ".percolator" in index.mappings:
        raise UserError(f"{index.name} holds percolator queries, which a copy would lose")
    for mapping in _types(index.mappings):
        source = mapping.get("_source", {})
        mode = str(source.get("mode") or index.settings.get("index.mapping.source.mode") or "stored").lower()
        if source.get("enabled") is False or source.get("includes") or source.get("excludes") or mode != "stored":
            raise UserError(f"{index.name} does not keep the whole _source of its documents, so a copy would lose data")


def _is_text(mapping: Mapping[str, Any]) -> bool:
    is_analysed = mapping.get("index") not in (False, "no", "not_analyzed") and mapping.get("analyzer") != TAG_ANALYZER
    return mapping.get("type") in {"text", "string", "match_only_text"} and is_analysed


def _types(mappings: dict[str, Any]) -> list[dict[str, Any]]:
    is_typeless = "properties" in mappings or not all(isinstance(value, dict) for value in mappings.values())
    return [mappings] if is_typeless else list(mappings.values())


def _fields(mappings: dict[str, Any]) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield each field that can have sub-fields, once for each type that has it."""
    pending = [("", mapping) for mapping in _types(mappings)]
    for prefix, parent in pending:
        for name, mapping in parent.get("properties", {}).items():
            if "properties" in mapping:
                pending.append((f"{prefix}{name}.", mapping))
            else:
                yield prefix + name, mapping
