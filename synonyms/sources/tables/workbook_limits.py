"""Measures a workbook before calamine opens it, which holds each sheet as a full grid.

A few bytes can stand for millions of cells, or for one long text in each of them.
"""

import re

from synonyms.errors import SourceError
from synonyms.files import MAX_BYTES, Member, unpack_document
from synonyms.sources.reading import SourceFile
from synonyms.sources.safe_xml import Attributes, RefusedError, scan_xml

MAX_CELLS = 20_000_000  # from A1 to the last cell with a value, in all sheets together
MAX_GROWTH = 20  # of the text of all cells, over the unpacked size
_MIN_TEXT_LIMIT = 32 << 20
_REFERENCE = re.compile(r"\$?([A-Za-z]{1,3})\$?(\d{1,9})")
_XML_STARTS = (b"<", b"\xef\xbb\xbf<", b"\xff\xfe<", b"\xfe\xff\0<")


def refuse_past_limits(file: SourceFile) -> None:
    parts = unpack_document(Member(file.source, file.suffix, file.data))
    size = sum(len(part.data) for part in parts)
    meter = _Meter(min(MAX_BYTES, max(_MIN_TEXT_LIMIT, MAX_GROWTH * size)))
    # Any name may hold a sheet. The shared strings come first, since cells refer to them.
    for part in sorted(parts, key=lambda part: "sharedstrings" not in part.source.lower()):
        if part.suffix in {".xml", ".rels"} and part.data.strip():
            scan_xml(part.data, part.source, meter.on_end)
            meter.end_sheet()
        elif part.data.lstrip().startswith(_XML_STARTS) and b"sheetData" in part.data:
            raise SourceError(part.source, "is a sheet that is not named .xml; save the workbook again")
    file.reading.skip("formulas without a saved value; open and save the workbook", "", meter.unsaved, fault=True)


class _Meter:
    """Counts cells and characters as the elements of either format end."""

    def __init__(self, text_limit: int) -> None:
        self._text_limit = text_limit
        self._strings: list[int] = []  # the lengths of the shared strings
        self._cells = self._characters = 0  # of the workbook so far
        self._height = self._width = 0  # of this sheet so far
        self._row = self._column = 0  # how many have ended, in this sheet and this row
        self._in_row = self._in_cell = 0  # characters
        self._value, self._has_formula = "", False
        self.unsaved = 0

    def on_end(self, path: list[str], attributes: Attributes, text: str) -> None:
        match path[-1]:
            case "v":
                self._value = text
            case "c":
                self._end_xlsx_cell(attributes)
            case "f":
                self._has_formula = True
            case "row":
                self._end_row(max(_number(attributes.get("r")) - self._row, 1), 1)
            case "si":
                self._strings.append(self._in_cell)
                self._in_cell = 0
            case "table-cell" | "covered-table-cell":
                self._end_ods_cell(attributes)
            case "table-row":
                repeats = _number(attributes.get("table:number-rows-repeated"))
                self._end_row(repeats, repeats)
            case "table":
                self.end_sheet()
            case "s":  # a run of spaces
                self._in_cell += _number(attributes.get("text:c"))
            case _:
                self._in_cell += len(text)

    def _end_xlsx_cell(self, attributes: Attributes) -> None:
        row = self._row + 1
        self._column += 1
        if place := _REFERENCE.fullmatch(attributes.get("r", "")):
            row, self._column = int(place[2]), 0
            for letter in place[1].upper():
                self._column = 26 * self._column + ord(letter) - ord("A") + 1
        if self._value or self._in_cell:
            index = _number(self._value, -1) if attributes.get("t") == "s" else -1
            self._in_row += self._strings[index] if 0 <= index < len(self._strings) else self._in_cell + 1
            self._extend(row, self._column)
        elif self._has_formula and attributes.get("t") != "str":
            self.unsaved += 1
        self._value, self._has_formula, self._in_cell = "", False, 0

    def _end_ods_cell(self, attributes: Attributes) -> None:
        repeats = _number(attributes.get("table:number-columns-repeated"))
        self._column += repeats
        if self._in_cell or any("value" in name for name in attributes):
            self._in_row += repeats * (self._in_cell + len(attributes.get("office:string-value", "")) + 1)
            self._extend(self._row + 1, self._column)
        elif "table:formula" in attributes:
            self.unsaved += 1
        self._in_cell = 0

    def _end_row(self, advance: int, copies: int) -> None:
        self._row += advance
        if self._in_row:
            self._extend(self._row, self._width)
        self._characters += copies * self._in_row
        self._column = self._in_row = 0
        if self._characters > self._text_limit:
            raise RefusedError(f"its cells hold more text than the limit of {self._text_limit >> 20} MB")

    def _extend(self, row: int, column: int) -> None:
        if row > self._height or column > self._width:
            self._height, self._width = max(row, self._height), max(column, self._width)
            if self._cells + self._height * self._width > MAX_CELLS:
                raise RefusedError(f"spans more than the limit of {MAX_CELLS} cells; delete those far from the table")

    def end_sheet(self) -> None:
        self._cells += self._height * self._width
        self._height = self._width = self._row = self._column = self._in_cell = 0
        self._value, self._has_formula = "", False


def _number(text: str | None, default: int = 1) -> int:
    digits = (text or "").strip().lstrip("+")
    return int(digits[:18]) if digits.isdecimal() else default
