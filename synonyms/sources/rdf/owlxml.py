"""Reads OWL/XML, the syntax that Protégé saves by default, as the triples that bear on a thesaurus."""

from itertools import count

from synonyms.sources.rdf.reader import new_document
from synonyms.sources.rdf.statements import BASE, OWL, RDF, RDFS, Statements
from synonyms.sources.reading import Collector, SourceFile
from synonyms.sources.safe_xml import Attributes, scan_xml

_Operand = tuple[str, str, str | None]  # the element's name, its IRI or text, and the language of a literal

_AXIOMS = {
    "SubClassOf": f"{RDFS}subClassOf",
    "EquivalentClasses": f"{OWL}equivalentClass",
    "SubAnnotationPropertyOf": f"{RDFS}subPropertyOf",
}


def read(file: SourceFile, into: Collector) -> None:
    # The base is an attribute of the root, whose end comes last.
    root: Attributes = {}
    scan_xml(file.text, file.source, lambda path, attributes, _: root.update(attributes) if len(path) == 1 else None)
    base = root.get("xml:base") or root.get("ontologyIRI") or BASE
    scan_xml(file.text, file.source, _Axioms(new_document(file, into), base).on_end)


class _Axioms:
    """Collects the operands of each element, and turns the axioms at the top into triples."""

    def __init__(self, statements: Statements, base: str) -> None:
        self._add, self._base = statements.add, base
        self._prefixes = {"rdfs": RDFS, "owl": OWL, "rdf": RDF}
        self._operands: dict[int, list[_Operand]] = {}  # by depth
        self._blank_nodes = count()

    def on_end(self, path: list[str], attributes: Attributes, text: str) -> None:
        name, operands = path[-1], self._operands.pop(len(path) + 1, [])
        if name == "Prefix":
            self._prefixes[attributes.get("name", "")] = attributes.get("IRI", "")
        elif len(path) == 2:
            self._add_axiom(name, operands)
        elif name != "Annotation":  # a note on an axiom is no operand of it
            self._operands.setdefault(len(path), []).append(self._operand(name, attributes, text, operands))

    def _operand(self, name: str, attributes: Attributes, text: str, operands: list[_Operand]) -> _Operand:
        if name == "Literal":
            return name, text, attributes.get("xml:lang", "")
        given = attributes | {name[0].lower() + name[1:] if name == "AbbreviatedIRI" else name: text.strip()}
        if iri := given.get("IRI"):
            return name, iri if ":" in iri else self._base + iri, None
        if short := given.get("abbreviatedIRI"):
            prefix, _, local = short.partition(":")
            return name, self._prefixes.get(prefix, f"{prefix}:") + local, None
        node = f"_:{next(self._blank_nodes)}"
        if name == "ObjectSomeValuesFrom" and len(operands) == 2:
            self._add(node, f"{OWL}onProperty", operands[0][1], None)
            self._add(node, f"{OWL}someValuesFrom", operands[1][1], None)
        elif name == "ObjectIntersectionOf":
            for _, member, _ in operands:
                self._add(node, f"{OWL}intersectionOf", item := f"_:{next(self._blank_nodes)}", None)
                self._add(item, f"{RDF}first", member, None)
        return name, node, None

    def _add_axiom(self, name: str, operands: list[_Operand]) -> None:
        values = [value for _, value, _ in operands]
        if name == "Declaration" and operands:
            self._add(values[0], f"{RDF}type", OWL + operands[0][0], None)
        elif name == "AnnotationAssertion" and len(operands) == 3:
            self._add(values[1], values[0], values[2], operands[2][2])
        elif name == "ClassAssertion" and len(operands) == 2:
            self._add(values[1], f"{RDF}type", values[0], None)
        elif name == "ObjectPropertyAssertion" and len(operands) == 3:
            self._add(values[1], values[0], values[2], None)
        elif name in _AXIOMS:
            for other in values[1:]:
                self._add(values[0], _AXIOMS[name], other, None)
