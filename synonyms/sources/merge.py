"""Reads each file with the reader of its format, and merges all of them into one compiled graph."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from synonyms.errors import SourceError
from synonyms.files import Member, unpack
from synonyms.sources import compiled
from synonyms.sources.formats import SUFFIXES, Format, choose_format
from synonyms.sources.rdf.statements import FETCHED, NO_CONCEPT
from synonyms.sources.reading import Collector, Reading, SourceFile
from synonyms.sources.settings import ReadSettings
from synonyms.thesaurus.cycles import cycle_warnings

_NOTES = re.compile(r"(?i)[(/](?:(?:readme|licen[cs]e|copying|notice|changelog)(?:\.txt|\.md)?|catalog-v\d+\.xml)\)$")
_FETCHED = Format("remote", "triples", "rdf.reader")


def compile_sources(contents: Sequence[Member], settings: Sequence[ReadSettings]) -> bytes:
    """Return the compiled graph of all sources together, with warnings and a report on each file."""
    collector = Collector()
    warnings: list[str] = []
    readings = [
        [_read(SourceFile(member, own), collector) for member in _files(content, warnings)]
        for content, own in zip(contents, settings, strict=True)
    ]
    collector.finish()
    for own, of_source in zip(settings, readings, strict=True):
        for reading in of_source:
            reading.verify()
        _refuse_unused_columns(own, of_source)
    thesaurus = collector.builder.build()
    if not any(concept.labels or concept.terms for concept in thesaurus.concepts):
        raise SourceError(", ".join(content.source for content in contents), NO_CONCEPT)
    return compiled.encode(thesaurus, [*warnings, *cycle_warnings(thesaurus)], list(_reports(contents, readings)))


def _files(content: Member, warnings: list[str]) -> list[Member]:
    """Return the files of a source. Of an archive with several, those that are named like a thesaurus count."""
    members = [content] if content.suffix == FETCHED else unpack(content)
    if len(members) > 1:
        members = [member for member in members if not _NOTES.search(member.source)]
        if skipped := [member.source.rpartition(" (")[2][:-1] for member in members if member.suffix not in SUFFIXES]:
            warnings.append(f"these files of an archive are not read: {', '.join(skipped[:10])}")
        members = [member for member in members if member.suffix in SUFFIXES]
    if not members:
        raise SourceError(content.source, "is an archive without a thesaurus file")
    return members


def _read(file: SourceFile, collector: Collector) -> Reading:
    is_fetched = file.suffix == f".{FETCHED}"
    chosen, evidence = (_FETCHED, "it is a SPARQL endpoint or a wiki") if is_fetched else choose_format(file)
    file.reading.format, file.reading.title, file.reading.evidence = chosen.name, chosen.title, evidence
    chosen.read(file, collector)
    return file.reading


def _refuse_unused_columns(settings: ReadSettings, readings: list[Reading]) -> None:
    used = {title for reading in readings for title in reading.set_columns}
    if unused := next((title for title, _ in settings.columns if title not in used), None):
        cause = f"has no column '{unused}'; for another source, write --column FILE:TITLE=MEANING"
        raise SourceError(readings[0].source, cause)


def _reports(contents: Sequence[Member], readings: list[list[Reading]]) -> Iterator[dict[str, Any]]:
    """Name each source by its position, since a copy under another name shares the cached graph."""
    for position, (content, of_source) in enumerate(zip(contents, readings, strict=True)):
        for reading in of_source:
            yield reading.report() | {"source": (position, reading.source.removeprefix(content.source))}
