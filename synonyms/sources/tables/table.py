"""Finds the header and the rows of a CSV or TSV file, as spreadsheets and people save them."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from synonyms.errors import SourceError
from synonyms.sources.rdf.statements import RELATIONS

_HEADER_WITHIN = 20  # lines
_SPELLINGS = {
    "preflabel": "preferred pref label name descriptor voorkeur voorkeursterm naam",
    "altlabel": "alternative alternate alt synonym uf usedfor nonpreferred alternatief alternatieve synoniem",
    "hiddenlabel": "hidden",
    "broader": "bt parent breder bredere",
    "narrower": "nt child children smaller smallere",
    "related": "rt seealso gerelateerd gerelateerde verwant",
    "definition": "definitie description",
    "id": "iri uri url identifier conceptid concepturi",
    "language": "lang taal",
    "concept": "begrip",
    "term": "nonskosterm",
    "relevance": "weight",
    "frequency": "termfrequency",
    "concept_frequency": "conceptfrequency",
    "origin": "sourcedocument",
    "format_version": "formatversion",
    "mined_property": "minedproperty",
    "mined_value": "minedvalue",
}
_ROLES = {name: name for name in RELATIONS if name != "subject"} | {
    spelling: role for role, spellings in _SPELLINGS.items() for spelling in (role, *spellings.split())
}
_LINKS = {name for name in RELATIONS if not name.endswith("label")}
_LANGUAGE = re.compile(r"(.+?)\s*[@(\[_:. -]\s*([a-z]{2,3}(?:[-_][a-z]{2,4})?)[)\]]?")
_GUARD = re.compile(r"^'(?='*[=+\-@\t\r])")  # the apostrophe that keeps a spreadsheet from reading a formula


class Column(NamedTuple):
    title: str
    role: str = ""
    language: str = ""


class Row(NamedTuple):
    """The cells of a row that are not empty, under the columns that have a role."""

    line: int
    cells: list[tuple[Column, str]]

    def values(self) -> dict[str, str]:
        return {column.role: text for column, text in reversed(self.cells)}


class Table(NamedTuple):
    source: str
    text: str
    delimiter: str
    header_line: int
    columns: list[Column]

    @property
    def roles(self) -> set[str]:
        return {column.role for column in self.columns if column.role}

    def rows(self) -> Iterator[Row]:
        titles = [column.title for column in self.columns]
        for line, cells in self._records():
            if any(cells[len(titles) :]):
                cause = f"has more cells than the header; put quotes around a cell with {self.delimiter!r} in it"
                raise SourceError(self.source, cause, line)
            pairs = zip(self.columns, cells, strict=False)
            filled = [(column, _GUARD.sub("", text)) for column, text in pairs if text and column.role]
            if filled and cells != titles and not (cells[0].startswith(("# ", "```")) and not any(cells[1:])):
                yield Row(line, filled)

    def _records(self) -> Iterator[tuple[int, list[str]]]:
        lines = islice(io.StringIO(self.text), self.header_line, None)
        # Spaces after a closing quote are harmless, but the strict reader would refuse them.
        padding = re.compile(rf'(?<=[^"]")[ \xa0]+(?={re.escape(self.delimiter)}|$)')
        tidy = (padding.sub("", line) for line in lines)
        reader = csv.reader(tidy, delimiter=self.delimiter, skipinitialspace=True, strict=True)
        line = self.header_line + 1
        try:
            for cells in reader:
                yield line, [cell.strip() for cell in cells]
                line = self.header_line + reader.line_num + 1
        except csv.Error as error:
            raise SourceError(self.source, f"not valid CSV: {error}; is a quote not closed?", line) from error


def find_table(text: str, source: str, *, expected: bool) -> Table | None:
    """Return the table if one of the first lines is a header. Unless a table is `expected`, it must be plainly one."""
    candidates = [
        Table(source, text, delimiter, number, [_column(title.strip()) for title in cells])
        for number, line in enumerate(text[:100_000].split("\n")[:_HEADER_WITHIN], 1)
        for delimiter in "\t;,|"
        for cells in csv.reader([line], delimiter=delimiter, skipinitialspace=True)
    ]
    headers = [table for table in candidates if table.roles & {"preflabel", "term", "concept"}]
    wide = [table for table in headers if len(table.roles) > 1]
    if not expected:
        return next((table for table in wide if 2 * len(table.roles) > len(table.columns)), None)
    return next(iter(wide), None) or max(
        headers, key=lambda t: (-t.header_line, len(t.columns), t.delimiter == ","), default=None
    )


def _column(title: str) -> Column:
    name = re.sub(r"^#\s*|^(?:skos|eskos|skosxl):|\(s\)|[\s_.#-]*\d+$", "", title[:80].lower())
    tagged = _LANGUAGE.fullmatch(name)
    if not tagged or not (role := _role(tagged[1])):
        return Column(title, _role(name))
    if tagged[2] in {"id", "ids", "uri", "iri", "url"}:
        return Column(title, "id" if role in {"concept", "term"} else role if role in _LINKS else "")
    return Column(title, role, tagged[2].replace("_", "-"))


def _role(name: str) -> str:
    letters = re.sub(r"[\W_]", "", name)
    spellings = (
        letters,
        letters.removesuffix("s"),
        letters.removesuffix("en"),
        re.sub(r"(?:term|label|concept|name)(?:s|en)?$", "", letters),
    )
    return next((_ROLES[spelling] for spelling in spellings if spelling in _ROLES), "")
