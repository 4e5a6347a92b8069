"""Tells the format of each file from its content, and merges all of them into one compiled graph."""

import hashlib
import re

from synonyms.errors import SourceError
from synonyms.files import Member, decode, unpack
from synonyms.sources import compiled, solr
from synonyms.sources.rdf import statements
from synonyms.sources.rdf.jsonld import parse_jsonld
from synonyms.sources.rdf.rdfxml import parse_xml
from synonyms.sources.rdf.skos import add_documents
from synonyms.sources.rdf.statements import FETCHED, Statements, error_at
from synonyms.sources.rdf.turtle import parse_turtle
from synonyms.sources.tables.sheets import add_tables
from synonyms.sources.tables.table import Table, find_table
from synonyms.thesaurus.cycles import cycle_warnings
from synonyms.thesaurus.graph import ThesaurusBuilder

_LEAD = re.compile(r"(?:[\s\ufeff]|#.*)*+")
_HTML = re.compile(r"(?i)<(?:!DOCTYPE\s+html|html[\s>])")
_PARSERS = (
    (re.compile(r"<(?:\?xml|!--|!DOCTYPE|[\w.-]+(?::[\w.-]+)?\s+[\w:.-]+\s*=|rdf:RDF|\w+>\s*<\w+[ >].*</)"), parse_xml),
    (re.compile(r'(?:\[\s*)*\{\s*["}]|\[\s*\]\s*$|\[\s*\[|\[\s*["\d]'), parse_jsonld),
    (
        re.compile(
            r"(?i)@(?:prefix|base|keywords|forall)\b|prefix\s+\S*:\s*<|(?:base|graph)\s*<|<\S*>\s*[<a{]|_:|[\[{]\s*<"
        ),
        parse_turtle,
    ),
)
_BY_SUFFIX = {
    **dict.fromkeys((".ttl", ".turtle", ".n3", ".nt", ".nq", ".trig"), parse_turtle),
    **dict.fromkeys((".rdf", ".xml", ".owl", ".skos", ".rdfs"), parse_xml),
    **dict.fromkeys((".jsonld", ".json"), parse_jsonld),
}
_TABLE_SUFFIXES = (".csv", ".tsv", ".tab")
_NOTES = re.compile(r"(?i)[(/](?:(?:readme|licen[cs]e|copying|notice|changelog)(?:\.txt|\.md)?|catalog-v\d+\.xml)\)$")
_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")
_NO_CONCEPT = "holds no SKOS concept with a label"


def compile_sources(contents: list[Member]) -> bytes:
    """Return the compiled graph of all sources together."""
    merger = _Merger()
    for content in contents:
        merger.add_source(content)
    idle = add_documents(merger.documents, merger.builder)
    merger.documents.clear()
    if merger.tables:
        add_tables(merger.tables, merger.builder)
    thesaurus = merger.builder.build()
    if not any(concept.labels or concept.terms for concept in thesaurus.concepts):
        raise SourceError(", ".join(content.source for content in contents), _NO_CONCEPT)
    if empty := next((content.source for content in contents if content.source in idle), None):
        raise SourceError(empty, _NO_CONCEPT)
    merger.warnings += cycle_warnings(thesaurus)
    return compiled.encode(
        thesaurus, [ascii(text)[1:-1] if not text.isprintable() else text for text in merger.warnings]
    )


class _Merger:
    def __init__(self) -> None:
        self.builder = ThesaurusBuilder()
        self.documents: list[Statements] = []
        self.tables: list[Table] = []
        self.warnings: list[str] = []

    def add_source(self, content: Member) -> None:
        if content.suffix == FETCHED:
            statements.load(content.data, self._new_document(content))
            return
        members = unpack(content)
        if len(members) > 1:
            members = self._chosen(members)
        if not members:
            raise SourceError(content.source, "is an archive without a thesaurus file")
        for member in members:
            self._add_file(member)

    def _chosen(self, members: list[Member]) -> list[Member]:
        known = (*_BY_SUFFIX, *_TABLE_SUFFIXES, ".txt")
        members = [member for member in members if not _NOTES.search(member.source)]
        if skipped := [member.source.rpartition(" (")[2][:-1] for member in members if member.suffix not in known]:
            self.warnings.append(f"these files of an archive are not read: {', '.join(skipped[:10])}")
        return [member for member in members if member.suffix in known]

    def _add_file(self, file: Member) -> None:
        text = _text_of(file)
        lead = _LEAD.match(text)
        start = lead.end() if lead else 0
        suffix = "." + file.suffix.rpartition(".")[2]
        if start == len(text):
            raise SourceError(file.source, "is empty", 1)
        if _HTML.match(text, start):
            raise error_at(file.source, "is a web page, not a thesaurus; give the raw file instead", text, start)
        if parse := next((parse for pattern, parse in _PARSERS if pattern.match(text, start)), None):
            parse(text, self._new_document(file))
        elif table := find_table(text, file.source, expected=suffix in _TABLE_SUFFIXES):
            self._add_table(table)
        elif suffix in _BY_SUFFIX:
            _BY_SUFFIX[suffix](text, self._new_document(file))
        elif solr.looks_like_rules(text) and (suffix not in _TABLE_SUFFIXES or "=>" in text):
            solr.add_rules(text, file.source, self.builder)
        else:
            cause = (
                "is not RDF, Solr synonyms, or a table with a header such as 'preferred,alternative,broader,related'"
            )
            raise error_at(file.source, cause, text, start)

    def _new_document(self, file: Member) -> Statements:
        self.documents.append(Statements(file.source, hashlib.sha256(file.data).hexdigest()[:12]))
        return self.documents[-1]

    def _add_table(self, table: Table) -> None:
        self.tables.append(table)
        if unknown := [column.title for column in table.columns if column.title and not column.role]:
            self.warnings.append(f"these columns of a spreadsheet are not read: {', '.join(unknown)}")


def _text_of(file: Member) -> str:
    if file.data.startswith(b"\xd0\xcf\x11\xe0"):
        raise SourceError(file.source, "is an office document; save the sheet as CSV")
    declared = _ENCODING.match(file.data)
    text = decode(file.data, file.source, declared[1].decode() if declared else None).lstrip("\ufeff").rstrip("\x1a")
    if "\0" in text[:1000]:
        raise error_at(file.source, "is not a text file", text, text.index("\0"))
    return text
