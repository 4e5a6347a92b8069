"""Finds the concepts that the link cells of a table name: by id, IRI or label."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from synonyms.errors import SourceError
from synonyms.sources.names import Names, as_iri, name_key, new_iri
from synonyms.sources.rdf.statements import RELATIONS
from synonyms.sources.tables.cells import as_integer, means_no_link, split_plainly, stated_splitter
from synonyms.sources.tables.columns import LINKS, Column
from synonyms.sources.tables.table import Table
from synonyms.thesaurus.graph import MAPPINGS

_BETWEEN_IRIS = re.compile(r"(?<![\s,])[\s,]++(?=<?(?:https?://|urn:))")
_ANNOTATED = re.compile(r"(.+?) ?[(\[]([^()\[\]]+)[)\]]")  # "vessel [EX:1]", or "ex:1 (vessel)"
_CURIE = re.compile(r"[A-Za-z][\w.-]*:[^\s:]+")
_CODE = re.compile(r"(?=\S*?[\d:])\S++")
_BUILT_IN = re.compile(r"https?://www\.w3\.org/(?:2002/07/owl|2000/01/rdf-schema)#|owl:")  # as owl:Thing
_MIN_LOST = 3  # links of a column, before it is refused


def iri_of(text: str, prefixes: Mapping[str, str]) -> str | None:
    """Return the IRI that a cell spells out or abbreviates."""
    prefix, colon, rest = text.partition(":")
    return prefixes[prefix] + rest if colon and prefix in prefixes and " " not in rest else as_iri(text)


class Targets:
    """A link that names no row is a word only in a column of names, and if it looks like no code."""

    def __init__(self, table: Table, ids: Sequence[Mapping[str, str]], names: Names) -> None:
        self._table, self._ids, self._names = table, ids, names
        columns = table.having(*LINKS)
        self._splitters = {column.index: stated_splitter(table, column) for column in columns}
        self._by_name = {column.index: self._holds_names(column) for column in columns}
        self._links: Counter[int] = Counter()
        self._lost: dict[int, list[str]] = {column.index: [] for column in columns}

    def by_id(self, text: str) -> str | None:
        found = (ids[key] for ids in self._ids for key in (name_key(text), as_integer(text)) if key in ids)
        return next(found, None) or iri_of(text, self._table.prefixes)

    def of(self, column: Column, cell: str, language: str) -> Iterator[str]:
        """Yield the IRIs that a cell names. That of a lost link has no label, so `check` reports it."""
        for part in self._parts(column, cell):
            if _BUILT_IN.match(part) or (
                means_no_link(as_integer(part)) and not (self.by_id(part) or self._names.find(part))
            ):
                continue
            self._links[column.index] += 1
            annotated = _ANNOTATED.fullmatch(part)
            name = annotated[1] if annotated and _CURIE.fullmatch(annotated[2]) else part
            if known := self._known(part):
                yield from known
            elif self._by_name[column.index] and any(map(str.isalpha, name)) and not _CODE.fullmatch(name):
                yield from self._names.resolve(name, language)
            else:
                self._lost[column.index].append(part)
                yield new_iri(part, "missing")

    def report(self) -> None:
        """Record the lost links. A column that has little else was not understood, and is refused."""
        reading = self._table.reading
        for column in self._table.having(*LINKS):
            if not (lost := self._lost[column.index]) or RELATIONS.get(column.role) in MAPPINGS:
                continue
            if len(lost) >= _MIN_LOST and len(lost) > max(0.5, reading.settings.tolerance) * self._links[column.index]:
                cause = (
                    f"{len(lost)} of the {self._links[column.index]} links in '{column.title}' lead to no row, such as "
                    f"'{lost[0][:60]}'; name the ids with --column TITLE=id, or use --column '{column.title}=ignore'"
                )
                raise SourceError(self._table.source, cause)
            reading.skip(f"links in '{column.title}' that lead to no row", lost[0], len(lost), fault=True)

    def _parts(self, column: Column, cell: str) -> list[str]:
        if stated := self._splitters[column.index]:
            return stated(cell)
        return [part for text in split_plainly(cell) for part in self._listed(text.strip(", ") or text)]

    def _listed(self, text: str) -> list[str]:
        """Split at commas or spaces, unless the whole is known and as long as the parts make sense."""
        if "," not in text and " " not in text:
            return [text]
        if len(iris := _BETWEEN_IRIS.split(text)) > 1 and as_iri(iris[0]):
            return iris
        words = re.split(r"[\s,]+", text)
        if self._known(text) and not all(word.isdecimal() and self.by_id(word) for word in words):
            return [text]
        if all(_CODE.fullmatch(word) or self.by_id(word) for word in words):
            return words
        parts = [part.strip() for part in text.split(",") if part.strip()]
        return parts if any(map(self._known, parts)) else [text]

    def _known(self, text: str) -> list[str]:
        if found := [iri] if (iri := self.by_id(text)) else self._by_label(text):
            return found
        if not (annotated := _ANNOTATED.fullmatch(text)):
            return []
        by_id = self.by_id(annotated[2]) or self.by_id(annotated[1])
        return [by_id] if by_id else self._by_label(annotated[1]) if _CURIE.fullmatch(annotated[2]) else []

    def _by_label(self, text: str) -> list[str]:
        return self._names.find(text) or self._names.find(text, preferred=False)

    def _holds_names(self, column: Column) -> bool:
        """Say whether a column's links name rows by label more often than by id."""
        parts = (part for cell in self._table.cells(column)[:1000] for part in self._parts(column, cell))
        return sum(-1 if self.by_id(part) else bool(self._known(part)) for part in parts) >= 0
