"""Writes what was mined as SKOS*, in Turtle or CSV. The same result gives the same bytes."""

import csv
import hashlib
import io
import re
from collections.abc import Iterator, Mapping
from itertools import count

from synonyms.mining.types import Mined
from synonyms.sources.lexicon import lexicon_statements
from synonyms.sources.rdf.statements import SKOS
from synonyms.sources.rdf.writer import ESKOS, turtle_iri, turtle_text
from synonyms.sources.terms import FORMAT_VERSION
from synonyms.thesaurus.graph import Relation, TermLink

FORMULA = re.compile(r"^(?='*[=+\-@\t\r])")


def is_mined(data: bytes) -> bool:
    """Say whether `data` starts like a file that `mine` wrote."""
    return b"<urn:skosstar:mined:" in data[:300] or b"mined_property" in data[:300]


def to_turtle(mined: Mined) -> bytes:
    body = "".join(_turtle(mined)).encode(errors="replace")
    # Named after the content, so that the links of two collections stay apart in one triple store.
    own = f"urn:skosstar:mined:{hashlib.sha256(body).hexdigest()[:16]}:"
    return f"@prefix skos: <{SKOS}> .\n@prefix eskos: <{ESKOS}> .\n@prefix : <{own}> .\n\n".encode() + body


def _turtle(mined: Mined) -> Iterator[str]:
    yield f":collection eskos:formatVersion {FORMAT_VERSION} .\n"
    numbers = count(1)
    for iri, links in _named(mined):
        nodes = [f":{next(numbers)}" for _ in links]
        yield f"\n{turtle_iri(iri)} eskos:relatedToNonSkosTerm {', '.join(nodes)} .\n"
        yield from (f"{node} {_link(link)} .\n" for node, link in zip(nodes, links, strict=True))
    yield "\n"
    for iri, labels in mined.labels.items():
        for text, kind, language in labels if not iri.startswith("_:") else ():
            declared = "a skos:Concept ; " * (kind is Relation.PREF_LABEL)
            yield f"{turtle_iri(iri)} {declared}skos:{kind} {turtle_text(text, language)} .\n"
    for name, value in lexicon_statements(mined.lexicon):
        yield f":collection eskos:{name} {turtle_text(value)} .\n"


def _named(mined: Mined) -> Iterator[tuple[str, tuple[TermLink, ...]]]:
    """Yield the concepts that have an IRI, with their links. Another file cannot refer to a blank node."""
    return ((iri, links) for iri, links in mined.links.items() if not iri.startswith("_:"))


def _link(link: TermLink) -> str:
    compact = f"eskos:concernsNonSkosTerm {turtle_text(link.term)} ; eskos:hasRelevance {link.relevance:.4f}"
    if not link.origin:
        return compact
    counts = f'eskos:hasFrequency "{link.frequency}" ; eskos:hasConceptFrequency "{link.concept_frequency}"'
    return f"{compact} ; {counts} ; eskos:hasOrigin {turtle_text(link.origin)}"


def to_csv(mined: Mined) -> bytes:
    details = ["frequency", "concept_frequency", "origin"] * mined.detailed
    columns = ["concept", "term", "relevance", *details, "mined_property", "mined_value", "language", "format_version"]
    file = io.StringIO()
    writer = csv.DictWriter(file, columns, extrasaction="ignore", lineterminator="\n")
    writer.writeheader()
    for row in _rows(mined):
        # An apostrophe keeps a spreadsheet from running a cell as a formula. The reader takes it off again.
        cells = {name: FORMULA.sub("'", str(value)).replace("\r", " ") for name, value in row.items()}
        writer.writerow(cells | {"format_version": FORMAT_VERSION})
    return file.getvalue().encode(errors="replace")


def _rows(mined: Mined) -> Iterator[Mapping[str, object]]:
    for iri, links in _named(mined):
        for link in links:
            row = link._asdict() if link.origin else {"term": link.term}
            yield row | {"concept": iri, "relevance": f"{link.relevance:.4f}"}
    for iri, labels in mined.labels.items():
        for text, kind, language in labels if not iri.startswith("_:") else ():
            yield {"concept": iri, "mined_property": kind, "mined_value": text, "language": language}
    yield from ({"mined_property": name, "mined_value": value} for name, value in lexicon_statements(mined.lexicon))
