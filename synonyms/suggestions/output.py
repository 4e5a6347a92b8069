"""Writes suggestions for review, as CSV or as SKOS in Turtle."""

import csv
import io
import re
from collections.abc import Iterator
from urllib.parse import quote

from synonyms.errors import printable
from synonyms.mining.output import FORMULA
from synonyms.sources.rdf.statements import SKOS
from synonyms.sources.rdf.writer import turtle_iri, turtle_text
from synonyms.suggestions.types import Suggestions
from synonyms.thesaurus.graph import Relation

_COLUMNS = (
    "kind", "concept", "label", "relation", "target", "text", "score", "documents", "searches", "empty", "reason",
)  # fmt: skip
_CSV_START = ",".join(_COLUMNS[:6])
_TURTLE_START = "# Suggested by skosstar, for review."
_NEW = "urn:skosstar:suggested:"
_DOCUMENT = "urn:skosstar:document:"
_WEB_ADDRESS = re.compile(r'https?://[^\0- <>"{}|^`\\]+')


def is_suggested(data: bytes) -> bool:
    """Say whether `data` starts like a file that `suggest` wrote."""
    return data.removeprefix(b"\xef\xbb\xbf").startswith((_CSV_START.encode(), _TURTLE_START.encode()))


def to_csv(found: Suggestions) -> bytes:
    file = io.StringIO()
    writer = csv.DictWriter(file, _COLUMNS, extrasaction="ignore", lineterminator="\n")
    writer.writeheader()
    for row in _rows(found):
        writer.writerow({name: printable(FORMULA.sub("'", str(value))) for name, value in row.items()})
    return file.getvalue().encode()


def _rows(found: Suggestions) -> Iterator[dict[str, object]]:
    yield from (vars(tag) | {"kind": "tag", "target": tag.document, "text": tag.title} for tag in found.tags)
    yield from (vars(link) | {"kind": "link", "text": link.target_label} for link in found.links)
    yield from (vars(label) | {"kind": "label"} for label in found.labels)
    yield from (vars(query) | {"kind": "query"} for query in found.queries)


def to_turtle(found: Suggestions) -> bytes:
    """Write one suggestion a line, so that deleting the line rejects it."""
    head = f"{_TURTLE_START}\n@prefix skos: <{SKOS}> .\n@prefix dct: <http://purl.org/dc/terms/> .\n\n"
    lines = (f"{statement}  # {printable(note)}".lstrip() + "\n" for statement, note in _statements(found))
    return (head + "".join(lines)).encode(errors="replace")


def _statements(found: Suggestions) -> Iterator[tuple[str, str]]:
    for link in found.links:
        note = f"{link.label}, {link.target_label}: {link.reason}"
        yield f"{turtle_iri(link.concept)} skos:{link.relation} {turtle_iri(link.target)} .", note
    for label in found.labels:
        text, concept = f"{turtle_text(label.text)}@{found.language}", turtle_iri(label.concept)
        if label.relation is Relation.ALT_LABEL:
            statement = f"{concept} skos:altLabel {text} ."
        else:
            relation = Relation.BROADER if label.relation is Relation.NARROWER else label.relation
            statement = (
                f"{_minted(_NEW, label.text)} a skos:Concept ; skos:prefLabel {text} ; skos:{relation} {concept} ."
            )
        yield statement, f"{label.label}: {label.reason}"
    for query in found.queries:
        text, note = f"{turtle_text(query.text)}@{found.language}", f"{query.searches} searches; {query.reason}"
        if query.concept:
            yield f"{turtle_iri(query.concept)} skos:hiddenLabel {text} .", f"{query.label}: {note}"
        else:
            yield "", f"{turtle_text(query.text)}: {note}"
    for tag in found.tags:
        document = (
            turtle_iri(tag.document) if _WEB_ADDRESS.fullmatch(tag.document) else _minted(_DOCUMENT, tag.document)
        )
        yield f"{document} dct:subject {turtle_iri(tag.concept)} .", f"{tag.label}: {tag.reason}"


def _minted(namespace: str, name: str) -> str:
    return f"<{namespace}{quote(name, safe='', errors='replace')}>"
