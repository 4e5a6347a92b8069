"""Reads a CSV or TSV file, as spreadsheets and people save them."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice
from typing import Literal

from synonyms.errors import SourceError
from synonyms.sources.reading import Collector, SourceFile
from synonyms.sources.tables.sheets import defer_table
from synonyms.sources.tables.table import Header, Row, best_header, header_of, prefixes_in, table_under

_HEADER_WITHIN = 40  # lines
_TITLE_LINES = 3  # above the header, in a file that is not named like a table
_DELIMITERS = ",\t;|"
NO_HEADER = (
    "has no header such as 'preferred,alternative,broader,related'; "
    "name its columns with --column TITLE=MEANING, and use --read header=0 if it has no titles"
)


def recognise(file: SourceFile) -> str | None:
    """A file that is not named like a table must be plainly one: "name, description" may be a synonym rule."""
    header, delimiter = _find_header(file)
    if not header:
        return None
    known = [column.title or str(column.index + 1) for column in header.columns if column.role]
    above = [line for line in file.text.split("\n", header.line)[: header.line - 1] if re.match(r"[^#\w]*\w", line)]
    is_evident = header.is_plain and 2 * len(known) > len(header.columns) and len(above) <= _TITLE_LINES
    lines = file.text[:100_000].split("\n")
    if is_evident and delimiter == "," and ", " in "".join(lines[header.line - 1 : header.line]):
        rows = (_first_record([line], ",") for line in lines[header.line : header.line + 50])
        is_evident = "=>" not in file.head and all(len(cells) <= len(header.columns) for cells in rows)
    if is_evident or header.settings_found or file.suffix in {".csv", ".tsv", ".tab"}:
        return f"it has the columns {', '.join(known[:4])}"
    return None


def read(file: SourceFile, into: Collector) -> None:
    header, delimiter = _find_header(file)
    if not header:
        raise file.error(NO_HEADER)
    try:
        rows = list(_rows(file, header, delimiter, csv.QUOTE_MINIMAL))
    except SourceError as error:
        if delimiter != "\t" or "expected after" not in str(error):
            raise
        rows = list(_rows(file, header, delimiter, csv.QUOTE_NONE))  # plain TSV, in which a quote is a character
    table = table_under(header, rows, file.source, file.reading, delimiter=delimiter)
    above = file.text.split("\n", header.line)[: max(header.line - 1, 0)]
    table.prefixes = prefixes_in((0, _first_record([line], delimiter)) for line in above)
    defer_table(table, into)


def _find_header(file: SourceFile) -> tuple[Header | None, str]:
    settings = file.settings
    lines = list(io.StringIO(file.text if settings.header else file.text[:200_000]))
    delimiters = settings.delimiter or _DELIMITERS
    if settings.header == 0:
        records = {delimiter: _first_record(lines, delimiter) for delimiter in delimiters}
        delimiter = max(records, key=lambda each: len(records[each]))
        width = max(len(_first_record([line], delimiter)) for line in lines)
        return best_header([header_of(0, [""] * width, settings)]), delimiter
    candidates = [
        (header_of(number, cells, settings), delimiter)
        for number in ([settings.header] if settings.header else range(1, _HEADER_WITHIN + 1))
        for delimiter in delimiters
        if (cells := _first_record(lines[number - 1 : number + 20], delimiter))
    ]
    best = best_header(header for header, _ in candidates)
    return next(((header, delimiter) for header, delimiter in candidates if header is best), (None, ","))


def _first_record(lines: list[str], delimiter: str) -> list[str]:
    try:
        return [cell.strip() for cell in next(csv.reader(lines, delimiter=delimiter, skipinitialspace=True), [])]
    except csv.Error:
        return []


def _rows(file: SourceFile, header: Header, delimiter: str, quoting: Literal[0, 3]) -> Iterator[Row]:
    """Yield the records under the header, which may itself span lines."""
    skipped = max(header.line - 1, 0)
    # Spaces after a closing quote are harmless, but the strict reader would refuse them.
    padding = re.compile(rf'(?<=[^"]")[ \xa0]+(?={re.escape(delimiter)}|$)')
    lines = (
        padding.sub("", line) if '"' in line and not quoting else line
        for line in islice(io.StringIO(file.text), skipped, None)
    )
    if header.line:
        titles = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        next(titles)
        skipped += titles.line_num
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True, quoting=quoting)
    line = skipped + 1
    try:
        for record in reader:
            cells = [cell.strip() for cell in record]
            if any(cells[len(header.columns) :]):
                cause = f"has more cells than the header; put quotes around a cell with {delimiter!r} in it"
                raise SourceError(file.source, cause, line)
            yield line, cells
            line = skipped + reader.line_num + 1
    except csv.Error as error:
        raise SourceError(file.source, f"not valid CSV: {error}; is a quote not closed?", line) from error
