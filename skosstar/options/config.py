"""Reads the TOML file: keys for every command at the top, and a table for each command that needs its own."""

import difflib
import tomllib
import typing
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic.fields import FieldInfo

from skosstar.options.model import LOCATION, Command
from synonyms.errors import SourceError
from synonyms.files import read_text


def read_config(path: Path, command: Command, commands: Sequence[Command]) -> dict[str, Any]:
    """Return the values that the file gives to `command`. A key that no command knows is an error."""
    try:
        table = _with_plain_keys(tomllib.loads(read_text(path)))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise SourceError(path, f"not valid TOML: {error}") from error
    own: dict[str, Any] = {}
    for each in commands:
        if isinstance(table.get(each.name), dict):
            section = _with_plain_keys(table.pop(each.name))
            _refuse_unknown(section, each.fields, path)
            own = section if each is command else own
    _refuse_unknown(table, {key for each in commands for key in each.fields}, path, [each.name for each in commands])
    fields = command.fields
    values = {key: value for key, value in (table | own).items() if key in fields}
    return {key: _with_resolved_paths(path, value, fields[key]) for key, value in values.items()}


def _with_resolved_paths(config: Path, value: Any, field: FieldInfo | None) -> Any:
    """Make the paths in a value relative to the file, also in tables that hold options of their own."""
    if field and LOCATION in field.metadata:
        return _relative_to(config, value)
    inner = getattr(next(reversed(typing.get_args(field and field.annotation)), None), "model_fields", None)
    if not (inner and isinstance(value, dict) and all(isinstance(table, dict) for table in value.values())):
        return value
    return {
        name: {key: _with_resolved_paths(config, item, inner.get(key)) for key, item in _with_plain_keys(table).items()}
        for name, table in value.items()
    }


def _with_plain_keys(table: Mapping[str, Any]) -> dict[str, Any]:
    return {key.lower().replace("-", "_"): value for key, value in table.items()}


def _refuse_unknown(table: Mapping[str, Any], known: Collection[str], path: Path, tables: Sequence[str] = ()) -> None:
    for key in table:
        if key not in known:
            meant = sorted({*known, *tables} if isinstance(table[key], dict) else known)
            hint = "".join(f"; did you mean '{close}'?" for close in difflib.get_close_matches(key, meant, 1))
            raise SourceError(path, f"unknown key '{key}'{hint}")


def _relative_to(config: Path, value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _relative_to(config, item) for name, item in value.items()}
    if isinstance(value, list):
        return [_relative_to(config, item) for item in value]
    return str(config.parent / Path(value).expanduser()) if isinstance(value, str) and "://" not in value else value
