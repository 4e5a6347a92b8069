"""A table with its columns, and the search for its header among the first rows."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from synonyms.sources.names import name_key
from synonyms.sources.reading import Reading
from synonyms.sources.settings import ReadSettings
from synonyms.sources.tables.columns import LINKS, NAMES, UNKNOWN, Column, column_of, set_meaning

_GUARD = re.compile(r"^'(?='*[=+\-@\t\r])")  # the apostrophe that keeps a spreadsheet from reading a formula
_LIKE_A_NAME = re.compile(r"(?i).*(?:name|label|term|naam)|title|category|topic|subject|class|heading|tag|child")
_MAX_COLUMNS = 2000  # that are looked at for a meaning

Row = tuple[int, list[str]]  # its line, and its cells


class Header(NamedTuple):
    """A row that may be the header."""

    line: int
    columns: list[Column]
    settings_found: frozenset[str]

    @property
    def roles(self) -> set[str]:
        return {column.role for column in self.columns if column.role}

    @property
    def has_levels(self) -> bool:
        return sum(column.role in {"level", "category"} for column in self.columns) > 1

    @property
    def has_names(self) -> bool:
        return self.has_levels or not self.roles.isdisjoint(NAMES)

    @property
    def is_plain(self) -> bool:
        """Whether it names several things, so that it cannot be a title or a term."""
        is_of_links = "id" in self.roles and not self.roles.isdisjoint(LINKS)
        return self.has_levels or is_of_links or (self.has_names and len(self.roles) > 1)

    @property
    def is_rdf(self) -> bool:
        """Whether its titles are SKOS properties, as in SKOS Play, which may have titles for people above them."""
        return any(column.role == "preflabel" and column.title.startswith("skos") for column in self.columns)


def header_of(line: int, cells: Sequence[str], settings: ReadSettings) -> Header:
    """Return a row as a header. `--column` names a column by its title, or else by its number."""
    columns = [column_of(index, cell) for index, cell in enumerate(cells[:_MAX_COLUMNS])]
    found = set()
    for key, meaning in settings.columns:
        titled = [column for column in columns if name_key(column.title) == name_key(key)]
        for column in titled or [column for column in columns if str(column.index + 1) == key]:
            set_meaning(column, meaning)
            found.add(key)
    _guess_names(columns)
    return Header(line, columns, frozenset(found))


def _guess_names(columns: list[Column]) -> None:
    """Beside synonyms or parents, a title such as "Product name" or "Child" is that of the names."""
    roles = [column.role for column in columns]
    if {*NAMES, "level"}.isdisjoint(roles) and roles.count("category") < 2 and {"altlabel", "broader"} & set(roles):
        likely = [c for c in columns if c.ground in {UNKNOWN, "its title"} and _LIKE_A_NAME.fullmatch(c.title)]
        if len(likely := [c for c in likely if c.role in {"", "category", "narrower"}]) == 1:
            likely[0].assign("preflabel", "no other column can hold the names")


def best_header(headers: Iterable[Header]) -> Header | None:
    """Return the row with the titles that were set, else that with SKOS properties, else the first that is plain."""

    def rank(header: Header) -> tuple[int, ...]:
        known = sum(bool(column.role) for column in header.columns)
        is_rdf = header.is_rdf and len(header.columns) > 1
        return len(header.settings_found), is_rdf, header.is_plain, -header.line, known, len(header.columns)

    return max((header for header in headers if header.has_names or header.is_plain), key=rank, default=None)


@dataclass
class Table:
    """`source` is the name for messages. Each row has a cell for each column."""

    source: str
    reading: Reading
    columns: list[Column]
    rows: list[Row]
    layout: dict[str, object]  # for the report: the sheet, the header's line and the delimiter
    prefixes: dict[str, str] = field(default_factory=dict)

    @property
    def roles(self) -> set[str]:
        return {column.role for column in self.columns if column.role}

    def having(self, *roles: str) -> list[Column]:
        return [column for column in self.columns if column.role in roles]

    def cells(self, column: Column) -> list[str]:
        """Return the cells of a column that are not empty."""
        return [cells[column.index] for _, cells in self.rows if cells[column.index]]

    def report(self) -> None:
        columns = [column.report() for column in self.columns if column.ground]
        self.reading.tables.append({**self.layout, "rows": len(self.rows), "columns": columns})


def table_under(header: Header, rows: Iterable[Row], source: str, reading: Reading, **layout: object) -> Table:
    """Return the table of the rows under a header, without empty rows, comments and repeats of the header."""
    reading.set_columns |= header.settings_found
    columns, kept = header.columns, list[Row]()
    titles = [column.title for column in columns]
    for line, cells in rows:
        if not any(cells) or cells == titles or (cells[0].startswith(("# ", "```")) and not any(cells[1:])):
            continue
        if not kept and header.is_rdf and _adopt_titles(columns, cells):
            continue
        if cells[0].lower().rstrip("*") in {"collection uri", "collection iri"}:  # older VocExcel has one sheet
            reading.skip("tables of collections", f"line {line}")
            break
        cells = [_GUARD.sub("", cell) if cell[:1] == "'" else cell for cell in cells[: len(columns)]]
        kept.append((line, cells + [""] * (len(columns) - len(cells))))
    if header.is_rdf and not any(column.role == "id" for column in columns) and columns[0].title == "skos:Concept":
        columns[0].assign("id", "its title")
    return Table(source, reading, columns, kept, {"sheet": None, "header": header.line, "delimiter": None} | layout)


def _adopt_titles(columns: list[Column], cells: list[str]) -> bool:
    """Say whether a row holds titles for people under the SKOS properties, and take the meanings that it adds."""
    pairs = [(column, column_of(column.index, cell)) for column, cell in zip(columns, cells, strict=False)]
    if sum(bool(own.role) and own.role == other.role for own, other in pairs) < 2:
        return False
    for own, other in pairs:
        if not own.role and own.ground != "--column":
            own.title, own.role, own.language, own.ground = other.title, other.role, other.language, other.ground
    return True


def prefixes_in(rows: Iterable[Row]) -> dict[str, str]:
    """Return the prefixes of rows such as `PREFIX | ex | http://example.org/`, where the first cell may be missing."""
    found = {}
    for _, cells in rows:
        filled = [cell for cell in cells[:4] if cell]
        filled = filled[1:] if filled and filled[0].lower().lstrip("@") == "prefix" else filled
        if len(filled) == 2 and re.fullmatch(r"[\w.-]+:?", filled[0]) and re.match(r"<?https?://", filled[1]):
            found[filled[0].rstrip(":")] = filled[1].strip("<>")
    return found
