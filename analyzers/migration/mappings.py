"""Translates the mappings of Elasticsearch 1 to 6. What cannot be carried over is added to `notes`."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import Any

from analyzers.migration.dates import java_patterns
from analyzers.migration.layout import COMPLETION, FORMAT, MARK
from synonyms.errors import UserError

Json = dict[str, Any]

_ROOT_OPTIONS = ("dynamic", "date_detection", "numeric_detection", "dynamic_date_formats")
_TYPELESS_KEYS = {
    *_ROOT_OPTIONS, "properties", "dynamic_templates", "runtime", "enabled", "subobjects", "derived", "_meta",
    "_source", "_routing", "_size", "_field_names", "_data_stream_timestamp",
}  # fmt: skip
_COMMON = {"store", "copy_to"}
_VALUE = {*_COMMON, "index", "doc_values", "null_value"}
_NUMBER = {*_VALUE, "coerce", "ignore_malformed"}
_ANALYZERS = {"analyzer", "search_analyzer"}
# For each type of field, the options that current engines still take.
_OPTIONS: dict[str, set[str]] = {
    "text": {
        *_COMMON, *_ANALYZERS, "search_quote_analyzer", "index", "index_options", "norms", "term_vector",
        "position_increment_gap", "fielddata",
    },
    "keyword": {*_VALUE, "ignore_above", "norms", "normalizer"},
    **dict.fromkeys(("long", "integer", "short", "byte", "double", "float", "half_float", "{dynamic_type}"), _NUMBER),
    "scaled_float": {*_NUMBER, "scaling_factor"},
    **{f"{kind}_range": {*_COMMON, "index", "coerce"} for kind in ("long", "integer", "double", "float", "ip")},
    "date_range": {*_COMMON, "index", "coerce", "format"},
    "alias": {"path"},
    "date": {*_VALUE, "format", "ignore_malformed"},
    "boolean": _VALUE,
    "ip": _VALUE,
    "binary": {"store", "doc_values"},
    "token_count": {*_VALUE, "analyzer"},
    "geo_point": {"ignore_malformed"},
    "geo_shape": {"orientation"},
    "completion": {*_ANALYZERS, "preserve_separators", "preserve_position_increments", "max_input_length"},
    "object": {"dynamic", "enabled"},
    "nested": {"dynamic", "include_in_parent", "include_in_root"},
}  # fmt: skip
# Options that need no note: they only tuned storage, or are translated separately.
_SILENT = {
    "type", "properties", "fields", "payloads", "precision_step", "postings_format", "doc_values_format", "fielddata",
    "doc_values", "norms", "include_in_all", "lat_lon", "compress", "compress_threshold", "index_options", "index",
}  # fmt: skip
_BOOLEANS = ("store", "doc_values", "coerce", "ignore_malformed", "enabled", "norms", "preserve_separators")
_LOST = {
    "_parent": "the link to a parent (_parent); its documents are kept",
    "_ttl": "the expiry of documents (_ttl)",
    "_timestamp": "_timestamp",
    "_size": "_size",
    "transform": "the transform script",
}
_NAMED_FORMAT = re.compile(r"basic|date|epoch|hour|ordinal|strict|tTime|time|week|year")
# A template for any other type, as Logstash's for `float`, never matched JSON, and is now an error.
_DETECTED = ("*", "object", "string", "long", "double", "boolean", "date", "binary")
# Old engines could sort and aggregate on any string.
_STRINGS = {"skosstar_strings": {"match_mapping_type": "string", "mapping": {"type": "text", "fielddata": True}}}


def table(value: Any, what: str) -> Json:
    """Return `value` as a JSON object, or raise. PHP writes an empty object as `[]`."""
    if value is None or value == []:
        return {}
    if not isinstance(value, dict):
        raise UserError(f"{what} must be an object")
    return value


def is_on(value: Any) -> bool:
    """Read a boolean as old engines did."""
    return str(value).lower() not in {"false", "0", "no", "off"}


def snake_case(name: str) -> str:
    """Convert a name from camel case, which old engines also accepted."""
    return re.sub(r"(?<=[a-z])[A-Z]", lambda letter: "_" + letter[0].lower(), name)


def has_types(mappings: Any) -> bool:
    """Say whether `mappings` has an entry for each type, as it had up to Elasticsearch 6."""
    return isinstance(mappings, dict) and bool(mappings) and _TYPELESS_KEYS.isdisjoint(mappings)


def definitions(mapping: Any) -> Iterator[Json]:
    """Yield the definition of every field below a type or a field."""
    mapping = table(mapping, "a mapping")
    children = [*table(mapping.get("properties"), "properties").values()]
    children += table(mapping.get("fields"), "fields").values()
    children += [rule["mapping"] for _, rule in _templates(mapping) if "mapping" in rule]
    for child in children:
        yield table(child, "the mapping of a field")
        yield from definitions(child)


def respell(mapping: Any) -> None:
    """Rewrite a type's Elasticsearch 1 options as those of Elasticsearch 2, in place."""
    for definition in list(definitions(mapping))[::-1]:
        for old, new in (("index_analyzer", "analyzer"), ("position_offset_gap", "position_increment_gap")):
            if old in definition:
                searches = definition.get("analyzer", "standard")
                definition[new] = definition.pop(old)
                if new == "analyzer":
                    definition.setdefault("search_analyzer", searches)
        if "search_analyzer" in definition:
            definition.setdefault("analyzer", "standard")
    for parent in (table(mapping, "a mapping"), *definitions(mapping)):
        for name, definition in table(parent.get("properties"), "properties").items():
            if table(definition, name).get("type") == "multi_field":
                fields = table(definition.get("fields"), "fields")
                main = fields.pop(name, {"type": "string", "index": "no"})
                parent["properties"][name] = main | ({"fields": fields} if fields else {})


