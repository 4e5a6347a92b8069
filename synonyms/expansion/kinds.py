"""Sorts substitutes by how their meaning relates to the typed words."""

from enum import Enum

from synonyms.expansion.model import Substitute
from synonyms.thesaurus.graph import LABEL_KINDS
from synonyms.thesaurus.graph import Relation as R


class Kind(Enum):
    SYNONYM = "synonym"  # it names what was typed
    NARROWER = "narrower"  # it names a kind, an instance or a part of that
    WEAK = "weak"  # it names something else


_SYNONYMS = frozenset({
    None, *LABEL_KINDS, R.EXACT_MATCH, R.CLOSE_MATCH, R.REPLACED_BY, R.SAME_PARTS, R.TRANSLATION,
    R.WORDNET_TRANSLATION, R.WORDNET_SYNONYM,
})  # fmt: skip
_NARROWER = _SYNONYMS | {
    R.NARROWER, R.NARROW_MATCH, R.NARROWER_TRANSITIVE, R.HAS_INSTANCE, R.HAS_PART, R.COMPOUND, R.WORDNET_HYPONYM,
}  # fmt: skip


def kind_of(substitute: Substitute) -> Kind:
    """Return the kind of the weakest step on the way to a substitute."""
    steps = {substitute.relation, *[relation for relation, _ in substitute.path]}
    return Kind.SYNONYM if steps <= _SYNONYMS else Kind.NARROWER if steps <= _NARROWER else Kind.WEAK
