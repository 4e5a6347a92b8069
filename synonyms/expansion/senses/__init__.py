"""Word senses: which of a label's concepts is candidates, by the evidence or by the user's ratings."""

from collections.abc import Mapping
from operator import attrgetter

from synonyms.expansion import walk
from synonyms.expansion.model import Expansion, Hints, Sense, Span, Substitute
from synonyms.expansion.profiles import Profile
from synonyms.expansion.senses.evidence import Evidence
from synonyms.expansion.senses.ratings import WEAK, qualities, ratings_of
from synonyms.expansion.senses.signatures import Signatures
from synonyms.text import lower, lower_words
from synonyms.thesaurus.graph import LABEL_KINDS
from synonyms.thesaurus.vocabulary import Vocabulary

_UNLIKELY = 0.3  # a sense with less than this share of the best one's weight is dismissed
_MAX_WEIGHED = 16  # homonyms in one text; any further ones are weighed without evidence
_MAX_SENSES = 40  # ...and so is a label with more senses than this


def choose_senses(expansion: Expansion, vocabulary: Vocabulary, profile: Profile, hints: Hints) -> Expansion:
    """Redo the walk from each ambiguous or rated label, with a weight for each of its senses."""
    vocabulary.derived(Signatures)
    if hints.word_weights:
        expansion = _with_word_weights(expansion, hints, vocabulary)
    if not hints.ratings and all(len(span.concepts) < 2 for span in expansion.spans):
        return expansion
    barred = walk.barred_terms(expansion.words, expansion.spans, vocabulary, profile)
    spans = [
        _with_senses(span, senses, barred, vocabulary, profile) if senses else span
        for span, senses in zip(expansion.spans, _senses(expansion, vocabulary, hints), strict=True)
    ]
    expansion = expansion._replace(spans=spans)
    return _without_typed_exclusions(expansion, vocabulary) if hints.ratings else expansion


def _with_word_weights(expansion: Expansion, hints: Hints, vocabulary: Vocabulary) -> Expansion:
    """Apply the user's word weights, each to every inflection of its word."""
    key, exact = vocabulary.language.key, dict(hints.word_weights)
    by_stem = {key(word): weight for word, weight in exact.items()}
    words = [lower(word.text) for word in expansion.words]
    weights = [exact.get(word, by_stem.get(key(word), 1.0)) for word in words]
    return expansion._replace(weights=weights) if any(weight != 1 for weight in weights) else expansion


def _senses(expansion: Expansion, vocabulary: Vocabulary, hints: Hints) -> list[tuple[Sense, ...]]:
    """Return the senses of each span, heaviest first; none where there is nothing to choose."""
    given = dict(hints.ratings)
    ratings = [ratings_of(span.concepts, given, vocabulary) for span in expansion.spans]
    candidates = [_candidates(span, rated) for span, rated in zip(expansion.spans, ratings, strict=True)]
    evidence, budget = Evidence(expansion, candidates, vocabulary, hints.feedback), _MAX_WEIGHED
    found = []
    for span, rated, concepts in zip(expansion.spans, ratings, candidates, strict=True):
        unrated = [concept for concept in concepts if concept not in rated]
        budget -= len(unrated) > 1
        is_affordable = len(unrated) < 2 or (budget >= 0 and len(unrated) <= _MAX_SENSES)
        weights = (
            evidence.weigh(span, unrated) if is_affordable else dict.fromkeys(unrated, round(len(unrated) ** -0.5, 3))
        )
        senses = [Sense(c, rated.get(c, weights.get(c, 0.0)), c in rated) for c in span.concepts]
        is_ambiguous = (rated or len(senses) > 1) and not _is_term(span)
        found.append(tuple(sorted(senses, key=attrgetter("weight"), reverse=True)) if is_ambiguous else ())
    return found


def _candidates(span: Span, rated: Mapping[int, float]) -> list[int]:
    """Return the senses rated above 0, or else the unrated ones."""
    chosen = [concept for concept, rating in rated.items() if rating > 0]
    return chosen or [concept for concept in span.concepts if concept not in rated]


def _is_term(span: Span) -> bool:
    """Say whether the span matched a mined term (`thesis` only), whose concepts are not senses."""
    return any(substitute.path[0][0] for substitute in span.substitutes[:1])


def _with_senses(
    span: Span, senses: tuple[Sense, ...], barred: frozenset[str], vocabulary: Vocabulary, profile: Profile
) -> Span:
    least = _UNLIKELY * senses[0].weight
    likely = {concept: weight for concept, weight, rated in senses if weight > 0 and (rated or weight >= least)}
    ranked = walk.from_senses(likely, barred, vocabulary, profile)
    excluded: tuple[str, ...] = ()
    if any(sense.rated for sense in senses):
        ranked, excluded = _by_quality(ranked, senses, barred, vocabulary, profile)
    kept = ranked[: profile.max_substitutes]
    return span._replace(
        concepts=tuple(likely), substitutes=kept, cut=len(ranked) - len(kept), senses=senses, excluded=excluded
    )


def _by_quality(
    ranked: list[Substitute],
    senses: tuple[Sense, ...],
    barred: frozenset[str],
    vocabulary: Vocabulary,
    profile: Profile,
) -> tuple[list[Substitute], tuple[str, ...]]:
    """Return the substitutes with the synonyms among them weighed by their quality, and the terms to exclude."""
    quality = qualities(senses, vocabulary)
    excluded = {plain: name.text for plain, (name, value) in quality.items() if value <= -WEAK and plain not in barred}
    kept = []
    for substitute in ranked:
        if substitute.relation in LABEL_KINDS and (known := quality.get(substitute.plain)):
            if known[1] >= WEAK:
                kept.append(substitute._replace(weight=known[1] * profile.weights[substitute.relation]))
        elif substitute.plain not in excluded:
            kept.append(substitute)
    return sorted(kept, key=attrgetter("weight"), reverse=True), tuple(excluded.values())


def _without_typed_exclusions(expansion: Expansion, vocabulary: Vocabulary) -> Expansion:
    """Drop exclusions that would exclude a typed word, as "reservations" would "reservation"."""
    key = vocabulary.language.key
    typed = f" {key(' '.join(lower(word.text) for word in expansion.words))} "
    spans = [
        span._replace(excluded=tuple(t for t in span.excluded if f" {key(' '.join(lower_words(t)))} " not in typed))
        for span in expansion.spans
    ]
    return expansion._replace(spans=spans)