def _templates(mapping: Json) -> list[tuple[str, Json]]:
    entries = (table(entry, "a dynamic template") for entry in mapping.get("dynamic_templates") or ())
    return [(name, table(rule, name)) for entry in entries for name, rule in entry.items()]


@dataclass
class Merger:
    """Merges the mappings of all types. The completion fields in `plain` hold no outputs or payloads."""

    notes: list[str]
    plain: Collection[str] = ()
    _root: Json = field(default_factory=dict)

    def merged(self, mappings: Json) -> Json:
        """Return the mapping of a migrated index."""
        properties: Json = {}
        templates: Json = {}
        meta: Json = {}
        for name in sorted(mappings, key=lambda name: name == "_default_"):
            mapping = table(mappings[name], f"the mapping of {name}")
            respell(mapping)
            self._read_root(name, mapping)
            self._merge(properties, self._properties(mapping.get("properties"), ""), "")
            rules = (pair for pair in _templates(mapping) if pair[1].get("match_mapping_type", "*") in _DETECTED)
            templates = {key: self._template(key, rule) for key, rule in rules} | templates
            meta |= table(mapping.get("_meta"), "_meta")
        return self._root | {
            "_meta": meta | {MARK: {"format": FORMAT}},
            "dynamic_templates": [*({name: rule} for name, rule in templates.items()), _STRINGS],
            "properties": properties,
        }

    def _read_root(self, name: str, mapping: Json) -> None:
        for key, what in _LOST.items():
            value = mapping.get(key)
            if value and (not isinstance(value, dict) or is_on(value.get("enabled"))):
                self.notes.append(f"type {name}: {what} is not carried over")
        if isinstance(mapping.get("dynamic_date_formats"), list):
            mapping["dynamic_date_formats"] = list(map(_date_format, mapping["dynamic_date_formats"]))
        for key in (*_ROOT_OPTIONS, "_source"):
            if mapping.get(key) not in (None, []) and self._root.setdefault(key, mapping[key]) != mapping[key]:
                self.notes.append(f"type {name}: its own value of {key} is not carried over, as types now share one")
        for key in ("analyzer", "index_analyzer", "search_analyzer"):
            if key in mapping:
                self.notes.append(f"type {name}: its {key} is not carried over; name it on each field")

    def _template(self, name: str, rule: Json) -> Json:
        definition = table(rule.get("mapping"), name)
        if rule.get("match_mapping_type") == "string" and definition.get("type") in (None, "{dynamic_type}"):
            definition = definition | {"type": "string"}
        return rule | {"mapping": self._field(name, {"type": "{dynamic_type}"} | definition)}

    def _properties(self, properties: Any, prefix: str) -> Json:
        return {name: self._field(prefix + name, table(d, name)) for name, d in table(properties, "properties").items()}

    def _field(self, name: str, old: Json, *, is_sub_field: bool = False) -> Json:
        kind = _kind(old)
        if kind not in _OPTIONS:
            self.notes.append(
                f"field {name}: the type {kind} is not carried over, so it is kept but cannot be searched"
            )
            return {"type": "keyword", "index": False} if is_sub_field else {"type": "object", "enabled": False}
        for option in sorted(old.keys() - _OPTIONS[kind] - _SILENT):
            self.notes.append(f"field {name}: its option {option} is not carried over")
        new = {"type": kind} | {k: v for k, v in _options(old, kind).items() if k in _OPTIONS[kind]}
        if kind == "completion" and not is_sub_field and name not in self.plain:
            return _completion(new)
        if kind in {"object", "nested"}:
            return new | {"properties": self._properties(old.get("properties"), f"{name}.")}
        fields = table(old.get("fields"), "fields").items()
        inner = {key: self._field(f"{name}.{key}", table(d, key), is_sub_field=True) for key, d in fields}
        return new | ({"fields": inner} if inner else {})

    def _merge(self, into: Json, fields: Json, prefix: str) -> None:
        for name, new in fields.items():
            into.setdefault(name, new)
            kept = into[name]
            if kept is new:
                continue
            if ("properties" in kept) != ("properties" in new):
                raise UserError(f"field {prefix}{name} is an object in one type and not in another; rename one")
            nested = {key: new[key] for key in ("properties", "fields") if key in new}
            for key, inner in nested.items():
                self._merge(kept.setdefault(key, {}), inner, f"{prefix}{name}.")
            if any(kept.get(key) != new.get(key) for key in ("type", "analyzer", "search_analyzer", "index")):
                self.notes.append(f"field {prefix}{name}: the types map it differently, and the first mapping is used")


