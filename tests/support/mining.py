"""Small collections for the tests of mining."""

from synonyms.mining.run import mine_documents
from synonyms.mining.types import Document, MiningSettings, Ready
from tests.support.samples import PREFIXES, vocabularies_of

COAST = """
:dike a skos:Concept ; skos:prefLabel "dike" ; skos:altLabel "levee", "sea wall" ; skos:related :dune .
:dune a skos:Concept ; skos:prefLabel "dune" .
:port a skos:Concept ; skos:prefLabel "port"@en, "haven"@nl .
"""
DIKE, DUNE, PORT = (f"http://example.org/{name}" for name in ("dike", "dune", "port"))
TEXTS = [
    "The dike has basalt revetments since 1953",
    "Basalt revetments guard the levee, built in 1953",
    "A dike needs a revetment and sheep",
    "Marram holds the dune together",
    "The dune moves where marram dies",
    "Cranes stand in the port",
    "The port bought cranes",
    "Sheep eat turnips",
]


class Listed:
    """A source of documents, or of their texts."""

    def __init__(self, documents, size=100):
        self.documents = [Document(f"d{n}", "", x) if isinstance(x, str) else x for n, x in enumerate(documents)]
        self.size = size

    def count(self):
        return len(self.documents)

    def batches(self):
        for start in range(0, len(self.documents), self.size):
            yield Ready(self.documents[start : start + self.size])


def mined_from(documents, turtle=COAST, language="en", **settings):
    source = documents if hasattr(documents, "batches") else Listed(documents)
    return mine_documents(source, vocabularies_of(turtle, language).inferred, MiningSettings(**settings))


def terms_of(found, iri):
    """The relevance of each term of a concept, in what was mined or in a thesaurus."""
    links = found.links if hasattr(found, "links") else {concept.iri: concept.terms for concept in found.concepts}
    return {link.term: link.relevance for link in links.get(iri, ())}


def coast_file(folder):
    path = folder / "coast.ttl"
    path.write_text(PREFIXES + COAST)
    return path


def folder_of(parent, texts=TEXTS):
    folder = parent / "documents"
    folder.mkdir()
    for number, text in enumerate(texts):
        (folder / f"d{number}.txt").write_text(text)
    return folder
