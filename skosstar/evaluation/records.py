"""Reads the records of a JSONL, JSON, CSV or TSV file."""

import csv
import io
from collections.abc import Collection, Iterator
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import orjson

from synonyms.errors import SourceError
from synonyms.files import MAX_BYTES, read_text

_ROWS_ABOVE_HEADER = 20


class Record(NamedTuple):
    """The fields of one record, by their names in lower case. `line` is None in a JSON array."""

    fields: dict[str, Any]
    line: int | None

    def first(self, names: Collection[str]) -> str:
        """Return the text of the first of these fields that has any."""
        return next(filter(None, (text_of(self.fields.get(name)) for name in names)), "")


def text_of(value: Any) -> str:
    values = value if isinstance(value, list) else [value]
    return " ".join(str(item) for item in values if isinstance(item, str | int | float)).strip()


def read_records(path: Path, columns: Collection[str]) -> list[Record]:
    """Read a file by its content. The header of a table is the first row that has one of `columns`."""
    text = read_text(path)
    if not text.strip():
        raise SourceError(path, "is empty")
    is_json = text.lstrip().startswith(("{", "[")) and not {".csv", ".tsv"} & set(map(str.lower, path.suffixes))
    return _from_json(text, path) if is_json else list(_from_table(text, path, columns))


def _from_json(text: str, path: Path) -> list[Record]:
    try:
        whole = orjson.loads(text)
    except orjson.JSONDecodeError as error:
        if text.lstrip().startswith("[") or text.split("\n", 1)[0].strip() == "{":
            raise SourceError(path, f"not valid JSON: {error.msg}", error.lineno) from error
        return [_from_line(line, path, number) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    return [_record(item, path, None) for item in _unwrapped(whole)]


def _unwrapped(whole: Any) -> list[Any]:
    """Return the records of an array, of `{"documents": [...]}`, or the one record that the file is."""
    values = whole.values() if isinstance(whole, dict) else ()
    arrays = [value for value in values if isinstance(value, list) and value and isinstance(value[0], dict)]
    return whole if isinstance(whole, list) else arrays[0] if len(arrays) == 1 else [whole]


def _from_line(line: str, path: Path, number: int) -> Record:
    try:
        return _record(orjson.loads(line), path, number)
    except orjson.JSONDecodeError as error:
        raise SourceError(path, f"not valid JSON: {error.msg}", number) from error


def _record(item: Any, path: Path, line: int | None) -> Record:
    if not isinstance(item, dict):
        raise SourceError(path, "each record must be a JSON object", line)
    return Record({name.strip().lower(): value for name, value in item.items()}, line)


def _from_table(text: str, path: Path, columns: Collection[str]) -> Iterator[Record]:
    csv.field_size_limit(MAX_BYTES)
    separator, start, header = _find_header(text, path, columns)
    rows = csv.reader(io.StringIO(text), delimiter=separator, strict=separator != "\t")
    try:
        for row in islice(rows, start, None):
            if any(map(str.strip, row[len(header) :])):
                raise SourceError(path, f"has more cells than the header; quote text with {separator!r}", rows.line_num)
            if any(map(str.strip, row)):
                yield Record(dict(zip(header, row, strict=False)), rows.line_num)
    except csv.Error as error:
        raise SourceError(path, f"not valid CSV: {error}", rows.line_num) from error


def _find_header(text: str, path: Path, columns: Collection[str]) -> tuple[str, int, list[str]]:
    """Return the separator, the number of rows up to the first record, and the names of the columns."""
    headers = [
        (separator, number, names)
        for separator in ",;\t|"
        for number, row in enumerate(islice(csv.reader(io.StringIO(text), delimiter=separator), _ROWS_ABOVE_HEADER), 1)
        if set(names := [cell.strip().lower() for cell in row]).intersection(columns)
    ]
    if not headers:
        raise SourceError(path, f"is neither JSON nor a table with one of the columns {', '.join(columns)}")
    return min(headers, key=lambda header: (-len(set(header[2]).intersection(columns)), header[1]))
