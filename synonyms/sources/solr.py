"""Reads a synonym file in Solr's format, which Elasticsearch uses too."""

import re
from collections.abc import Iterator

from synonyms.errors import SourceError
from synonyms.sources.names import name_key, new_iri
from synonyms.thesaurus.graph import Relation, ThesaurusBuilder

_TOKEN = re.compile(r"\\.|=>|,|[^\\=,]+|.")
_PAYLOAD = re.compile(r"\|\d*\.?\d+$")  # Solr's weighted synonyms: "tiger|0.9"


def looks_like_rules(text: str) -> bool:
    """Say whether most lines are lists of short terms, as those of prose are not."""
    lines = [line for _, line in _lines(text[:100_000])]
    rules = [line for line in lines if re.search(",|=>", line)]
    words = sum(len(line.split()) for line in rules)
    return 2 * len(rules) >= len(lines) > 0 and words <= 5 * sum(len(re.split(",|=>", line)) for line in rules)


def add_rules(text: str, source: str, builder: ThesaurusBuilder) -> None:
    """`a, b` is a concept with two labels. In `a => b`, a leads to b and not back, as a replaced concept does."""
    rules = [_sides(line, source, number) for number, line in _lines(text)]
    groups: dict[str, str] = {}
    for terms in (sides[0] for sides in rules if len(sides) == 1):
        iri = _add_concept(terms, "synonyms", builder)
        groups.update(dict.fromkeys(map(name_key, terms), iri))
    for typed, substitutes in (sides for sides in rules if len(sides) == 2):
        for term in typed:
            others = [other for other in substitutes if name_key(other) != name_key(term)]
            for other in others:
                iri = _add_concept([term], "replaced", builder)
                builder.deprecate(iri)
                target = groups.get(name_key(other)) or _add_concept([other], "synonyms", builder)
                builder.add_link(iri, Relation.REPLACED_BY, target)


def _add_concept(terms: list[str], kind: str, builder: ThesaurusBuilder) -> str:
    iri = new_iri(",".join(terms), kind)
    builder.declare(iri)
    for place, term in enumerate(dict.fromkeys(terms)):
        builder.add_label(iri, Relation.ALT_LABEL if place else Relation.PREF_LABEL, term)
    return iri


def _lines(text: str) -> Iterator[tuple[int, str]]:
    stripped = enumerate(map(str.strip, text.split("\n")), 1)
    return ((number, line) for number, line in stripped if line.strip(", ") and not line.startswith("#"))


def _sides(line: str, source: str, number: int) -> list[list[str]]:
    raw = [[""]]
    for token in _TOKEN.findall(line):
        if token == "=>":
            raw.append([""])
        elif token == ",":
            raw[-1].append("")
        else:
            raw[-1][-1] += token.removeprefix("\\")
    sides = [[_PAYLOAD.sub("", term.strip()) for term in side if term.strip()] for side in raw]
    if len(sides) > 2 or not all(sides):
        raise SourceError(source, "a synonym rule needs terms on both sides of one '=>'", number)
    return sides
