"""How a migrated index keeps its types without a change to `_source`.

A document's id is `TYPE#ID`, so one id under two types stays two documents. Its routing is the type: besides the id,
routing is the only value outside `_source` that an engine indexes, and unlike an id it can select many documents.
"""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

FORMAT = 1
MARK = "skosstar_migrated"  # the key in the mapping's `_meta`
TYPELESS = "typeless"  # in the mark of a copy that had no types to keep apart, and needs no translation
SEPARATOR = "#"  # no old engine allowed it in the name of a type
COMPLETION = "input.completion"  # where the inputs of an old completion field are, below that field
LAYOUT_PARTS = f"*.mappings._meta.{MARK},*.settings.index.number_of_shards"


class Layout(NamedTuple):
    """Which of the indices behind a name are migrated. `absent` is also false when the engine refuses to say."""

    migrated: tuple[str, ...] = ()
    others: int = 0
    absent: bool = False
    format: int = FORMAT

    @property
    def is_migrated(self) -> bool:
        return bool(self.migrated) and not self.others


def layout_of(indices: Mapping[str, Any]) -> Layout:
    """Read the response to `GET /{index}`."""
    marks = {name: mark for name, index in indices.items() if (mark := mark_of(index)) and TYPELESS not in mark}
    newest = max((int(mark.get("format", FORMAT)) for mark in marks.values()), default=FORMAT)
    return Layout(tuple(marks), len(indices) - len(marks), not indices, newest)


def mark_of(index: Mapping[str, Any]) -> dict[str, Any]:
    """Return the `_meta` entry that marks a migrated index, or an empty one."""
    mark = index.get("mappings", {}).get("_meta", {}).get(MARK)
    return mark if isinstance(mark, dict) else {}


def stored_id(type_name: str, key: object) -> str:
    return f"{type_name}{SEPARATOR}{key}"


def split_id(stored: str) -> tuple[str | None, str]:
    """Return the type and the old id. A document that a modern client wrote has no type."""
    type_name, separator, key = stored.partition(SEPARATOR)
    return (type_name, key) if separator else (None, stored)


def of_types(names: Iterable[str]) -> dict[str, Any]:
    """Return the query for the documents of these types."""
    return {"terms": {"_routing": list(names)}}


def flat(value: Any) -> list[Any]:
    """Return the values in a value, a list, or lists in a list."""
    return [leaf for item in value for leaf in flat(item)] if isinstance(value, list) else [value]


def values_at(source: Any, field: str) -> list[Any]:
    """Return the values of a field with dots in its name, through any lists."""
    values = [source]
    for name in field.split("."):
        values = flat([value[name] for value in values if isinstance(value, dict) and name in value])
    return values
