"""Reads index mappings: which fields are text, their analyzers, and their synonym sub-fields."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from synonyms.rules.concepts import FORMAT

SUB_FIELD = "skos"
ANALYZER_NAME = re.compile(r"skos_v\d+_([0-9a-f]{12})")
CONCEPT_ANALYZER = "skos_concepts"  # of the sub-fields that `publish` adds; it is redefined for each set of rules
SUBFIELD_TRUST_SECONDS = 6.0  # how long a proxy may rely on a sub-field without reading the mapping again


class SynonymSubfield(NamedTuple):
    """A sub-field with concept tokens: its name below the parent field, and the fingerprint of its rules."""

    sub_field: str
    fingerprint: str


def analyzer_name(fingerprint: str) -> str:
    return f"skos_v{FORMAT}_{fingerprint}"


def is_concept_analyzer(name: object) -> bool:
    return name == CONCEPT_ANALYZER or bool(ANALYZER_NAME.match(str(name)))


def subfield_of(mapping: Mapping[str, Any], analyzers: Mapping[str, Any] | None = None) -> SynonymSubfield | None:
    """Return a field's synonym sub-field, if every document is in it.

    `publish` puts the fingerprint in the name of the search analyzer only once filling is done. With the index's
    `analyzers`, the one that indexes must have those rules too. The fingerprint covers the rule format.
    """
    for name, sub_field in mapping.get("fields", {}).items():
        rules, _, suffix = str(sub_field.get("search_analyzer")).rpartition("_")
        if suffix == "search" and (match := ANALYZER_NAME.fullmatch(rules)):
            definition = (analyzers or {}).get(sub_field.get("analyzer"))
            if definition is None or f"{rules}_rules" in definition.get("filter", ()):
                return SynonymSubfield(name, match[1])
    return None


_TEXT_TYPES = {"text", "string", "match_only_text", "search_as_you_type", "annotated_text"}
_ROOT_KEYS = ("_source", "_routing", "_meta", "dynamic_templates")  # of a mapping, and never the name of a type
UNKNOWN_ANALYZER = "unknown"  # of a field whose mapping was not seen


class Field(NamedTuple):
    """One mapped field: whether it is analysed text, and the name of its search analyzer."""

    is_text: bool
    analyzer: str = ""
    held: SynonymSubfield | None = None  # only if all of the indices and types have the same one


@dataclass(frozen=True, eq=False)
class Fields:
    """The fields of a search's target indices. Empty when the engine refuses to return the mappings."""

    by_name: Mapping[str, Field]
    defaults: tuple[str, ...] | None = None  # searched when a query names no field
    fingerprints: frozenset[str] = frozenset()  # of all the synonym rules that the indices hold

    def without_subfields(self) -> "Fields":
        """Return these fields without their synonym sub-fields, or `self` if there are none."""
        if not self.fingerprints:
            return self
        return Fields({name: field._replace(held=None) for name, field in self.by_name.items()}, self.defaults)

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
        by_type = (mapped_fields({"type": mapping}) for mapping in type_mappings(index.get("mappings", {})))
        for name, mapping in (pair for fields in by_type for pair in fields.items()):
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


def type_mappings(mappings: Mapping[str, Any]) -> list[Any]:
    """Return the mapping of each type. An index without types has one."""
    is_typeless = "properties" in mappings or not mappings.keys().isdisjoint(_ROOT_KEYS)
    return [mappings] if is_typeless else [mapping for mapping in mappings.values() if isinstance(mapping, dict)]


def mapped_fields(mappings: Mapping[str, Any]) -> dict[str, Mapping[str, Any]]:
    """Return the mapping of each field and sub-field by its full name, over all types, with aliases resolved."""
    types = type_mappings(mappings)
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
    is_text = mapping.get("type") in _TEXT_TYPES and is_analysed and not is_concept_analyzer(mapping.get("analyzer"))
    return Field(is_text, "" if analyzer == "standard" else analyzer, subfield_of(mapping, analyzers))


def _has_only_shingles(analyzer: Mapping[str, Any], filters: Mapping[str, Any]) -> bool:
    """Whether a single word yields no token. It would look like a stop word, which `operator: and` ignores."""
    chain = analyzer.get("filter", ())
    names = map(str.strip, chain.split(",")) if isinstance(chain, str) else chain
    return any(filters.get(name, {}).get("output_unigrams") in (False, "false") for name in names)
