"""Turns a model of options into a command. An option is a flag, a SKOSSTAR_* variable and a key of the TOML file."""

import inspect
import os
import typing
from collections.abc import Callable, Mapping
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Annotated, Any, ClassVar, NamedTuple

import orjson
import typer
from pydantic import BaseModel, ConfigDict, ValidationError
from pydantic.fields import FieldInfo

from synonyms.errors import UserError

ARGUMENT = "argument"  # marks a positional argument
LOCATION = "location"  # marks a path, which in the TOML file is relative to that file
REPEATS = "repeats"  # marks a single value that is built from a repeated flag
NO_FLAG = "no flag"  # marks an option that only the file or a variable can set, such as tables of tables


class Options(BaseModel):
    """The base of each command's options. A field's `title` is its metavar, and its `alias` overrides its flag."""

    model_config = ConfigDict(
        defer_build=True, frozen=True, populate_by_name=True, arbitrary_types_allowed=True, allow_inf_nan=False
    )
    # The sections of --help, each with its flags or patterns of them. If there are any, every flag must be in one.
    help_groups: ClassVar[dict[str, str]] = {}


class Command(NamedTuple):
    """A command's name, and the function that runs it. That function takes one `Options` and has the help text."""

    name: str
    run: Callable[[Any], None]

    @property
    def model(self) -> type[Options]:
        model: type[Options] = typing.get_type_hints(self.run)["options"]
        return model

    @property
    def fields(self) -> dict[str, FieldInfo]:
        """The options by their key: the flag without its dashes in front, and with underscores."""
        return {field.alias or name: field for name, field in self.model.model_fields.items()}

    def help_place(self, option: str) -> tuple[int, str]:
        """Return the position of a flag in --help, and the title of its section."""
        groups = self.model.help_groups or {"Options": "*"}
        patterns = [(title, f"--{name}") for title, names in groups.items() for name in names.split()]
        for position, (title, pattern) in enumerate(patterns):
            if fnmatchcase(option, pattern):
                return position, title
        raise LookupError(f"{option} is in none of {self.model.__name__}.help_groups")


def flag(key: str) -> str:
    return "--" + key.replace("_", "-")


def resolve(command: Command, typed: Mapping[str, Any], from_file: Mapping[str, Any]) -> Options:
    """Return the options of a command. A flag wins over a variable, and a variable over the file."""
    values = dict(from_file)
    for key, field in command.fields.items():
        variable = os.environ.get(f"SKOSSTAR_{key.upper()}")
        for value in (_from_variable(variable, field) if variable else None, typed.get(key)):
            if value not in (None, []):
                values[key] = _combined(values.get(key), value, field, key)
        if _kind(field) is list and isinstance(values.get(key), str):
            values[key] = [values[key]]
    try:
        return command.model.model_validate(values)
    except ValidationError as error:
        raise UserError(_first_problem(error, command)) from error


def _kind(field: FieldInfo) -> type:
    if REPEATS in field.metadata:
        return list
    origin = typing.get_origin(field.annotation) or field.annotation
    return origin if origin in (list, dict, bool) else str


def _from_variable(text: str, field: FieldInfo) -> Any:
    if _kind(field) not in (list, dict):
        return text
    try:
        items = orjson.loads(text)
    except orjson.JSONDecodeError:
        items = None
    return items if isinstance(items, list | dict) else [item.strip() for item in text.split(",") if item.strip()]


def _combined(earlier: Any, value: Any, field: FieldInfo, key: str) -> Any:
    """Merge a table, given as NAME=VALUE outside the file, into the earlier one. Any other value replaces it."""
    if _kind(field) is not dict:
        return value
    if isinstance(value, list):
        if not all("=" in str(item) for item in value):
            raise UserError(f"{flag(key)}: write each one as {field.title}")
        value = {name.strip(): text.strip() for name, _, text in (item.partition("=") for item in value)}
    return {**earlier, **value} if isinstance(earlier, dict) else value


def _first_problem(error: ValidationError, command: Command) -> str:
    problem = error.errors()[0]
    message = problem["msg"].removeprefix("Value error, ")
    if not problem["loc"]:
        return message
    key, *inner = problem["loc"]
    field = command.fields.get(str(key))
    has_flag = not field or not {ARGUMENT, NO_FLAG} & {mark for mark in field.metadata if isinstance(mark, str)}
    name = flag(str(key)) if has_flag or not field else str(field.title)
    name = " ".join([name, *(part for part in inner if isinstance(part, str) and not part.startswith("["))])
    if problem["type"] == "missing":
        return f"{name} is required"
    if problem["type"] == "extra_forbidden":
        return f"{name}: there is no such key"
    omit_value = problem["type"] == "value_error" or (field and not field.repr)  # never echo a secret
    return f"{name}: {message}" if omit_value else f"{name}: {message}, not {problem['input']!r}"


def signature(command: Command) -> inspect.Signature:
    """Return the signature from which typer makes the flags. Values stay text, for the model to check."""
    config = typer.Option("--config", metavar="FILE", help="A TOML file with any of these options.")
    fields = sorted(command.fields.items(), key=lambda item: _place_in_help(*item))
    hints = {f"{key}_": _hint(key, field) for key, field in fields if NO_FLAG not in field.metadata}
    hints["config_"] = Annotated[Path | None, config]
    keyword = inspect.Parameter.KEYWORD_ONLY
    return inspect.Signature([inspect.Parameter(n, keyword, default=None, annotation=h) for n, h in hints.items()])


def _place_in_help(key: str, field: FieldInfo) -> tuple[bool, bool]:
    """Sort required options first, and the engine's connection details last."""
    return not field.is_required(), key.startswith("upstream_")


def _hint(key: str, field: FieldInfo) -> Any:
    kind = _kind(field)
    has_default = kind is str and field.default is not None and "Default:" not in str(field.description)
    note = " Required." if field.is_required() else f" Default: {field.default}." if has_default else ""
    text = f"{field.description}{note}"
    if ARGUMENT in field.metadata:
        return Annotated[str | None, typer.Argument(metavar=field.title, help=text, show_default=False)]
    if kind is bool:
        flags = f"{flag(key)}/{flag('no_' + key)}" if field.default else flag(key)
        return Annotated[bool | None, typer.Option(flags, help=text, show_default=False)]
    option = typer.Option(flag(key), metavar=field.title, help=text, show_default=False)
    return Annotated[str | None, option] if kind is str else Annotated[list[str] | None, option]
