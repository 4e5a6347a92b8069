"""Finds the names that documents use, and that the thesaurus lacks."""

from collections import Counter
from collections.abc import Iterator

from synonyms.mining.abbreviations import learn_abbreviations
from synonyms.mining.tags import concepts_labelled
from synonyms.suggestions.heads import Heads
from synonyms.suggestions.phrases import Phrases
from synonyms.suggestions.study import SampleStats
from synonyms.suggestions.types import SuggestedLabel, is_editable, named
from synonyms.text import find_words, lower_words
from synonyms.thesaurus.graph import Relation
from synonyms.thesaurus.vocabulary import Vocabulary

_LEAST_DOCUMENTS = 3  # for a new concept; another name of a known one needs only one
_LEAST_BOND = 0.5  # of a word's documents have it beside the label: "pulmonary function", not "normal function"

Found = tuple[int, Relation, str, int, str]  # as in `SuggestedLabel`


def missing_labels(study: SampleStats) -> list[SuggestedLabel]:
    """Return other names of known concepts, and then new concepts, each with the commonest first."""
    vocabulary, phrases, heads = study.vocabulary, study.phrases, study.heads
    others = [*_abbreviations(vocabulary, phrases), *_spellings(vocabulary, phrases)]
    new = [found for found in (*_compounds(phrases, heads), *_pairs(phrases, heads)) if found[0] not in study.doubtful]
    best: dict[str, SuggestedLabel] = {}
    for group in (others, new):
        for concept, relation, text, documents, reason in sorted(group, key=lambda found: (-found[3], found)):
            if is_editable(vocabulary, concept) and _is_missing(vocabulary, concept, text):
                label = SuggestedLabel(*named(vocabulary, concept), relation, text, documents, reason)
                best.setdefault(vocabulary.language.key(text.lower()), label)
    return list(best.values())


def _is_missing(vocabulary: Vocabulary, concept: int, text: str) -> bool:
    """Say whether `text` is no label yet, and no override blocks it."""
    plain, iri = " ".join(lower_words(text)), vocabulary.thesaurus.concepts[concept].iri
    # An ordinary word never matches in lower case, even if it is a label.
    is_known = text in vocabulary.ordinary_words or concepts_labelled(vocabulary, find_words(text))
    return not is_known and vocabulary.thesaurus.blocked.isdisjoint({(iri, plain), ("", plain)})


def _abbreviations(vocabulary: Vocabulary, phrases: Phrases) -> Iterator[Found]:
    position = vocabulary.thesaurus.positions()
    defined: Counter[str] = Counter()
    for definition, count in phrases.definitions.items():
        defined.update(dict.fromkeys(definition, count))
    for iri, kind, text in learn_abbreviations(phrases.definitions, vocabulary, lambda _: False).labels:
        if iri in position:
            yield position[iri], kind, text, defined[text], "the documents define the abbreviation"


def _spellings(vocabulary: Vocabulary, phrases: Phrases) -> Iterator[Found]:
    """Yield joined and split spellings of labels: `wind mill` for `windmill`, and the reverse."""
    plains = ((index, name.plain) for index, names in enumerate(vocabulary.names) for name in names)
    # Not by stem: run together and stemmed, "Phase, S" would be "phase".
    joined = {plain.replace(" ", ""): index for index, plain in plains if _has_long_words(plain)}
    for text, count in (*phrases.words.items(), *phrases.pairs.items()):
        concept = joined.get(text.replace(" ", ""))
        if concept is not None and _has_long_words(text):
            yield concept, Relation.ALT_LABEL, text, count, "another spelling"


def _has_long_words(plain: str) -> bool:
    return min(map(len, plain.split())) > 2


def _compounds(phrases: Phrases, heads: Heads) -> Iterator[Found]:
    for word, count in phrases.words.items():
        if count >= _LEAST_DOCUMENTS and (split := heads.split(word)):
            if (head := heads.head_of(word)) is not None:
                yield head, Relation.NARROWER, word, count, "a compound that ends in the label"
            elif (first := heads.concept(split.modifier)) is not None:
                yield first, Relation.RELATED, word, count, "a compound that begins with the label"


def _pairs(phrases: Phrases, heads: Heads) -> Iterator[Found]:
    for pair, count in phrases.pairs.items():
        modifier = pair.split()[heads.comes_first]
        is_fixed = count >= max(_LEAST_DOCUMENTS, _LEAST_BOND * phrases.words[modifier])
        if is_fixed and (head := heads.head_of(pair)) is not None:
            yield head, Relation.NARROWER, pair, count, "a fixed phrase with the label"
