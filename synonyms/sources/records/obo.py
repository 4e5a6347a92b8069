"""Reads the terms of an OBO flat file, in format 1.0 to 1.4."""

import re
from collections.abc import Iterator

from synonyms.sources.ontology import PARTS, add_synonym, obo_iri, without_obsolete
from synonyms.sources.reading import Collector, Reading, SourceFile
from synonyms.thesaurus.graph import Relation, ThesaurusBuilder

_Clause = tuple[int, str, str]  # line, tag and value

_CLAUSE = re.compile(r"([\w-]+)\s*:\s*(.*)")
_QUOTED = re.compile(r'"((?:[^"\\]|\\.)*+)"\s*(\w*)')
_TRAILER = re.compile(r"(?<=\s)(?:!|\{[\w:]+=)")  # a comment, or modifiers
_ESCAPE = re.compile(r"\\(.)")
_SYNONYMS = {"synonym": "related"} | {f"{scope}_synonym": scope for scope in ("exact", "narrow", "broad", "related")}
_LINKS = {"is_a": Relation.BROADER, "replaced_by": Relation.REPLACED_BY, "equivalent_to": Relation.EXACT_MATCH}


def read(file: SourceFile, into: Collector) -> None:
    terms = _Terms(into.builder, file.reading)
    for kind, line, clauses in _stanzas(file):
        if kind == "term":
            terms.add(line, clauses)
        elif kind:
            file.reading.skip("stanzas other than [Term]", f"line {line}")
        else:
            terms.add_header(clauses)
    if not terms.count:
        raise file.error("has no [Term] with an id and a name")


def _stanzas(file: SourceFile) -> Iterator[tuple[str, int, list[_Clause]]]:
    """Yield the kind, line and clauses of each stanza. The header comes first, and has no kind."""
    kind, start, clauses = "", 1, list[_Clause]()
    for number, line in file.lines():
        if not (line := line.strip()) or line[0] in "!#":
            continue
        file.reading.entries += 1
        if line[0] == "[" and "]" in line:
            yield kind, start, clauses
            kind, start, clauses = line[1 : line.index("]")].strip().lower() or "?", number, []
        elif clause := _CLAUSE.match(line):
            clauses.append((number, clause[1].lower(), clause[2]))
        else:
            file.reading.reject("a line is not 'tag: value'", number)
    yield kind, start, clauses


class _Terms:
    def __init__(self, builder: ThesaurusBuilder, reading: Reading) -> None:
        self._builder, self._reading = builder, reading
        self._prefixes: dict[str, str] = {}
        self.count = 0

    def add_header(self, clauses: list[_Clause]) -> None:
        for _, tag, value in clauses:
            if tag == "idspace" and len(words := value.split()) > 1:
                self._prefixes[words[0]] = words[1]
            elif tag == "import":
                self._reading.skip("imports, which are never fetched", value)

    def add(self, line: int, clauses: list[_Clause]) -> None:
        single = {tag: _plain(value) for _, tag, value in clauses if tag in {"id", "name", "is_obsolete"}}
        if not single.get("id"):
            for _ in range(len(clauses) + 1):
                self._reading.reject("a line belongs to a [Term] without an id", line)
            return
        iri, name = self._iri(single["id"]), single.get("name", "")
        if single.get("is_obsolete", "").lower() == "true":
            self._builder.deprecate(iri)
            name = without_obsolete(name)
        if name:
            self.count += 1
            self._builder.declare(iri)
            self._builder.add_label(iri, Relation.PREF_LABEL, name)
        for clause in clauses:
            if clause[1] in _SYNONYMS or clause[1] == "def":
                self._add_text(iri, name, *clause)
            elif clause[1] in _LINKS or clause[1] in {"relationship", "intersection_of"}:
                self._add_link(iri, clause[1], _plain(clause[2]).split())

    def _add_text(self, iri: str, name: str, line: int, tag: str, value: str) -> None:
        if not (quoted := _QUOTED.match(value)):
            self._reading.reject("a synonym or definition is not in quotes", line)
        elif tag == "def":
            self._builder.add_definition(iri, _unescaped(quoted[1]))
        elif (text := _unescaped(quoted[1])) != name:
            scope = quoted[2].lower()
            add_synonym(self._builder, iri, scope if f"{scope}_synonym" in _SYNONYMS else _SYNONYMS[tag], text)

    def _add_link(self, iri: str, tag: str, words: list[str]) -> None:
        if len(words) == 1 or (words and tag in _LINKS):
            self._builder.add_link(iri, _LINKS.get(tag, Relation.BROADER), self._iri(words[0]))
        elif words and (relation := PARTS.get(re.sub(r"[\W_]", "", words[0].lower()))):
            self._builder.add_link(iri, relation, self._iri(words[1]))
        elif words and tag == "relationship":
            self._reading.skip("relationships other than part_of and has_part", words[0])

    def _iri(self, name: str) -> str:
        prefix, _, local = name.partition(":")
        return self._prefixes[prefix] + local if prefix in self._prefixes else obo_iri(name)


def _plain(value: str) -> str:
    return _unescaped(_TRAILER.split(value, 1)[0].strip())


def _unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda match: " " if match[1] in "ntW" else match[1], text) if "\\" in text else text
