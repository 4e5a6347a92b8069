"""The step that translates by concept: a label in the text's language leads to those in the documents'."""

from synonyms.expansion import walk
from synonyms.expansion.model import Expansion, Hints, Span, Substitute
from synonyms.expansion.profiles import Profile
from synonyms.expansion.senses import choose_senses
from synonyms.expansion.translation.detection import detect, whole_words
from synonyms.expansion.translation.labels import foreign_labels
from synonyms.expansion.translation.spans import compounds_of, extended, joined, new_span, scaled, targets, with_spans
from synonyms.thesaurus.graph import LABEL_KINDS, Relation
from synonyms.thesaurus.vocabulary import Match, Vocabulary

_MAX_LABELS = 32  # of one text


def translate(expansion: Expansion, vocabulary: Vocabulary, profile: Profile, hints: Hints) -> Expansion:
    """Expand labels in the text's language to their concepts' labels in the documents' language, and walk on."""
    indexes = {} if profile.literal else vocabulary.derived(foreign_labels)
    is_own = not hints.language and 0 < sum([span.end - span.start for span in expansion.spans]) == len(expansion.words)
    foreign = detect(expansion, vocabulary, hints) if indexes and not is_own else None
    if not foreign or foreign.language not in indexes or not profile.weights.get(Relation.TRANSLATION):
        return expansion
    matches = indexes[foreign.language].match(whole_words(expansion, hints))
    matches = [match for match in matches if foreign.covers(match.start, match.end)][:_MAX_LABELS]
    walked = expansion._replace(spans=[_walked(match, expansion, vocabulary, profile) for match in matches])
    if "senses" in profile.steps:
        walked = choose_senses(walked, vocabulary, profile, hints)
    spans = [span for span in walked.spans if span.substitutes or span.excluded]
    expansion = with_spans(expansion, [_translated(span, expansion, vocabulary, profile) for span in spans])
    for found in list(joined(expansion, Relation.TRANSLATION, vocabulary, profile)):
        spans = [extended(target, found.substitutes, expansion, profile) for target in targets(found, expansion)]
        expansion = with_spans(expansion, spans)
    return expansion


def _walked(match: Match, expansion: Expansion, vocabulary: Vocabulary, profile: Profile) -> Span:
    barred = walk.barred_terms(expansion.words, [match], vocabulary, profile)
    terms = walk.from_senses(dict.fromkeys(match.concepts, 1.0), barred, vocabulary, profile)
    return new_span(expansion, match.start, match.end, match.concepts)._replace(substitutes=terms)


def _translated(span: Span, expansion: Expansion, vocabulary: Vocabulary, profile: Profile) -> Span:
    """Mark the concepts' own labels as translations, and scale the rest by the weight of a translation."""
    weight = profile.weights[Relation.TRANSLATION]

    def as_translation(name: Substitute) -> Substitute:
        share = name.weight / profile.weights[name.relation]  # that of its sense
        return name._replace(weight=weight * share, relation=Relation.TRANSLATION)

    names = [as_translation(term) for term in span.substitutes if term.relation in LABEL_KINDS]
    terms = [*names, *scaled(span.substitutes, weight), *compounds_of(names, vocabulary, profile)]
    return extended(span._replace(substitutes=[]), terms, expansion, profile)
