"""The command line: it collects the commands, and prints a user error as one line."""

import io
import os
import sys
from collections.abc import Callable, Sequence
from functools import cache
from importlib import import_module
from importlib.metadata import version
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from pkgutil import iter_modules
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from skosstar import commands
from skosstar.options.config import read_config
from skosstar.options.model import Command, resolve, signature
from skosstar.terminal import log_to_stderr
from synonyms.errors import UserError

# Each module of `skosstar.commands` has a function of the same name.
_NAMES = [module.name for module in iter_modules(commands.__path__)]


@cache
def _command(name: str) -> Command:
    return Command(name, getattr(import_module(f"skosstar.commands.{name}"), name))


def all_commands() -> list[Command]:
    return [_command(name) for name in _NAMES]


class _GroupedHelp(TyperCommand):
    """Lists options under their `help_groups`. Typer's own panels need its rich markup, which is switched off."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        command = _command(str(self.name))
        if not command.model.help_groups:
            super().format_options(ctx, formatter)
            return
        placed = [(*command.help_place(p.opts[0]), p.get_help_record(ctx)) for p in self.get_params(ctx)]
        for title, rows in groupby(sorted(placed, key=itemgetter(0)), itemgetter(1)):
            with formatter.section(title):
                formatter.write_dl([record for *_, record in rows])


def _top(
    context: typer.Context,
    show_version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False,
) -> None:
    """Put a SKOS thesaurus to work in Elasticsearch and OpenSearch."""
    if show_version or context.invoked_subcommand is None:
        typer.echo(f"skosstar {version('skosstar')}" if show_version else context.get_help())
        raise typer.Exit


def _entry(command: Command) -> Callable[..., None]:
    def run(**flags: Any) -> None:
        typed = {name.removesuffix("_"): value for name, value in flags.items()}
        config = typed.pop("config") or os.environ.get("SKOSSTAR_CONFIG")
        command.run(resolve(command, typed, read_config(Path(config), command, all_commands()) if config else {}))

    run.__signature__ = signature(command)  # type: ignore[attr-defined]
    run.__annotations__ = {name: parameter.annotation for name, parameter in signature(command).parameters.items()}
    return run


def _app(arguments: Sequence[str]) -> typer.Typer:
    """Build the app with only the requested command, which saves a proxy start-up time and memory."""
    app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
    app.callback(invoke_without_command=True)(_top)
    for command in [_command(name) for name in arguments[:1] if name in _NAMES] or all_commands():
        app.command(command.name, cls=_GroupedHelp, help=command.run.__doc__)(_entry(command))
    return app


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    log_to_stderr()
    if isinstance(sys.stdout, io.TextIOWrapper):  # a label that the terminal cannot show is no reason to stop
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        status = _app(sys.argv[1:] if arguments is None else arguments)(
            args=arguments, prog_name="skosstar", standalone_mode=False
        )
    except typer.Abort:
        return 130
    except (UserError, typer.TyperException) as error:
        message = error.format_message() if isinstance(error, typer.TyperException) else str(error)
        print("skosstar:", " ".join(message.split()), file=sys.stderr)
        return 2
    return status if isinstance(status, int) else 0
