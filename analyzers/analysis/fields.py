"""Reads index mappings: which fields are text, their analyzers, and their synonym sub-fields."""

import dataclasses
import re
from collections.abc import Iterator, Mapping
from enum import IntEnum
from functools import cache
from typing import Any, NamedTuple

from analyzers.analysis.definitions import Analyzer, Definition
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
_LONGEST_NAME = 255
UNKNOWN_ANALYZER = "unknown"  # of a field whose mapping was not seen


class FieldKind(IntEnum):
    """What the terms of a field are, which decides how a substitute is searched for. Later kinds allow less."""

    WHOLE_VALUE = 0
    TEXT = 1
    EDGE_NGRAMS = 2
    NGRAMS = 3


class Field(NamedTuple):
    """One mapped field: whether it is analysed text, the name of its search analyzer, and how it is searched."""

    is_text: bool
    analyzer: str = ""
    held: SynonymSubfield | None = None  # only if all of the indices and types have the same one
    kind: FieldKind = FieldKind.TEXT
    reader: Analyzer | None = None  # the search analyzer or normalizer, if all of the indices define it alike
    language: str = ""  # that its analyzer is made for
    whole_words: str = ""  # for n-grams, a field that has the same text as words
    has_positions: bool = True  # as a phrase of whole words needs, here or in `whole_words`

    @property
    def has_only_parts(self) -> bool:
        """Whether nothing can tell a whole word from a part of another."""
        return self.kind is FieldKind.NGRAMS and not self.whole_words

    @property
    def takes_substitutes(self) -> bool:
        return self.is_text or self.kind is FieldKind.WHOLE_VALUE


@dataclasses.dataclass(frozen=True, eq=False)
class Fields:
    """The fields of a search's target indices. Empty when the engine refuses to return the mappings."""

    by_name: Mapping[str, Field]
    defaults: tuple[str, ...] | None = None  # searched when a query names no field
    fingerprints: frozenset[str] = frozenset()  # of all the synonym rules that the indices hold
    languages: frozenset[str] = frozenset()  # of the fields' analyzers
    analyzers: Mapping[str, Analyzer | None] = dataclasses.field(
        default_factory=dict
    )  # by name; None if the indices differ

    def analyzer(self, name: str) -> Analyzer | None:
        """Return the analyzer that a query names. One that the indices do not define is built in."""
        if name in self.analyzers:
            return self.analyzers[name]
        some = next((field.reader for field in self.by_name.values() if field.reader), None)
        if len(name) > _LONGEST_NAME:  # it would be kept as a key
            return None
        return some and Definition(name, {}).of_index(some.index_name, some.uuid)

    def without_subfields(self) -> "Fields":
        """Return these fields without their synonym sub-fields, or `self` if there are none."""
        if not self.fingerprints:
            return self
        by_name = {name: field._replace(held=None) for name, field in self.by_name.items()}
        return dataclasses.replace(self, by_name=by_name, fingerprints=frozenset())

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
    analyzers: dict[str, Analyzer | None] = {}
    for index_name, described in sorted(indices.items()):
        settings = described.get("settings", {}).get("index", {})
        index = _Index(index_name, settings)
        for name in index.analysis.get("analyzer", ()):
            own = index.analyzer(name)[1]
            first = analyzers.setdefault(name, own)
            analyzers[name] = first if first and first.digest == own.digest else None
        by_type = (mapped_fields({"type": mapping}) for mapping in type_mappings(described.get("mappings", {})))
        for name, mapping in (pair for fields in by_type for pair in fields.items()):
            field = _field(name, mapping, index)
            fingerprints.update([field.held.fingerprint] if field.held else [])
            by_name[name] = _merged(by_name[name], field) if name in by_name else field
        default = settings.get("query", {}).get("default_field", "*")
        defaults.add((default,) if isinstance(default, str) else tuple(default))
    by_name = {name: _with_relatives(name, by_name) for name in by_name}
    languages = frozenset(field.language for field in by_name.values() if field.language)
    shared_defaults = defaults.pop() if len(defaults) == 1 else None
    return Fields(by_name, shared_defaults, frozenset(fingerprints), languages, analyzers)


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


