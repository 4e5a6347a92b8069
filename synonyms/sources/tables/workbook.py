"""Reads the sheets of an .xlsx or .ods workbook with calamine, which takes a formula's saved value and runs nothing."""

import io
import re
from collections.abc import Iterator
from typing import NamedTuple

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from synonyms.errors import SourceError
from synonyms.sources.names import name_key
from synonyms.sources.reading import Collector, SourceFile
from synonyms.sources.tables.delimited import NO_HEADER
from synonyms.sources.tables.sheets import defer_table
from synonyms.sources.tables.table import Header, Row, best_header, header_of, prefixes_in, table_under
from synonyms.sources.tables.workbook_limits import refuse_past_limits

_HEADER_WITHIN = 100  # rows that are not empty; SKOS Play has prefixes and metadata above the header
_ABOUT_THE_FILE = re.compile(
    r"(?i)\W*(?:intro(?:duction)?|help|read ?me|instructions?|about|legend|change ?log|concept ?scheme|metadata"
    r"|prefix(?:es| sheet)?|collections|id ranges|toelichting|uitleg)\W*"
)


class _Sheet(NamedTuple):
    name: str
    rows: list[Row]
    header: Header | None


def read(file: SourceFile, into: Collector) -> None:
    refuse_past_limits(file)
    try:
        with CalamineWorkbook.from_filelike(io.BytesIO(file.data)) as workbook:
            sheets = [_Sheet(name, rows, _header(rows, file)) for name, rows in _contents(workbook, file) if rows]
    except CalamineError as error:
        raise SourceError(file.source, f"is not a valid workbook: {error}") from error
    prefixes = prefixes_in(row for sheet in sheets for row in sheet.rows if _may_declare_prefix(sheet, row))
    chosen = _with_terms(sheets, file)
    for name, rows, header in sheets:
        if header and name in chosen:
            below = (row for row in rows if row[0] > header.line)
            table = table_under(header, below, f"{file.source}, sheet '{name}'", file.reading, sheet=name)
            table.prefixes = prefixes
            defer_table(table, into)
        else:
            is_expected = bool(file.settings.sheets or _ABOUT_THE_FILE.fullmatch(name))
            file.reading.skip(f"rows of the sheet '{name}', no table of terms", "", len(rows), fault=not is_expected)


def _contents(workbook: CalamineWorkbook, file: SourceFile) -> Iterator[tuple[str, list[Row]]]:
    wanted = {name_key(name): name for name in file.settings.sheets or ()}
    if missing := wanted.keys() - set(map(name_key, workbook.sheet_names)):
        raise SourceError(file.source, f"has no sheet '{wanted[min(missing)]}', only {', '.join(workbook.sheet_names)}")
    for sheet in workbook.sheets_metadata:
        if sheet.visible != SheetVisibleEnum.Visible and name_key(sheet.name) not in wanted:
            file.reading.skip("hidden sheets", sheet.name)
        elif sheet.typ == SheetTypeEnum.WorkSheet:
            yield sheet.name, _rows(workbook.get_sheet_by_name(sheet.name))


def _rows(sheet: CalamineSheet) -> list[Row]:
    """Return the rows that are not empty. A cell that is merged down holds for each of its rows."""
    grid = [[_text(cell) if cell != "" else "" for cell in cells] for cells in sheet.to_python(skip_empty_area=False)]
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        for cells in (grid[row] for row in range(top + 1, min(bottom + 1, len(grid)))):
            if left >= len(cells) or cells[left] or not grid[top][left]:
                break
            cells[left] = grid[top][left]
    return [(number, cells) for number, cells in enumerate(grid, 1) if any(cells)]


def _text(value: object) -> str:
    if isinstance(value, str):
        return value.replace("_x000D_", "").replace("\r\n", "\n").strip()
    if isinstance(value, float):
        return f"{value:.15g}"
    return str(value)


def _header(rows: list[Row], file: SourceFile) -> Header | None:
    settings = file.settings
    if settings.header == 0:
        return best_header([header_of(0, [""] * len(rows[0][1]), settings)]) if rows else None
    first = [row for row in rows if row[0] == settings.header] if settings.header else rows[:_HEADER_WITHIN]
    return best_header(header_of(line, cells, settings) for line, cells in first)


def _may_declare_prefix(sheet: _Sheet, row: Row) -> bool:
    return "prefix" in sheet.name.lower() or row[1][0].lower() in {"prefix", "@prefix"}


def _with_terms(sheets: list[_Sheet], file: SourceFile) -> set[str]:
    """Return the sheets to read. Beside a plain table, one that merely has a column "Name" is about something else."""
    if wanted := set(map(name_key, file.settings.sheets or ())):
        named = [sheet for sheet in sheets if name_key(sheet.name) in wanted]
        if lacking := next((sheet.name for sheet in named if not sheet.header), None):
            raise SourceError(f"{file.source}, sheet '{lacking}'", NO_HEADER)
        headers = {name: header for name, _, header in named if header}
    else:
        headers = {name: header for name, _, header in sheets if header}
        headers = {name: header for name, header in headers.items() if not _ABOUT_THE_FILE.fullmatch(name)} or headers
        headers = {name: header for name, header in headers.items() if header.is_plain} or headers
    if not headers:
        raise SourceError(file.source, NO_HEADER if sheets else "is empty")
    return set(headers)
