"""Prints for people and for scripts. Users' text is never read as markup."""

import json
import logging
import sys
from contextlib import suppress
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any

import orjson

if TYPE_CHECKING:
    from rich.console import Console

from proxy.exchange import trace_of_current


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