def _field(name: str, mapping: Mapping[str, Any], index: "_Index") -> Field:
    analyzers = index.analysis.get("analyzer", {})
    held = subfield_of(mapping, analyzers)
    is_indexed = mapping.get("index") not in (False, "false", "no", "not_analyzed")
    if is_indexed and mapping.get("type") == "keyword" and mapping.get("normalizer"):
        normalizer = Definition(mapping["normalizer"], index.analysis, "normalizer")
        reader = normalizer.of_index(index.name, index.uuid, name)
        return Field(False, f"normalizer {normalizer.name}", held, FieldKind.WHOLE_VALUE, reader)
    # A sub-field with concept tokens finds synonyms by itself, so it would score a synonym as the typed word.
    if not is_indexed or mapping.get("type") not in _TEXT_TYPES or is_concept_analyzer(mapping.get("analyzer")):
        return Field(False, "", held)
    default = next((name for name in ("default_search", "default") if name in analyzers), "standard")
    indexing = mapping.get("analyzer") or mapping.get("index_analyzer") or "default"
    searching, reader = index.analyzer(mapping.get("search_analyzer") or mapping.get("analyzer") or default)
    stored = index.analyzer(indexing)[0]
    kind = _kind(stored, searching)
    is_text = kind is not FieldKind.WHOLE_VALUE and not searching.has_only_shingles
    if kind is FieldKind.WHOLE_VALUE and not searching.has_filters:
        kind = FieldKind.TEXT  # it holds codes, as a keyword field without a normalizer does
    analyzer = "" if searching.name == "standard" else searching.name
    has_positions = mapping.get("index_options") not in ("docs", "freqs") and not stored.has_edge_positions
    return Field(is_text, analyzer, held, kind, reader, searching.language or stored.language, "", has_positions)


def _kind(indexing: Definition, searching: Definition) -> FieldKind:
    if searching.keeps_whole_values and not indexing.grams:
        return FieldKind.WHOLE_VALUE
    if indexing.grams:
        return FieldKind.EDGE_NGRAMS if indexing.grams == "edge" else FieldKind.NGRAMS
    return FieldKind.TEXT


class _Index:
    """The analysis settings of one index. Each analyzer is read once, however many fields have it."""

    def __init__(self, name: str, settings: Mapping[str, Any]) -> None:
        self.name, self.uuid, self.analysis = name, settings.get("uuid", ""), settings.get("analysis", {})
        self.analyzer = cache(self._analyzer)

    def _analyzer(self, name: str) -> tuple[Definition, Analyzer]:
        definition = Definition(name, self.analysis)
        return definition, definition.of_index(self.name, self.uuid)


def _merged(known: Field, field: Field) -> Field:
    """Return a field that two indices have. If they analyse it differently, neither can say how it reads a text."""
    merged = known if known.takes_substitutes else field
    if known.takes_substitutes and field.takes_substitutes:
        if (known.reader and known.reader.digest) != (field.reader and field.reader.digest):
            merged = merged._replace(reader=None, analyzer=UNKNOWN_ANALYZER)
        if known.language != field.language:
            merged = merged._replace(language="")
        is_text, has_positions = known.is_text or field.is_text, known.has_positions and field.has_positions
        merged = merged._replace(is_text=is_text, kind=max(known.kind, field.kind), has_positions=has_positions)
    return merged._replace(held=field.held if field.held == known.held else None)


def _with_relatives(name: str, fields: Mapping[str, Field]) -> Field:
    """A sub-field has its parent's language. N-grams get the field that has the same text as whole words, if any."""
    field, parent = fields[name], name.rpartition(".")[0]
    if parent in fields and not field.language:
        field = field._replace(language=fields[parent].language)
    if field.kind not in (FieldKind.EDGE_NGRAMS, FieldKind.NGRAMS):
        return field
    root = parent if parent in fields else name
    relatives = [root, *(other for other in fields if other.startswith(f"{root}."))]
    whole = (other for other in relatives if fields[other].is_text and fields[other].kind is FieldKind.TEXT)
    words = min(whole, key=lambda other: fields[other].language not in ("", field.language), default="")
    return field._replace(whole_words=words, has_positions=fields[words].has_positions) if words else field
