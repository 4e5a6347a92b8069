"""The sources of a thesaurus. Several are merged into one graph."""

from collections.abc import Sequence
from pathlib import Path

from synonyms.errors import SourceError
from synonyms.files import read_bytes
from synonyms.graph import Thesaurus, ThesaurusBuilder


def load_thesaurus(sources: Sequence[str]) -> Thesaurus:
    """Read and merge `sources`. One that cannot be read whole is an error."""
    from synonyms.sources.rdf import parse_rdf
    from synonyms.sources.skos import add_statements

    builder = ThesaurusBuilder()
    for source in sources:
        add_statements(parse_rdf(read_bytes(Path(source)), source), builder, source)
    thesaurus = builder.build()
    if not any(concept.labels or concept.terms for concept in thesaurus.concepts):
        raise SourceError(", ".join(sources), "holds no SKOS concept with a label")
    return thesaurus
