"""Expands a text: the walk, and then the steps that the profile has switched on."""

from collections.abc import Callable
from functools import partial

from synonyms.expansion import associations, spreading, walk
from synonyms.expansion.compounds.search import add_compounds
from synonyms.expansion.model import Expansion, Hints, Substitute
from synonyms.expansion.profiles import Profile
from synonyms.expansion.senses import choose_senses
from synonyms.expansion.translation import translate
from synonyms.expansion.wordnet import add_wordnet
from synonyms.thesaurus.vocabulary import Vocabulary

Step = Callable[[Expansion, Vocabulary, Profile, Hints], Expansion]

# In the order in which they run. A step asks for its indexes through `Vocabulary.derived` before it looks at the
# text, so that `prepare` builds them all.
STEPS: dict[str, Step] = {
    "senses": choose_senses,
    "translation": translate,
    "wordnet": add_wordnet,
    "terms": associations.add_terms,
    "emphasis": associations.add_emphasis,
    "compounds": add_compounds,  # after `terms`, which assumes that every span is a label
    "feedback": spreading.add_feedback,
    "spreading": spreading.add_spreading,
}

NO_HINTS = Hints()


def expand(
    text: str, vocabulary: Vocabulary, profile: Profile, hints: Hints = NO_HINTS, matched: walk.Matched | None = None
) -> Expansion:
    """Return what `text` expands to, with the reasons. `matched` has its labels, as some field reads it."""
    matched = matched or walk.match_labels(text, vocabulary, profile, last_is_prefix=hints.last_is_prefix)
    expansion = walk.expand(text, vocabulary, profile, matched)
    for name, step in STEPS.items():
        if name in profile.steps:
            expansion = step(expansion, vocabulary, profile, hints)
    return _without_blocked(expansion, vocabulary) if vocabulary.thesaurus.blocked else expansion


def prepare(vocabulary: Vocabulary, profile: Profile) -> None:
    """Build the indexes that the profile's steps need, so that no search has to wait for them."""
    expand("", vocabulary, profile)


def _blocked_keys(vocabulary: Vocabulary) -> set[tuple[str, str]]:
    return {(iri, vocabulary.language.key(plain)) for iri, plain in vocabulary.thesaurus.blocked}


def is_allowed(vocabulary: Vocabulary, substitute: Substitute) -> bool:
    """Say whether no override blocks a substitute."""
    if not vocabulary.thesaurus.blocked:
        return True
    key, concepts = vocabulary.language.key(substitute.plain), vocabulary.thesaurus.concepts
    blocked = vocabulary.derived(_blocked_keys)
    return blocked.isdisjoint([("", key), *((concepts[index].iri, key) for _, index in substitute.path)])


def _without_blocked(expansion: Expansion, vocabulary: Vocabulary) -> Expansion:
    vocabulary.derived(_blocked_keys)
    allowed = partial(is_allowed, vocabulary)
    spans = [span._replace(substitutes=list(filter(allowed, span.substitutes))) for span in expansion.spans]
    return expansion._replace(spans=spans, associations=list(filter(allowed, expansion.associations)))
