"""The query log's table of counts, and its file."""

import os
from pathlib import Path
from typing import Any

import orjson
from filelock import FileLock, Timeout

from synonyms.errors import SourceError, UserError
from synonyms.files import write_atomically

SIZE = 10_000  # texts
MAX_TEXT = 200  # characters
_FORMAT, _VERSION = "skosstar-query-log", 1
_MAX_FILE = 16 << 20  # a full table of the longest texts is half of this
_LOCK_SECONDS = 10

Counts = dict[str, tuple[int, int]]  # for a text: its searches, and how many of those found nothing


def add_counts(counts: Counts, more: Counts) -> None:
    for text, (searches, empty) in more.items():
        known = counts.get(text, (0, 0))
        counts[text] = known[0] + searches, known[1] + empty


def trimmed(counts: Counts, size: int = SIZE) -> Counts:
    """Return at most `size` texts, by subtracting the same number from every count (Misra and Gries, 1982).

    Dropping only the rarest would permanently exclude a text that becomes common once the table is full.
    """
    if len(counts) <= size:
        return counts
    cut = sorted((searches for searches, _ in counts.values()), reverse=True)[size]
    return {text: (n - cut, round(empty * (n - cut) / n)) for text, (n, empty) in counts.items() if n > cut}


def _require_file(path: Path) -> None:
    if path.exists() and not path.is_file():
        raise SourceError(path, "a query log must be an ordinary file")


def read_counts(path: Path) -> Counts:
    try:
        _require_file(path)
        with path.open("rb") as file:
            data = file.read(_MAX_FILE + 1)
    except OSError as error:
        raise SourceError(path, f"cannot read the query log: {error.strerror}") from error
    if not data.strip():
        return {}
    try:
        content = orjson.loads(data) if len(data) <= _MAX_FILE else None
    except orjson.JSONDecodeError:
        content = None
    if not isinstance(content, dict) or content.get("format") != _FORMAT:
        raise SourceError(path, "it is damaged, or is no query log")
    if content.get("version") != _VERSION:
        raise SourceError(path, f"this skosstar reads only query logs of version {_VERSION}")
    rows = content.get("queries")
    if not isinstance(rows, list) or not all(map(_is_row, rows)):
        raise SourceError(path, "the query log is damaged")
    return {text: (searches, empty) for text, searches, empty in rows}


def _is_row(row: Any) -> bool:
    match row:
        case [str(text), int(searches), int(empty)]:
            return len(text) <= MAX_TEXT and 0 <= empty <= searches < 1 << 62 and searches > 0
    return False


def add_to_file(path: Path, more: Counts) -> None:
    """Add counts to the file, which processes share under a lock. An unreadable file is left as it is. Blocking."""
    try:
        _require_file(path)
        with FileLock(f"{os.path.realpath(path)}.lock", timeout=_LOCK_SECONDS):
            counts = read_counts(path) if path.exists() else {}
            add_counts(counts, more)
            # Sorted, since the order of arrival would tell which texts were typed together.
            rows = sorted(((text, *row) for text, row in trimmed(counts).items()), key=lambda x: (-x[1], x[0]))
            write_atomically(path, orjson.dumps({"format": _FORMAT, "version": _VERSION, "queries": rows}) + b"\n")
    except Timeout as error:
        raise UserError(f"cannot write {path}: another process holds its lock") from error
    except OSError as error:
        raise UserError(f"cannot write {path}: {error.strerror}") from error
