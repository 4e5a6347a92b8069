"""Reads the rows of a table of terms as concepts."""

import re
from collections import defaultdict
from collections.abc import Iterator

from synonyms.sources.names import Names, name_key, new_iri
from synonyms.sources.ontology import add_synonym, without_obsolete
from synonyms.sources.rdf.statements import RELATIONS, SYNONYM_SCOPES
from synonyms.sources.tables import cells as cell_text
from synonyms.sources.tables.columns import LABELS, LINKS, Column, language_of
from synonyms.sources.tables.links import Targets, iri_of
from synonyms.sources.tables.table import Table
from synonyms.thesaurus.graph import Relation, ThesaurusBuilder

_NO_CONCEPT = re.compile(r"Collection|ConceptScheme|Ontology|Property")
_RARE = 0.05  # of the rows: so few ids with two names are slips, and more are a way of listing synonyms


class ConceptRows:
    """Adds the concepts of a table at once, and its links when those of every table are known."""

    def __init__(self, table: Table, names: Names, builder: ThesaurusBuilder) -> None:
        self.table, self._names, self._builder = table, names, builder
        self.ids: dict[str, str] = {}  # the IRI for each id
        self._by_path: dict[tuple[str, ...], str] = {}
        self._columns = {role: table.having(role) for role in table.roles}
        table.rows = [row for row in table.rows if self._is_concept(row[1])]
        self._paths = list(self._level_paths()) if "level" in self._columns else None
        self._labels = [self._name(place, cells) for place, (_, cells) in enumerate(table.rows)]
        self._splitters = [(column, self._splitter(column)) for column in table.having(*LABELS - {"preflabel"})]
        self._reused = self._reused_ids()
        self._iris = [self._add_concept(place, cells) for place, (_, cells) in enumerate(table.rows)]

    def _first(self, role: str, cells: list[str]) -> str:
        return next((cells[column.index] for column in self._columns.get(role, ()) if cells[column.index]), "")

    def _language(self, column: Column, cells: list[str]) -> str:
        return column.language or (language_of(self._first("language", cells)) if "language" in self._columns else "")

    def _is_concept(self, cells: list[str]) -> bool:
        if self._first("member", cells) or _NO_CONCEPT.search(self._first("type", cells)):
            self.table.reading.skip("rows of collections and schemes", self._first("preflabel", cells))
            return False
        return True

    def _level_paths(self) -> Iterator[list[str]]:
        """Yield the names from the top down to each row. An empty level on the left is that of the row above."""
        above: list[str] = []
        columns = self._columns["level"]
        numbers = {column.index: re.findall(r"\d+", column.title[-9:]) for column in columns}
        if all(numbers.values()):
            columns = sorted(columns, key=lambda column: int(numbers[column.index][-1]))
        for _, cells in self.table.rows:
            levels = [cells[column.index] for column in columns]
            if any(levels):
                first = next(depth for depth, name in enumerate(levels) if name)
                above = (above + [""] * first)[:first] + levels[first:]
            yield [name for name in above if name] if any(levels) else []

    def _name(self, place: int, cells: list[str]) -> str:
        return self._first("preflabel", cells) or (self._paths[place][-1] if self._paths and self._paths[place] else "")

    def _splitter(self, column: Column) -> cell_text.Splitter:
        if stated := cell_text.stated_splitter(self.table, column):
            return stated
        if not cell_text.commas_separate(self.table, column, self._labels):
            return cell_text.split_plainly
        self.table.reading.notes.append(f"commas separate the labels in '{column.title}'")
        return cell_text.split_at_commas

    def _reused_ids(self) -> set[str]:
        """Return the ids that were given to two concepts by mistake."""
        names = defaultdict(set)
        for label, (_, cells) in zip(self._labels, self.table.rows, strict=True):
            if label and (given := self._first("id", cells)):
                names[given, self._first("language", cells)].add(name_key(label))
        reused = {given for (given, _), labels in names.items() if len(labels) > 1}
        if len(reused) > _RARE * len(names):
            return set()
        self.table.reading.skip("repeats of an id under another name", min(reused, default=""), len(reused), fault=True)
        return reused

    def _add_concept(self, place: int, cells: list[str]) -> str | None:
        """Add a row that has a name. One without, or one that says to use another term, waits for `add_links`."""
        label = self._labels[place]
        if not label or self._first("use", cells):
            return None
        iri = self._identify(self._first("id", cells), label)
        self._builder.declare(iri)
        for column in self._columns.get("id", ()):
            if cells[column.index]:
                self.ids.setdefault(name_key(cells[column.index]), iri)
        is_obsolete = cell_text.is_set(self._first("deprecated", cells))
        for column in self._columns.get("preflabel", ()):
            if text := cells[column.index]:
                text = without_obsolete(text) if is_obsolete else text
                self._names.add_label(iri, Relation.PREF_LABEL, text, self._language(column, cells))
        if self._paths:
            self._add_path(iri, label, self._paths[place], cells)
        self._add_details(iri, cells)
        return iri

    def _identify(self, given: str, label: str) -> str:
        """A row without an id adds to the one concept that already has its preferred label."""
        if not given:
            known = self._names.find(label)
            return known[0] if len(known) == 1 else new_iri(label)
        is_known = name_key(given) in self.ids
        if is_known and given not in self._reused:
            return self.ids[name_key(given)]
        # Ids such as 1, 2, 3 recur in other sheets, so they cannot make an IRI alone.
        return (None if is_known else iri_of(given, self.table.prefixes)) or new_iri(f"{label} {given}")

    def _add_path(self, iri: str, label: str, path: list[str], cells: list[str]) -> None:
        language = self._language(self._columns["level"][0], cells)
        if not self._first("preflabel", cells):
            self._name_once(iri, label, language)
        above = path[:-1] if path and name_key(path[-1]) == name_key(label) else path
        self._by_path[*above, label] = iri
        for depth, name in reversed(list(enumerate(above, 1))) if "broader" not in self._columns else ():
            parent = self._by_path.get(tuple(above[:depth])) or self._identify("", name)
            self._builder.declare(parent)
            self._name_once(parent, name, language)
            if parent != iri:
                self._builder.add_link(iri, Relation.BROADER, parent)
            iri = parent

    def _name_once(self, iri: str, name: str, language: str) -> None:
        if iri not in self._names.find(name):
            self._names.add_label(iri, Relation.PREF_LABEL, name, language)

    def _add_details(self, iri: str, cells: list[str]) -> None:
        lists = [(column, split(cells[column.index])) for column, split in self._splitters if cells[column.index]]
        # BioPortal lists all synonyms in one column, and again by scope.
        scoped = {text for column, texts in lists if column.role in SYNONYM_SCOPES for text in texts}
        for column, texts in lists:
            for text in (text for text in texts if not cell_text.is_placeholder(self.table, text)):
                if column.role in SYNONYM_SCOPES:
                    add_synonym(self._builder, iri, SYNONYM_SCOPES[column.role], text, self._language(column, cells))
                elif text not in scoped:
                    self._names.add_label(iri, RELATIONS[column.role], text, self._language(column, cells))
        for column in self._columns.get("definition" if self._first("definition", cells) else "scopenote", ()):
            self._builder.add_definition(iri, cells[column.index], self._language(column, cells))
        if "deprecated" in self._columns and cell_text.is_set(self._first("deprecated", cells)):
            self._builder.deprecate(iri)

    def add_links(self, targets: Targets) -> None:
        links, reading = self.table.having(*LINKS), self.table.reading
        content = links + [column for column, _ in self._splitters]
        for iri, label, (line, cells) in zip(self._iris, self._labels, self.table.rows, strict=True):
            if not label and (iri := targets.by_id(self._first("id", cells))):
                self._add_details(iri, cells)
            elif not label and not any(cells[column.index] for column in content):
                reading.skip("rows without any label or link", f"line {line}")
                continue
            reading.entries += 1
            if not iri and not label:
                reading.reject("this row has no preferred term", line, self.table.source)
                continue
            for column in (column for column in links if cells[column.index]):
                self._add_links(iri, label, column, cells, targets)
        targets.report()

    def _add_links(self, iri: str | None, label: str, column: Column, cells: list[str], targets: Targets) -> None:
        language = self._language(column, cells)
        for target in targets.of(column, cells[column.index], language):
            if column.role == "use":
                self._names.add_label(target, Relation.ALT_LABEL, label, language)
            elif iri:
                self._builder.add_link(iri, RELATIONS[column.role], target)
