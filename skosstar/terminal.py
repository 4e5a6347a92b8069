"""Prints for people and for scripts. Users' text is never read as markup."""

import contextlib
import json
import logging
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any

import orjson

from synonyms.errors import UserError
from synonyms.rules.labels import LeftOut

if TYPE_CHECKING:
    from rich.console import Console

from proxy.http.messages import trace_of_current


class _StandardError(logging.Handler):
    """Writes to what `sys.stderr` is at the time, since a progress bar replaces it."""

    def emit(self, record: logging.LogRecord) -> None:
        with suppress(OSError, ValueError):  # a closed pipe must not fail a search
            sys.stderr.write(self.format(record) + "\n")  # in one piece, since workers share the stream
            sys.stderr.flush()


class _Json(logging.Formatter):
    """One object a line. What is logged while a request is served carries that request's ids."""

    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "pid": record.process,
            "message": record.getMessage(),
            **getattr(record, "fields", {}),
            **trace_of_current(),
        }
        if record.exc_info:
            entry["exception"] = self.formatException(record.exc_info)
        return json.dumps(entry)  # orjson refuses the lone surrogates that stand for a header's bad bytes


LOG_HANDLER = _StandardError()


def log_to_stderr(*, as_json: bool = False, level: str = "info") -> None:
    LOG_HANDLER.setFormatter(_Json() if as_json else logging.Formatter("skosstar: %(message)s"))
    logging.getLogger().addHandler(LOG_HANDLER)
    logging.getLogger().setLevel(level.upper())


def console(*, stderr: bool = False) -> "Console":
    from rich.console import Console  # a proxy has no use for it

    return Console(stderr=stderr, markup=False, highlight=False, emoji=False)


def print_json(data: Any) -> None:
    sys.stdout.flush()
    sys.stdout.buffer.write(orjson.dumps(data, option=orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE))
    sys.stdout.buffer.flush()


def report_left_out(labels: Iterable[LeftOut]) -> None:
    """List labels that are in no rule, on stderr."""
    for concept, label, reason in labels:
        line = f'skosstar: left out "{label}" of {concept}: {reason}'
        print("".join(letter if letter.isprintable() else "\ufffd" for letter in line), file=sys.stderr)


def confirm(question: str, *, yes: bool) -> None:
    """Return only if the user agrees, or did so beforehand."""
    if yes:
        return
    if not (sys.stdin and sys.stdin.isatty()):
        raise UserError("nothing was changed: there is no terminal to ask on, so pass --yes to go ahead")
    try:
        answer = input(f"{question} [y/N] ")
    except EOFError:
        answer = ""
    if answer.strip().lower() not in {"y", "yes"}:
        raise UserError("nothing was changed, as you asked")


@contextlib.contextmanager
def copy_progress() -> Iterator[Callable[[int, int], None]]:
    """Give a function that shows how many documents are copied: as a bar, or in a log as a line for each tenth."""
    terminal = console(stderr=True)
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns()[1:], MofNCompleteColumn())
    shown = set()
    with Progress(*columns, console=terminal, disable=not terminal.is_terminal) as bar:
        task = bar.add_task("", total=None)

        def show(done: int, total: int) -> None:
            bar.update(task, completed=done, total=total)
            if not terminal.is_terminal and (tenth := done * 10 // max(total, 1)) not in shown:
                shown.add(tenth)
                print(f"skosstar: copied {done} of {total} documents", file=sys.stderr, flush=True)

        yield show
