"""Profiles: named sets of settings for the walk and for the shape of the query."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from synonyms.thesaurus.graph import Relation as R


@dataclass(frozen=True, eq=False)
class Profile:
    """How far a walk goes, and what each step is worth. A relation with no weight is not followed."""

    name: str
    weights: Mapping[R, float]
    repeat: frozenset[R]  # the walk goes on from a concept that it reached by one of these
    minimum: float  # ...while that concept's weight is above this
    max_substitutes: int  # for each typed span
    steps: frozenset[str] = frozenset()  # names in `pipeline.STEPS`, which run after the walk
    literal: bool = False  # read the thesaurus as `LiteralVocabulary` does, and name a linked concept by one label
    flat: bool = False  # one scored clause for each term, which gives up the promises on ranking and restrictions


BALANCED = Profile(
    "balanced",
    weights={
        **dict.fromkeys((R.PREF_LABEL, R.ALT_LABEL, R.HIDDEN_LABEL, R.EXACT_MATCH, R.REPLACED_BY), 0.8),
        R.CLOSE_MATCH: 0.6,
        **dict.fromkeys((R.NARROWER, R.NARROW_MATCH, R.HAS_INSTANCE), 0.5),
        **dict.fromkeys((R.NARROWER_TRANSITIVE, R.HAS_PART), 0.3),
        **dict.fromkeys((R.BROADER, R.BROAD_MATCH, R.PART_OF, R.INSTANCE_OF), 0.2),
        **dict.fromkeys((R.RELATED, R.RELATED_MATCH, R.SUBJECT), 0.2),
        R.BROADER_TRANSITIVE: 0.1,
        R.TERM: 0.15,  # all mined terms together, as a share of the typed words
        R.CONCEPT: 0.1,  # the concepts most strongly linked to the typed terms
        R.SAME_PARTS: 0.7,
        R.COMPOUND: 0.3,
        R.TRANSLATION: 0.8,
        R.WORDNET_TRANSLATION: 0.6,
        R.WORDNET_SYNONYM: 0.3,
        R.WORDNET_HYPONYM: 0.15,
        R.WORDNET_HYPERNYM: 0.1,
    },
    repeat=frozenset({R.EXACT_MATCH, R.REPLACED_BY, R.NARROWER}),
    minimum=0.2,
    max_substitutes=60,
    steps=frozenset({"senses", "translation", "wordnet", "terms", "emphasis", "compounds"}),
)

DEEP = replace(BALANCED, name="deep", steps=BALANCED.steps | {"feedback", "spreading"})

# Mesie, HZ University of Applied Sciences, 2016.
THESIS = Profile(
    "thesis",
    weights={
        **dict.fromkeys((R.PREF_LABEL, R.ALT_LABEL, R.TERM, R.CONCEPT), 1.0),
        R.RELATED: 0.7,
        R.PART_OF: 0.5,
        R.BROADER: 0.5,
    },
    repeat=frozenset({R.BROADER, R.CONCEPT}),
    minimum=0.2,
    max_substitutes=1000,
    literal=True,
    flat=True,
)

PROFILES = {profile.name: profile for profile in (BALANCED, DEEP, THESIS)}
