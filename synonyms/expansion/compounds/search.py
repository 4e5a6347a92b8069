"""The compound step of expansion: a word gets its compounds, and a compound its parts as a phrase."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from itertools import pairwise
from operator import attrgetter
from typing import NamedTuple

from synonyms.expansion.compounds.grammar import GRAMMARS
from synonyms.expansion.compounds.labels import split_labels
from synonyms.expansion.compounds.splitter import Split, Splitter
from synonyms.expansion.model import Expansion, Hints, Span, Substitute
from synonyms.expansion.profiles import Profile
from synonyms.text import lower
from synonyms.thesaurus.graph import Relation
from synonyms.thesaurus.vocabulary import Vocabulary

_COMPOUNDS = 30  # of one word, the commonest
_RESERVED_SHARE = 0.25  # of a span's substitutes, for compounds: unlike narrower labels, they mostly occur in documents


class CompoundIndex(NamedTuple):
    """The compounds of a vocabulary, commonest first, by the `Language.key` of one part and of both."""

    split: Callable[[str], Split | None]
    with_part: dict[str, list[str]]
    with_parts: dict[tuple[str, str], list[str]]


def index_compounds(vocabulary: Vocabulary) -> CompoundIndex:
    """Return the index of compounds. Ask for it through `Vocabulary.derived`."""
    # An abbreviation is no part of another word.
    labels = (name.plain for names in vocabulary.names for name in names if not name.text[:6].isupper())
    label_words, key = {word for label in labels for word in label.split()}, vocabulary.language.key
    counts = Counter(label_words)
    for entry in vocabulary.thesaurus.lexicon.entries:
        counts[lower(entry.word)] += entry.documents
    splitter = Splitter(counts, vocabulary.language)
    known = {word: parts for word in counts if (parts := splitter.split(word))}
    guessed = split_labels(label_words, known, vocabulary.language)

    def split(word: str) -> Split | None:
        return guessed.get(word) or splitter.split(word)

    with_part: defaultdict[str, list[str]] = defaultdict(list)
    with_parts: defaultdict[tuple[str, str], list[str]] = defaultdict(list)
    for word, parts in sorted((known | guessed).items(), key=lambda item: (-counts[item[0]], len(item[0]), item[0])):
        with_parts[key(parts.modifier), key(parts.head)].append(word)
        for part in set(map(key, _all_parts(parts, split))):
            if len(with_part[part]) < _COMPOUNDS:
                with_part[part].append(word)
    return CompoundIndex(split, dict(with_part), dict(with_parts))


def _all_parts(parts: Split, split: Callable[[str], Split | None]) -> Iterator[str]:
    """Yield the parts at every depth: `dijkringgebied` contains `dijkring`, and so `dijk`."""
    for part in (parts.modifier, parts.head):
        yield part
        if inner := split(part):
            yield from _all_parts(inner, split)


def add_compounds(expansion: Expansion, vocabulary: Vocabulary, profile: Profile, hints: Hints) -> Expansion:
    """Add to each typed word the compounds that contain it, and its joined or split spellings."""
    if vocabulary.language.code not in GRAMMARS:
        return expansion
    index = vocabulary.derived(index_compounds)
    lowered = [lower(word.text) for word in expansion.words]
    found = _substitutes(lowered[: len(lowered) - hints.last_is_prefix], vocabulary, index, profile)
    if not found:
        return expansion
    barred = {*lowered, *(" ".join(lowered[span.start : span.end]) for span in expansion.spans)}
    spans = []
    for span in expansion.spans:
        spans.append(
            _extended(span, _for_all([found.pop(i, []) for i in range(span.start, span.end)]), barred, profile)
        )
    for place, more in found.items():
        span = _extended(Span(place, place + 1, expansion.words[place].text, (), []), more, barred, profile)
        spans += [span] if span.substitutes else []
    return expansion._replace(spans=sorted(spans, key=attrgetter("start")))


def _substitutes(
    words: list[str], vocabulary: Vocabulary, index: CompoundIndex, profile: Profile
) -> dict[int, list[Substitute]]:
    """Return the substitutes by the place of the word that they stand in for."""
    connectors = GRAMMARS[vocabulary.language.code].connectors
    keys = {i: key for i, key in enumerate(vocabulary.keys(words)[0]) if words[i] not in vocabulary.language.stop_words}
    rephrased = {i: _as_phrases(split, connectors) if (split := index.split(words[i])) else [] for i in keys}
    for left, right in pairwise(keys):
        between = " ".join(words[left + 1 : right])
        if not between or between in connectors:
            # Spans cannot overlap, and each word may be a label. So the compound stands in for each of the two.
            joined = index.with_parts.get((keys[right], keys[left]) if between else (keys[left], keys[right]), [])
            rephrased[left] += joined
            rephrased[right] += joined
    found = {
        i: _weighed(rephrased[i], Relation.SAME_PARTS, profile)
        + _weighed(index.with_part.get(key, []), Relation.COMPOUND, profile)
        for i, key in keys.items()
    }
    return {place: substitutes for place, substitutes in found.items() if substitutes}


def _as_phrases(split: Split, connectors: tuple[str, ...]) -> list[str]:
    """Return a compound as phrases. Each article is spelt out, for fields that index stop words."""
    modifier, link, head = split
    linked = [f"{modifier}{link} {head}"] if link else []
    return [f"{modifier} {head}", *linked, *(f"{head} {connector} {modifier}" for connector in connectors)]


def _weighed(terms: list[str], relation: Relation, profile: Profile) -> list[Substitute]:
    weight = profile.weights.get(relation)
    return [Substitute(term, weight, relation, (), term) for term in terms] if weight else []


def _for_all(by_word: list[list[Substitute]]) -> list[Substitute]:
    """A label of several words gets only the compounds that stand in for its first word and its last."""
    if len(by_word) == 1:
        return by_word[0]
    has_more_words = any(by_word[1:-1])
    return [] if has_more_words else [substitute for substitute in by_word[0] if substitute in by_word[-1]]


def _extended(span: Span, more: list[Substitute], barred: set[str], profile: Profile) -> Span:
    best: dict[str, Substitute] = {}
    for substitute in sorted(span.substitutes + more, key=attrgetter("weight"), reverse=True):
        if substitute.plain not in barred:
            best.setdefault(substitute.plain, substitute)
    kept = _at_most(profile.max_substitutes, list(best.values()))
    return span._replace(substitutes=kept, cut=span.cut + len(best) - len(kept))


def _at_most(count: int, ranked: list[Substitute]) -> list[Substitute]:
    if len(ranked) <= count:
        return ranked
    sure = [place for place, substitute in enumerate(ranked) if not substitute.path][: int(_RESERVED_SHARE * count)]
    places = list(dict.fromkeys([*sure, *range(count)]))[:count]
    return [ranked[place] for place in sorted(places)]
