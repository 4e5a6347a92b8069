"""Prints for people and for scripts. Users' text is never read as markup."""

import logging
import sys
from contextlib import suppress
from typing import Any

import orjson
from rich.console import Console


class _StandardError(logging.Handler):
    """Writes to what `sys.stderr` is at the time, since a progress bar replaces it."""

    def emit(self, record: logging.LogRecord) -> None:
        with suppress(OSError, ValueError):  # a closed pipe must not fail a search
            print(self.format(record), file=sys.stderr, flush=True)


LOG_HANDLER = _StandardError()


def log_to_stderr() -> None:
    LOG_HANDLER.setFormatter(logging.Formatter("skosstar: %(message)s"))
    logging.getLogger().addHandler(LOG_HANDLER)
    logging.getLogger().setLevel(logging.INFO)


def console(*, stderr: bool = False) -> Console:
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False)


def print_json(data: Any) -> None:
    sys.stdout.flush()
    sys.stdout.buffer.write(orjson.dumps(data, option=orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE))
    sys.stdout.buffer.flush()
