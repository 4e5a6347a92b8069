"""Reads spreadsheets: one of terms, with a concept on each row, or one of SKOS* links."""

import re
from collections.abc import Sequence

from synonyms.errors import SourceError
from synonyms.sources.lexicon import lexicon_part
from synonyms.sources.names import Names, as_iri, name_key, new_iri
from synonyms.sources.rdf.statements import RELATIONS
from synonyms.sources.tables.table import Row, Table
from synonyms.sources.terms import refuse_newer, term_link
from synonyms.thesaurus.graph import LABEL_KINDS, Relation, ThesaurusBuilder

_WEIGHTS = {"relevance", "frequency"}
_SEPARATOR = re.compile(r"[|;\n]")


def add_tables(tables: Sequence[Table], builder: ThesaurusBuilder) -> None:
    """Add the tables, after the other sources, whose concepts they may name."""
    names = Names(builder)
    sheets = [_TermSheet(table, names, builder) for table in tables if not _holds_links(table)]
    for sheet in sheets:
        sheet.add_links()
    for table in filter(_holds_links, tables):
        _add_term_links(table, names, builder)


def _holds_links(table: Table) -> bool:
    has_concept = "concept" in table.roles or ("id" in table.roles and table.roles & _WEIGHTS)
    return bool(has_concept) and "term" in table.roles and table.roles.isdisjoint(RELATIONS)


def _add_term_links(table: Table, names: Names, builder: ThesaurusBuilder) -> None:
    for row in table.rows():
        values = row.values()
        try:
            refuse_newer(values.get("format_version", "1"))
            if "mined_property" in values:
                _add_mined(values, builder)
                continue
            if not (concept := values.get("concept") or values.get("id")):
                raise ValueError("a link has no concept")
            link = term_link(values)
        except ValueError as error:
            raise SourceError(table.source, str(error), row.line) from error
        for iri in names.resolve(concept):
            builder.add_term(iri, link)


def _add_mined(values: dict[str, str], builder: ThesaurusBuilder) -> None:
    """Add a row of a mined file that is no link: a label, or a part of the lexicon."""
    name, value = values["mined_property"], values.get("mined_value", "")
    kind = RELATIONS.get(name.lower())
    if kind in LABEL_KINDS and "concept" in values:
        builder.add_label(values["concept"], kind, value, values.get("language", ""))
        if kind is Relation.PREF_LABEL:
            builder.declare(values["concept"])
    else:
        builder.add_lexicon(lexicon_part(name, value))


class _TermSheet:
    """Adds its concepts at once, and its links when every sheet's concepts are known."""

    def __init__(self, table: Table, names: Names, builder: ThesaurusBuilder) -> None:
        self._source, self._names, self._builder = table.source, names, builder
        if table.roles & _WEIGHTS and table.roles.isdisjoint(RELATIONS):
            raise SourceError(table.source, "SKOS* links need the columns 'concept' and 'term'", table.header_line)
        self._preferred = next(role for role in ("preflabel", "term", "concept") if role in table.roles)
        self._id = "id" if "id" in table.roles or self._preferred == "concept" else "concept"
        self._ids: dict[str, str] = {}
        self._rows = [(self._add_concept(row), row) for row in table.rows()]

    def _add_concept(self, row: Row) -> str:
        values = row.values()
        iri = self._identify(values.get(self._id), values.get(self._preferred), row.line)
        self._builder.declare(iri)
        for column, text in row.cells:
            language = column.language or values.get("language", "").replace("_", "-")
            if column.role == self._preferred:
                self._names.add_label(iri, Relation.PREF_LABEL, text, language)
            elif column.role == "definition":
                self._builder.add_definition(iri, text, language)
            elif RELATIONS.get(column.role) in LABEL_KINDS:
                for part in _parts(text):
                    self._names.add_label(iri, RELATIONS[column.role], part, language)
        return iri

    def _identify(self, given: str | None, label: str | None, line: int) -> str:
        """A row without an id adds to the one concept that already has its preferred label."""
        if given and (label or as_iri(given) or name_key(given) in self._ids):
            # Ids such as 1, 2, 3 recur in other sheets, so they cannot make an IRI alone.
            return self._ids.setdefault(name_key(given), as_iri(given) or new_iri(f"{label} {given}"))
        if not label:
            raise SourceError(self._source, "this row has no preferred term", line)
        known = self._names.find(label)
        return known[0] if len(known) == 1 else new_iri(label)

    def add_links(self) -> None:
        for iri, row in self._rows:
            for column, text in row.cells:
                relation = RELATIONS.get(column.role)
                if relation and relation not in LABEL_KINDS:
                    language = column.language or row.values().get("language", "")
                    for target in (target for part in _parts(text) for target in self._targets(part, language)):
                        self._builder.add_link(iri, relation, target)

    def _targets(self, text: str, language: str) -> list[str]:
        if known := self._known(text):
            return known
        listed = [self._known(part.strip()) for part in text.split(",")]
        return [iri for known in listed for iri in known] if all(listed) else self._names.resolve(text, language)

    def _known(self, text: str) -> list[str]:
        return [self._ids[name_key(text)]] if name_key(text) in self._ids else self._names.find(text)


def _parts(cell: str) -> list[str]:
    return [part.strip() for part in _SEPARATOR.split(cell) if part.strip()]
