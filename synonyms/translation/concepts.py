"""The step that translates by concept: a label in the text's language leads to those in the documents'."""

from synonyms.expansion import Expansion, Hints, Span
from synonyms.graph import LABEL_KINDS, Relation
from synonyms.profiles import Profile
from synonyms.translation.detection import detect, whole_words
from synonyms.translation.labels import foreign_labels
from synonyms.translation.spans import compounds_of, extended, hosts, joined, new_span, scaled, with_spans
from synonyms.vocabulary import Match, Vocabulary
from synonyms.walk import _substitutes, _walk

_WEIGHT = 0.8  # as much as a synonym
_MOST_LABELS = 32  # of one text


def translate(expansion: Expansion, vocabulary: Vocabulary, profile: Profile, hints: Hints) -> Expansion:
    """Give each label of the text's language the names of its concepts, and what the walk finds from those."""
    indexes = {} if profile.literal else vocabulary.derived(foreign_labels)
    foreign = detect(expansion, vocabulary, hints) if indexes else None
    if not foreign or foreign.language not in indexes or not profile.weights.get(Relation.TRANSLATION, _WEIGHT):
        return expansion
    matches = [m for m in indexes[foreign.language].match(whole_words(expansion, hints)) if foreign.covers(*m[:2])]
    spans = [_translated(match, expansion, vocabulary, profile) for match in matches[:_MOST_LABELS]]
    expansion = with_spans(expansion, [span for span in spans if span.substitutes])
    for found in list(joined(expansion, Relation.TRANSLATION, vocabulary, profile)):
        spans = [extended(host, found.substitutes, expansion, profile) for host in hosts(found, expansion)]
        expansion = with_spans(expansion, spans)
    return expansion


def _translated(match: Match, expansion: Expansion, vocabulary: Vocabulary, profile: Profile) -> Span:
    weight = profile.weights.get(Relation.TRANSLATION, _WEIGHT)
    walked = _substitutes(_walk(match, vocabulary, profile), vocabulary, profile)
    walked = [term for term in walked if term.plain not in vocabulary.ordinary_words]
    own = [term for term in walked if term.relation in LABEL_KINDS and term.weight]
    names = [term._replace(weight=weight, relation=Relation.TRANSLATION) for term in own]
    terms = [*names, *scaled(walked, weight), *compounds_of(names, vocabulary, profile)]
    return extended(new_span(expansion, match.start, match.end, match.concepts), terms, expansion, profile)
