"""Chooses the text fields of an index when the user names none. `indices` is the response to `GET /NAME`."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from analyzers.analysis.fields import fields_of_indices, mapped_fields

TITLE = re.compile(r"(?:^|[._])(?:title|titel|name|naam|label|headline|heading)$", re.IGNORECASE)
_BODY = re.compile(r"text|tekst|content|inhoud|body|descr|abstract|summary", re.IGNORECASE)
_NO_PROSE = re.compile(r"(?:^|[._])(?:id|uuid|ur[il]s?|iri|href|path|type|suggest)(?:$|[._])", re.IGNORECASE)
_MAX_DEFAULT_FIELDS = 6


def _text_fields(indices: Mapping[str, Any]) -> list[str]:
    """Return all text fields: titles first, then bodies."""
    names = (name for name, field in fields_of_indices(indices).by_name.items() if field.is_text)
    return sorted(names, key=lambda name: (not TITLE.search(name), not _BODY.search(name), name.count("."), name))


def source_fields(indices: Mapping[str, Any]) -> list[str]:
    """Return the text fields that are in `_source`, so no sub-fields."""
    mapped = {name for index in indices.values() for name in mapped_fields(index.get("mappings", {}))}
    return [name for name in _text_fields(indices) if name.rpartition(".")[0] not in mapped]


def searchable_fields(indices: Mapping[str, Any]) -> list[str]:
    """Return the text fields outside nested objects, which a `multi_match` does not reach."""
    nested = tuple(path for index in indices.values() for path in _nested_paths(index.get("mappings", {})))
    return [name for name in _text_fields(indices) if not name.startswith(nested)]


def default_search_fields(searchable: Sequence[str]) -> list[str]:
    """Return the few fields that most likely hold prose."""
    prose = [name for name in searchable if name.rpartition(".")[0] not in searchable and not _NO_PROSE.search(name)]
    return list(prose or searchable)[:_MAX_DEFAULT_FIELDS]


def _nested_paths(mapping: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    if not prefix and "properties" not in mapping:  # one mapping for each type
        types = (each for each in mapping.values() if isinstance(each, dict) and "properties" in each)
        yield from (path for each in types for path in _nested_paths(each))
    for name, field in mapping.get("properties", {}).items():
        path = f"{prefix}{name}."
        yield from [path] if field.get("type") == "nested" else _nested_paths(field, path)
