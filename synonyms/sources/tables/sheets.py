"""Adds tables to the graph: those of terms, with a concept on each row, and those of SKOS* links."""

from collections import defaultdict
from collections.abc import Sequence

from synonyms.errors import SourceError
from synonyms.sources.lexicon import lexicon_part
from synonyms.sources.names import Names
from synonyms.sources.rdf.statements import RELATIONS
from synonyms.sources.reading import Collector
from synonyms.sources.tables.concepts import ConceptRows
from synonyms.sources.tables.inference import settle_columns
from synonyms.sources.tables.links import Targets
from synonyms.sources.tables.table import Table
from synonyms.sources.terms import refuse_newer, term_link
from synonyms.thesaurus.graph import LABEL_KINDS, Relation, ThesaurusBuilder

_WEIGHTS = {"relevance", "frequency"}


def defer_table(table: Table, into: Collector) -> None:
    """Have a table added after the other sources, whose concepts it may name."""
    into.defer(1, _add_tables, table)


def _add_tables(tables: Sequence[Table], builder: ThesaurusBuilder) -> None:
    names = Names(builder)
    of_links = [table for table in tables if _holds_links(table)]
    sheets = [_concept_rows(table, names, builder) for table in tables if not _holds_links(table)]
    ids: defaultdict[int, dict[str, str]] = defaultdict(dict)  # of each file, since its sheets refer to each other
    for sheet in reversed(sheets):
        ids[id(sheet.table.reading)].update(sheet.ids)
    for sheet in sheets:
        sheet.add_links(Targets(sheet.table, [sheet.ids, ids[id(sheet.table.reading)]], names))
    for table in of_links:
        _add_term_links(table, names, builder)
    for table in tables:
        table.report()


def _concept_rows(table: Table, names: Names, builder: ThesaurusBuilder) -> ConceptRows:
    if table.roles & _WEIGHTS and table.roles.isdisjoint(RELATIONS):
        header = table.layout["header"]
        line = header if isinstance(header, int) else None
        raise SourceError(table.source, "SKOS* links need the columns 'concept' and 'term'", line)
    settle_columns(table)
    return ConceptRows(table, names, builder)


def _holds_links(table: Table) -> bool:
    has_concept = "concept" in table.roles or ("id" in table.roles and table.roles & _WEIGHTS)
    return bool(has_concept) and "term" in table.roles and table.roles.isdisjoint(RELATIONS)


def _add_term_links(table: Table, names: Names, builder: ThesaurusBuilder) -> None:
    columns = [column for column in reversed(table.columns) if column.role]
    for line, cells in table.rows:
        if not (values := {column.role: cells[column.index] for column in columns if cells[column.index]}):
            continue
        try:
            refuse_newer(values.get("format_version", "1"))
            if "mined_property" in values:
                _add_mined(values, builder)
                continue
            if not (concept := values.get("concept") or values.get("id")):
                raise ValueError("a link has no concept")
            link = term_link(values)
        except ValueError as error:
            raise SourceError(table.source, str(error), line) from error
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
