"""The weighted walk: from the concepts that a text names to the terms that may stand in for its words."""

import heapq
import math
from collections.abc import Iterator, Mapping, Sequence, Set
from functools import partial
from operator import itemgetter

from synonyms.expansion.model import Expansion, Path, Span, Substitute, Visit
from synonyms.expansion.profiles import Profile
from synonyms.reading.matching import as_matches, find_own, words_around
from synonyms.text import Word, find_words, lower, lower_words
from synonyms.thesaurus.graph import Relation
from synonyms.thesaurus.vocabulary import Match, Vocabulary

Matched = tuple[list[Word], list[Match]]  # the words of a text, and the labels among them

_CEILING = 0.7  # weights that come from frequencies are scaled to 0..0.7

# The fields of a `Substitute`. Plain tuples are several times faster to make, and many are discarded.
_Candidate = tuple[str, float, Relation, Path, str]
_as_substitute = partial(tuple.__new__, Substitute)


def expand(text: str, vocabulary: Vocabulary, profile: Profile, matched: Matched | None = None) -> Expansion:
    """Return the substitutes for each label in `text`. Unless they are `matched` already, we find the labels."""
    words, matches = matched or match_labels(text, vocabulary, profile)
    visits = [_walk(match, vocabulary, profile) for match in matches]
    terms = _linked_terms(visits, vocabulary, profile) if profile.literal else [[]] * len(visits)
    barred = barred_terms(words, matches, vocabulary, profile)
    spans = []
    for match, visited, more in zip(matches, visits, terms, strict=True):
        ranked = _ranked(_names(visited, vocabulary, profile) + more, barred)
        start, end = offsets = match.offsets or (words[match.start].start, words[match.end - 1].end)
        kept = list(map(_as_substitute, ranked[: profile.max_substitutes]))
        cut = len(ranked) - len(kept)
        spans.append(Span(match.start, match.end, text[start:end], match.concepts, kept, cut, offsets=offsets))
    return Expansion(text, words, spans)


def match_labels(text: str, vocabulary: Vocabulary, profile: Profile, *, last_is_prefix: bool = False) -> Matched:
    """Find the labels by our own reading. As in the thesis, a literal profile leaves a prefix alone."""
    if profile.literal:
        words = find_words(text)
        return words, vocabulary.match(words, len(words) - last_is_prefix)
    found = find_own(text, vocabulary)
    words = words_around(text, found)
    return words, as_matches(found, words)


def barred_terms(
    words: list[Word], labels: Sequence[Match | Span], vocabulary: Vocabulary, profile: Profile
) -> frozenset[str]:
    """Return the terms that cannot be substitutes: the typed words and labels, and stop words."""
    lowered = [lower(word.text) for word in words]
    plains = [" ".join(lowered[label.start : label.end]) for label in labels]
    return (frozenset() if profile.literal else vocabulary.ordinary_words).union(lowered, plains)


def from_senses(
    senses: Mapping[int, float], barred: Set[str], vocabulary: Vocabulary, profile: Profile
) -> list[Substitute]:
    """Return all substitutes of a label whose concepts start with these weights, heaviest first."""
    visits = _visit(dict(senses), None, vocabulary, profile)
    [terms] = _linked_terms([visits], vocabulary, profile) if profile.literal else [[]]
    return list(map(_as_substitute, _ranked(_names(visits, vocabulary, profile) + terms, barred)))


def _walk(match: Match, vocabulary: Vocabulary, profile: Profile) -> list[Visit]:
    first = Relation.CONCEPT if match.is_term else None
    start = profile.weights.get(first, 0.0) if first else 1.0
    return _visit(dict.fromkeys(match.concepts, start), first, vocabulary, profile) if start else []


def _visit(queued: dict[int, float], first: Relation | None, vocabulary: Vocabulary, profile: Profile) -> list[Visit]:
    """Visit concepts heaviest first, continuing from each at most once, so that cycles end."""
    weights, minimum = profile.weights, profile.minimum
    queue: list[tuple[float, int, Path]] = [(-start, index, ((first, index),)) for index, start in queued.items()]
    if first and first not in profile.repeat:
        return [(-negated, path, False) for negated, _, path in queue]
    heapq.heapify(queue)
    visits: list[Visit] = []
    while queue:
        negated, index, path = heapq.heappop(queue)
        if -negated < queued[index]:
            continue
        visits.append((-negated, path, True))
        if path[1:] and len(queued) > profile.max_substitutes:
            continue  # a hub: more concepts are queued than can be used
        for link in vocabulary.links[index]:
            relation, target = link
            weight = -negated * weights.get(relation, 0.0)
            if weight <= queued.get(target, 0.0):
                continue
            if weight > minimum and relation in profile.repeat:
                queued[target] = weight
                heapq.heappush(queue, (-weight, target, (*path, link)))
            else:
                visits.append((weight, (*path, link), False))
    return visits


def _names(visits: list[Visit], vocabulary: Vocabulary, profile: Profile) -> list[_Candidate]:
    """Return the labels of the visited concepts, first labels first, so that truncation keeps one for each."""
    weights, names = profile.weights, vocabulary.spellings
    first: list[_Candidate] = []
    others: list[_Candidate] = []
    for weight, path, continues in visits:
        relation, index = path[-1]
        own = names[index]
        if relation is not None and own:
            first.append((own[0][0], weight, relation, path, own[0][2]))
            own = own[1:]
        for text, kind, plain in own:
            share = weights.get(kind, 0.0)
            if relation is None or (continues and profile.literal):
                others.append((text, weight * share, kind, path, plain))
            elif not profile.literal:
                others.append((text, weight if weight < share else share, relation, path, plain))
    return first + others


def _ranked(candidates: list[_Candidate], barred: Set[str]) -> list[_Candidate]:
    """Order by weight, and keep each term once, at its highest. Typed words are not repeated."""
    candidates.sort(key=itemgetter(1), reverse=True)
    best: dict[str, _Candidate] = {}
    for candidate in candidates:
        plain = candidate[4]
        if plain not in best and plain not in barred and candidate[1] > 0 and plain:
            best[plain] = candidate
    return list(best.values())


def _linked_terms(by_span: list[list[Visit]], vocabulary: Vocabulary, profile: Profile) -> list[list[Substitute]]:
    """Return the terms of each span. Raw scores from frequencies are min-max scaled over the whole expansion."""
    found = [list(_terms(visits, vocabulary, profile.weights.get(Relation.TERM, 0.0))) for visits in by_span]
    scores = [raw for terms in found for raw, _ in terms if raw is not None]
    low, high = min(scores, default=0.0), max(scores, default=0.0)

    def scaled(raw: float | None, term: Substitute) -> Substitute:
        return term if raw is None or high == low else term._replace(weight=term.weight * (raw - low) / (high - low))

    return [[scaled(*pair) for pair in terms] for terms in found]


def _terms(visits: list[Visit], vocabulary: Vocabulary, factor: float) -> Iterator[tuple[float | None, Substitute]]:
    """Yield each mined term at its highest possible weight, with a raw score if its link has no relevance."""
    for weight, path, continues in visits:
        links = vocabulary.thesaurus.concepts[path[-1][1]].terms if continues else ()
        count = len({link.term for link in links})
        for term, relevance, frequency, concept_frequency, _ in links:
            raw = (1 + math.log(count / (concept_frequency / frequency + 1))) * weight if relevance is None else None
            share = _CEILING if relevance is None else weight * relevance
            yield raw, Substitute(term, share * factor, Relation.TERM, path, " ".join(lower_words(term)))