def _kind(old: Json) -> str:
    kind = str(old.get("type", "object"))
    if kind != "string":
        return kind
    return "keyword" if old.get("index") == "not_analyzed" else "text"


def _options(old: Json, kind: str) -> Json:
    options = {key: value for key, value in old.items() if key not in {"fielddata", "index"}}
    if isinstance(options.get("norms"), dict):
        options["norms"] = options["norms"].get("enabled", True)
    options |= {key: is_on(options[key]) for key in _BOOLEANS if key in options}
    if "format" in options:
        options["format"] = _date_format(options["format"])
    if not is_on(old.get("index")):
        options["index"] = False
    elif kind == "text":
        options["fielddata"] = True
    if "index" in options or options.get("index_options") in ("docs", "freqs"):
        options.pop("position_increment_gap", None)  # current engines refuse it where there are no positions
    return options


def _date_format(old: Any) -> str:
    forms = ([snake_case(part)] if _NAMED_FORMAT.match(part) else java_patterns(part) for part in str(old).split("||"))
    return "||".join(dict.fromkeys(form for each in forms for form in each))


def _completion(definition: Json) -> Json:
    """Map an old completion field as an object, since a current one rejects `output` and `payload`."""
    parent, _, child = COMPLETION.partition(".")
    inputs = {"type": "keyword", "index": False, "doc_values": False, "fields": {child: definition}}
    return {"type": "object", "dynamic": False, "properties": {parent: inputs}}
