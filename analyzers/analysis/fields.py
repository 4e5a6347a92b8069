"""Reads index mappings: which fields are text, their analyzers, and their synonym sub-fields."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from synonyms.rules.concepts import FORMAT

SUB_FIELD = "skos"
ANALYZER_NAME = re.compile(r"skos_v\d+_([0-9a-f]{12})")


class SynonymSubfield(NamedTuple):
    """A sub-field with concept tokens: its name below the parent field, and the fingerprint of its rules."""

    sub_field: str
    fingerprint: str


def analyzer_name(fingerprint: str) -> str:
    return f"skos_v{FORMAT}_{fingerprint}"


def subfield_of(mapping: Mapping[str, Any]) -> SynonymSubfield | None:
    """Return a field's synonym sub-field. The fingerprint covers the rule format, so an old format never matches."""
    for name, sub_field in mapping.get("fields", {}).items():
        if match := ANALYZER_NAME.fullmatch(str(sub_field.get("analyzer"))):
            return SynonymSubfield(name, match[1])
    return None


_TEXT_TYPES = {"text", "string", "match_only_text", "search_as_you_type", "annotated_text"}
UNKNOWN_ANALYZER = "unknown"  # of a field whose mapping was not seen


class Field(NamedTuple):
    """One mapped field: whether it is analysed text, and the name of its search analyzer."""

    is_text: bool
    analyzer: str = ""
    held: SynonymSubfield | None = None  # only if all of the indices have the same one


@dataclass(frozen=True, eq=False)
class Fields:
    """The fields of a search's target indices. Empty when the engine refuses to return the mappings."""

    by_name: Mapping[str, Field]
    defaults: tuple[str, ...] | None = None  # searched when a query names no field
    fingerprints: frozenset[str] = frozenset()  # of all the synonym rules that the indices hold

    def matching(self, pattern: str) -> list[str]:
        """Return the field names that match a pattern with `*`."""
        expression = re.compile("".join(f"(?>.*?{re.escape(part)})" for part in pattern.split("*")[1:-1]))
        prefix, suffix = pattern.partition("*")[0], pattern.rpartition("*")[2]
        return [
            name
            for name in self.by_name
            if name.startswith(prefix)
            and name[len(prefix) :].endswith(suffix)
            and expression.match(name, len(prefix), len(name) - len(suffix))
        ]


UNKNOWN_FIELDS = Fields({})


def fields_of_indices(indices: Mapping[str, Any]) -> Fields:
    """Read the response to `GET /{index}`. A field counts as text when it is text in any of the indices."""
    by_name: dict[str, Field] = {}
    defaults = set()
    fingerprints: set[str] = set()
    for _, index in sorted(indices.items()):
        settings = index.get("settings", {}).get("index", {})
        for name, mapping in mapped_fields(index.get("mappings", {})).items():
            field = _field(mapping, settings.get("analysis", {}))
            fingerprints.update([field.held.fingerprint] if field.held else [])
            known = by_name.get(name, field)
            by_name[name] = (known if known.is_text else field)._replace(
                held=field.held if field.held == known.held else None
            )
        default = settings.get("query", {}).get("default_field", "*")
        defaults.add((default,) if isinstance(default, str) else tuple(default))
    return Fields(by_name, defaults.pop() if len(defaults) == 1 else None, frozenset(fingerprints))


def fields_of_capabilities(response: Mapping[str, Any]) -> Fields:
    """Read a `_field_caps` response, which needs only the `read` privilege."""
    fields = {name: types for name, types in response["fields"].items() if not name.startswith("_")}
    return Fields({name: Field(not _TEXT_TYPES.isdisjoint(types), UNKNOWN_ANALYZER) for name, types in fields.items()})


def mapped_fields(mappings: Mapping[str, Any]) -> dict[str, Mapping[str, Any]]:
    """Return the mapping of each field and sub-field by its full name, over all types, with aliases resolved."""
    types = [mappings] if "properties" in mappings else [m for m in mappings.values() if isinstance(m, dict)]
    fields = {name: field for mapping in types for name, field in _leaves(mapping.get("properties", {}), "")}
    aliases = {name: field["path"] for name, field in fields.items() if field.get("type") == "alias"}
    return fields | {name: {**fields.get(path, {}), "fields": {}} for name, path in aliases.items()}


def _leaves(properties: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Mapping[str, Any]]]:
    for name, mapping in properties.items():
        if "properties" not in mapping:
            yield prefix + name, mapping
        yield from _leaves(mapping.get("properties") or mapping.get("fields") or {}, f"{prefix}{name}.")


def _field(mapping: Mapping[str, Any], analysis: Mapping[str, Any]) -> Field:
    analyzers = analysis.get("analyzer", {})
    default = next((name for name in ("default_search", "default") if name in analyzers), "")
    analyzer = mapping.get("search_analyzer") or mapping.get("analyzer") or default
    definition = analyzers.get(analyzer, {})
    is_whole_value = "keyword" in (analyzer, definition.get("type"), definition.get("tokenizer"))
    is_analysed = mapping.get("index") not in (False, "false", "no", "not_analyzed") and not is_whole_value
    is_analysed = is_analysed and not _has_only_shingles(definition, analysis.get("filter", {}))
    # A sub-field with concept tokens finds synonyms by itself, so it would score a synonym as the typed word.
    is_text = mapping.get("type") in _TEXT_TYPES and is_analysed and not ANALYZER_NAME.match(analyzer)
    return Field(is_text, "" if analyzer == "standard" else analyzer, subfield_of(mapping))


def _has_only_shingles(analyzer: Mapping[str, Any], filters: Mapping[str, Any]) -> bool:
    """Whether a single word yields no token. It would look like a stop word, which `operator: and` ignores."""
    chain = analyzer.get("filter", ())
    names = map(str.strip, chain.split(",")) if isinstance(chain, str) else chain
    return any(filters.get(name, {}).get("output_unigrams") in (False, "false") for name in names)
