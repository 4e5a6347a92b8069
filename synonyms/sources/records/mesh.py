"""Reads MeSH's XML: descriptors, supplementary records and qualifiers, with the IRIs of MeSH's own RDF."""

import re
from collections import defaultdict

from synonyms.sources.names import language_code
from synonyms.sources.reading import Collector, Reading, SourceFile
from synonyms.sources.safe_xml import Attributes, scan_xml
from synonyms.thesaurus.graph import Relation, ThesaurusBuilder

_MESH = "http://id.nlm.nih.gov/mesh/"
_RECORDS = ("DescriptorRecord", "SupplementalRecord", "QualifierRecord")
_LINKS = {"SeeRelatedDescriptor": Relation.RELATED, "HeadingMappedTo": Relation.BROADER}
_TRANSLATED = re.compile(r"([^\[]+)\[[^\[\]]+\]")  # translations name a record as "Paludisme[Malaria]"


def read(file: SourceFile, into: Collector) -> None:
    stated = re.search(r"""LanguageCode\s*=\s*["'](\w+)""", file.head)
    records = _Records(into.builder, file.reading, language_code(stated[1]) if stated else "")
    scan_xml(file.text, file.source, records.on_end)
    if not records.iris:
        raise file.error("has no MeSH record with an id and a name")
    records.add_links()


class _Records:
    """Every entry term is a label of its record, as in NLM's own search, also where it names a narrower concept."""

    def __init__(self, builder: ThesaurusBuilder, reading: Reading, language: str) -> None:
        self._builder, self._reading, self._language = builder, reading, language
        self._fields: defaultdict[str, list[str]] = defaultdict(list)  # of the current record
        self._trees: dict[str, str] = {}
        self._links: list[tuple[str, Relation, str]] = []
        self.iris: set[str] = set()

    def on_end(self, path: list[str], attributes: Attributes, text: str) -> None:
        name, fields = path[-1], self._fields
        if name in _RECORDS:
            self._add_record()
            fields.clear()
        elif name == "Term" and attributes.get("IsPermutedTermYN") == "Y":
            self._reading.skip("permuted entry terms", "".join(fields.pop("term", ())))
        elif name == "Term":
            fields["terms"] += fields.pop("term", ())
        elif field := _field(path):
            fields[field].append(text.strip())

    def _add_record(self) -> None:
        fields, builder, language = self._fields, self._builder, self._language
        self._reading.entries += 1
        if not (any(fields["id"]) and any(fields["name"])):
            self._reading.reject("a record has no id or no name")
            return
        iri, name = _MESH + fields["id"][0], fields["name"][0]
        if language != "en" and (translated := _TRANSLATED.fullmatch(name)):
            name = translated[1].strip()
        self.iris.add(iri)
        builder.declare(iri)
        builder.add_label(iri, Relation.PREF_LABEL, name, language)
        for term in set(fields["terms"]) - {name}:
            builder.add_label(iri, Relation.ALT_LABEL, term, language)
        for note in fields["ScopeNote"][:1]:
            builder.add_definition(iri, note, language)
        self._trees.update(dict.fromkeys(fields["TreeNumber"], iri))
        self._links += [(iri, kind, _MESH + to.lstrip("*")) for name, kind in _LINKS.items() for to in fields[name]]

    def add_links(self) -> None:
        """A tree number extends that of its parent. In an extract, the nearest ancestor that is there stands in."""
        for number, iri in self._trees.items():
            parts = number.split(".", 20)
            for size in range(len(parts) - 1, 0, -1):
                if parent := self._trees.get(".".join(parts[:size])):
                    relation = Relation.BROADER if size == len(parts) - 1 else Relation.BROADER_TRANSITIVE
                    self._links += [(iri, relation, parent)] * (parent != iri)
                    break
        for iri, relation, target in self._links:
            if target in self.iris or relation is Relation.BROADER:  # descriptors may come from another file
                self._builder.add_link(iri, relation, target)
            else:
                self._reading.skip("links to records that the file lacks", target)


def _field(path: list[str]) -> str | None:
    """Return what the text of an element is to its record. Records also quote the ids and names of others."""
    *_, third, parent, name = "", "", *path[-3:]
    if name.endswith("UI"):
        return "id" if parent in _RECORDS else third if third in _LINKS and name == "DescriptorUI" else None
    if name == "String":
        return "term" if parent == "Term" else "name" if third in _RECORDS and parent.endswith("Name") else None
    return name if name in {"TreeNumber", "ScopeNote"} else None
