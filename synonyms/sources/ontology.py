"""The conventions that ontologies share in OBO, OWL and tables: ids, scopes of synonyms, parts and obsolete names."""

import re

from synonyms.sources.names import new_iri
from synonyms.thesaurus.graph import Relation, ThesaurusBuilder

# By name or id, in lower case and without signs.
PARTS = {
    **dict.fromkeys(("partof", "ispartof", "bfo0000050"), Relation.PART_OF),
    **dict.fromkeys(("haspart", "bfo0000051"), Relation.HAS_PART),
}
SCOPES = {"narrow": Relation.NARROW_MATCH, "broad": Relation.BROAD_MATCH, "related": Relation.RELATED_MATCH}
_OBSOLETE = re.compile(r"(?i)^obsolete[\s_:.-]+|\s*\(obsolete\)$")


def obo_iri(name: str) -> str:
    """Return the IRI that an id such as GO:0008150 has in OWL, so that both forms of an ontology merge."""
    if "://" in name or name.startswith("urn:"):
        return name
    return "http://purl.obolibrary.org/obo/" + name.replace(":", "_", 1).replace(" ", "%20")


def without_obsolete(name: str) -> str:
    """Return the name that an obsolete term had, which is what people still type."""
    return _OBSOLETE.sub("", name) or name


def add_synonym(builder: ThesaurusBuilder, iri: str, scope: str, text: str, language: str = "") -> None:
    """Add an exact synonym as a label. Any other is a word that the concept maps to, and so weighs less."""
    if scope not in SCOPES:
        builder.add_label(iri, Relation.ALT_LABEL, text, language)
    elif text.strip():
        builder.add_label(word := new_iri(text, "synonym"), Relation.ALT_LABEL, text, language)
        builder.add_link(iri, SCOPES[scope], word)
