"""The step that adds WordNet synonyms or translations, and close hyponyms and hypernyms."""

from collections.abc import Iterator
from itertools import islice
from operator import attrgetter

from synonyms.expansion.model import Expansion, Hints, Span, Substitute
from synonyms.expansion.profiles import Profile
from synonyms.expansion.translation.detection import ForeignText, detect, whole_words, wordnet_of
from synonyms.expansion.translation.labels import foreign_labels
from synonyms.expansion.translation.spans import (
    TRANSLATIONS,
    compounds_of,
    deduplicated,
    extended,
    joined,
    new_span,
    scaled,
    targets,
    with_spans,
)
from synonyms.reading.plurals import differ_in_number
from synonyms.text import lower, lower_words, stop_words
from synonyms.thesaurus.graph import Relation
from synonyms.thesaurus.vocabulary import Vocabulary, entries_by_key
from synonyms.thesaurus.wordnet import Synset, WordNet

_SIMILAR = 0.69  # Wu-Palmer; the threshold of Sajjadian, Utrecht University, 2021
_BELOW_THESAURUS = 0.9  # of the lightest term that the thesaurus gives for the same words
_LATER_SENSE = 0.7  # WordNet lists the commonest sense first

_SENSES = 8  # of a word, for their own words
_WIDENED = 2  # ...and for their neighbours
_NEIGHBOURS = 40  # of one kind, from one synset
_TERMS = 24  # for a span
_RESERVED_SHARE = 0.2  # of a full span: a hub's many narrower labels must not crowd out a second meaning
_LONGEST = 3  # words of a lemma
_MAX_LEMMAS = 12  # of one text


def add_wordnet(expansion: Expansion, vocabulary: Vocabulary, profile: Profile, hints: Hints) -> Expansion:
    """Look the text up in its own language, and add terms in the documents' language."""
    if not vocabulary.thesaurus.wordnet:
        return expansion
    wordnet, foreign = vocabulary.derived(wordnet_of), detect(expansion, vocabulary, hints)
    finder = _TermFinder(wordnet, vocabulary, profile)
    if vocabulary.language.code not in wordnet.languages or (hints.language or finder.code) not in wordnet.languages:
        return expansion
    for span, senses, translated in list(islice(_lemmas(expansion, finder, foreign, hints), _MAX_LEMMAS)):
        if targets(span, expansion):
            found = span._replace(substitutes=finder.terms(senses, translated))
            if foreign and translated and _is_false_friend(found, foreign, expansion, vocabulary):
                expansion = expansion._replace(spans=[other for other in expansion.spans if other[:2] != span[:2]])
            expansion = _added(found, expansion, profile)
    for found in list(joined(expansion, Relation.WORDNET_TRANSLATION, vocabulary, profile)) if foreign else ():
        most = finder.weight(Relation.WORDNET_TRANSLATION)
        terms = [term._replace(weight=min(term.weight, most)) for term in found.substitutes]
        expansion = _added(found._replace(substitutes=terms), expansion, profile)
    return expansion


def wu_palmer(depth: int) -> float:
    """Return the similarity of a synset at `depth` and one right under it."""
    return 2 * depth / (2 * depth + 1)


