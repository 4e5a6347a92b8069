"""Terminal output: logging, JSON, prompts and progress. Users' text is never read as markup."""

import json
import logging
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any

import orjson

from proxy.http.messages import trace_of_current
from synonyms.errors import UserError, printable
from synonyms.rules.labels import LeftOut

if TYPE_CHECKING:
    from rich.console import Console

ShowProgress = Callable[[str, int, int], None]  # stage, units done, units in all


class _StandardError(logging.Handler):
    """Writes to what `sys.stderr` is at the time, since a progress bar replaces it."""

    def emit(self, record: logging.LogRecord) -> None:
        with suppress(OSError, ValueError):  # a closed pipe must not fail a search
            sys.stderr.write(self.format(record) + "\n")  # in one piece, since workers share the stream
            sys.stderr.flush()


class _Json(logging.Formatter):
    """Formats a record as one line of JSON, with the ids of the request being served."""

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
    from rich.console import Console  # imported late, since `serve` does not need it

    return Console(stderr=stderr, markup=False, highlight=False, emoji=False)


def print_json(data: Any) -> None:
    sys.stdout.flush()
    sys.stdout.buffer.write(orjson.dumps(data, option=orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE))
    sys.stdout.buffer.flush()


def report_left_out(labels: Iterable[LeftOut]) -> None:
    """List labels that are in no rule, on stderr."""
    for concept, label, reason in labels:
        print(printable(f'skosstar: left out "{label}" of {concept}: {reason}'), file=sys.stderr)


def confirm(question: str, *, yes: bool) -> None:
    """Ask for confirmation unless `yes` is set, and raise if it is not given."""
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


@contextmanager
def shown_progress(
    log_line: str | None = "{stage}: {done} of {total}", *, in_bytes: bool = False
) -> Iterator[ShowProgress]:
    """Yield a function that shows progress: a bar for each stage, or without a terminal `log_line` at each tenth."""
    from rich.progress import DownloadColumn, MofNCompleteColumn, Progress

    terminal, tasks, logged = console(stderr=True), {}, set()
    columns = *Progress.get_default_columns(), DownloadColumn() if in_bytes else MofNCompleteColumn()
    with Progress(*columns, console=terminal, disable=not terminal.is_terminal, redirect_stdout=False) as bars:

        def show(stage: str, done: int, total: int) -> None:
            if stage not in tasks:
                tasks[stage] = bars.add_task(stage)
            bars.update(tasks[stage], completed=done, total=total)
            tenth = stage, done * 10 // max(total, 1)
            if log_line and done and not terminal.is_terminal and tenth not in logged:
                logged.add(tenth)
                print("skosstar:", log_line.format(stage=stage, done=done, total=total), file=sys.stderr, flush=True)

        yield show


def counter(show: ShowProgress, stage: str, total: int) -> Callable[[int], None]:
    """Return a thread-safe function that advances one stage by a number of units."""
    done, lock = 0, threading.Lock()

    def advance(count: int) -> None:
        nonlocal done
        with lock:
            show(stage, done := done + count, total)

    return advance