class _TermFinder:
    """Finds the terms for the senses of one word."""

    def __init__(self, wordnet: WordNet, vocabulary: Vocabulary, profile: Profile) -> None:
        self.wordnet, self.code = wordnet, vocabulary.language.code
        self._vocabulary, self._profile = vocabulary, profile
        self._entries = vocabulary.derived(entries_by_key)

    def weight(self, relation: Relation) -> float:
        return self._profile.weights.get(relation, 0.0)

    def terms(self, senses: list[str], translated: bool) -> list[Substitute]:
        """Return the terms of all senses, so that a word with two meanings gets both translations."""
        relation = Relation.WORDNET_TRANSLATION if translated else Relation.WORDNET_SYNONYM
        synsets = [self.wordnet.synset(name) for name in senses[:_SENSES]]
        shares = [_LATER_SENSE if rank else 1.0 for rank in range(len(synsets))]
        own = [
            term for synset, share in zip(synsets, shares, strict=True) for term in self._named(synset, relation, share)
        ]
        own.sort(key=lambda term: (not self._is_in_documents(term), -term.weight))
        found = [*own, *compounds_of(own, self._vocabulary, self._profile)] if translated else own[:]
        for synset, share in zip(synsets[:_WIDENED], shares, strict=False):
            found += self._neighbours(synset, share)
        # The limit keeps the synsets' own words first, and then words that occur in the documents.
        ranked = sorted(found, key=lambda term: (term not in own, not self._is_in_documents(term), -term.weight))
        return deduplicated(ranked)[:_TERMS]

    def _neighbours(self, synset: Synset, share: float) -> Iterator[Substitute]:
        for child in self._synsets(synset.hyponyms):
            yield from self._kept(self._named(child, Relation.WORDNET_HYPONYM, share), wu_palmer(synset.depth))
        for parent in self._synsets(synset.hypernyms):
            yield from self._kept(self._named(parent, Relation.WORDNET_HYPERNYM, share), wu_palmer(parent.depth))

    def _synsets(self, names: list[str]) -> Iterator[Synset]:
        return map(self.wordnet.synset, names[:_NEIGHBOURS])

    def _named(self, synset: Synset, relation: Relation, share: float) -> Iterator[Substitute]:
        for word in synset.words.get(self.code, ()):
            plain = " ".join(lower_words(word))
            if len(plain) > 1 and plain not in self._vocabulary.ordinary_words:
                yield Substitute(word, share * self.weight(relation), relation, (), plain)

    def _kept(self, terms: Iterator[Substitute], similarity: float) -> Iterator[Substitute]:
        return terms if similarity > _SIMILAR else filter(self._is_in_documents, terms)

    def _is_in_documents(self, term: Substitute) -> bool:
        language = self._vocabulary.language
        words = [word for word in term.plain.split() if word not in language.stop_words] if self._entries else []
        return bool(words) and all(key in self._entries for key in language.keys(words)[0])


def _lemmas(
    expansion: Expansion, finder: _TermFinder, foreign: ForeignText | None, hints: Hints
) -> Iterator[tuple[Span, list[str], bool]]:
    """Yield each lemma of the text, its senses, and whether it is translated. A phrase follows its words."""
    lowered, languages = [lower(word.text) for word in whole_words(expansion, hints)], finder.wordnet.languages
    for end in range(1, len(lowered) + 1):
        for start in reversed(range(max(0, end - _LONGEST), end)):
            code = foreign.language if foreign and foreign.covers(start, end) else finder.code
            if stop_words(code).isdisjoint((lowered[start], lowered[end - 1])) and not lowered[start][0].isdigit():
                lemmas = finder.wordnet.lemmas(" ".join(lowered[start:end]), code)
                if len(lemmas) > 1 and not differ_in_number(lemmas[0].plain, lemmas[1].plain, languages[code]):
                    del lemmas[1]  # "important" is a word of its own, though it has the stem of "import"
                if senses := _interleaved([lemma.senses for lemma in lemmas]):
                    yield new_span(expansion, start, end), senses, code != finder.code


def _interleaved(lists: list[list[str]]) -> list[str]:
    ranked = sorted(
        (name[-1] != "n", rank, -which, name) for which, names in enumerate(lists) for rank, name in enumerate(names)
    )
    return list(dict.fromkeys(name for *_, name in ranked))


def _is_false_friend(found: Span, foreign: ForeignText, expansion: Expansion, vocabulary: Vocabulary) -> bool:
    """Say whether a foreign word only looks like a label: English "room" is not Dutch "room" (cream)."""
    if not found.substitutes or any(term.plain == lower(found.typed) for term in found.substitutes):
        return False
    known = [term.relation for span in expansion.spans if span[:2] == found[:2] for term in span.substitutes]
    labels, words = vocabulary.derived(foreign_labels).get(foreign.language), expansion.words[found.start : found.end]
    return TRANSLATIONS.isdisjoint(known) and not (labels and labels.match(words))


def _added(found: Span, expansion: Expansion, profile: Profile) -> Expansion:
    reserved = int(_RESERVED_SHARE * profile.max_substitutes)
    spans = [
        extended(target, _below_thesaurus(found.substitutes, target), expansion, profile, reserved)
        for target in targets(found, expansion)
    ]
    return with_spans(expansion, spans) if any(span.substitutes for span in spans) else expansion


def _below_thesaurus(terms: list[Substitute], span: Span) -> list[Substitute]:
    """Scale `terms` to weigh less than any that the thesaurus gives for the span, keeping their order."""
    lightest = min((term.weight for term in span.substitutes if term.path), default=None)
    heaviest = max(map(attrgetter("weight"), terms), default=0.0)
    return scaled(terms, min(1.0, _BELOW_THESAURUS * lightest / heaviest)) if lightest and heaviest else terms
