"""The weighted walk: from the concepts that a text names to the terms that may stand in for its words."""

import heapq
import math
from collections.abc import Iterator, Mapping, Sequence
from operator import itemgetter

from synonyms.expansion import Expansion, Path, Span, Substitute
from synonyms.graph import Relation
from synonyms.profiles import Profile
from synonyms.text import Word, find_words, lower, lower_words
from synonyms.vocabulary import Match, Vocabulary

_COUNTED_TERM_CEILING = 0.7  # the thesis scales weights that come from frequencies to 0..0.7

_Visit = tuple[float, Path, bool]  # a concept's weight, the way to it, and whether the walk goes on from it


def expand(text: str, vocabulary: Vocabulary, profile: Profile, *, last_is_prefix: bool = False) -> Expansion:
    """Return the substitutes for each label in `text`. A last word that is still being typed gets none."""
    words = find_words(text)
    matches = vocabulary.match(words, len(words) - last_is_prefix)
    visits = [_walk(match, vocabulary, profile) for match in matches]
    counted = _scale_counted_terms([list(_counted_terms(visited, vocabulary, profile)) for visited in visits])
    barred = barred_terms(words, matches, vocabulary, profile)
    spans = []
    for match, visited, more in zip(matches, visits, counted, strict=True):
        ranked = _ranked(_substitutes(visited, vocabulary, profile) + more, barred)
        surface = text[words[match.start].start : words[match.end - 1].end]
        kept = ranked[: profile.max_substitutes]
        spans.append(Span(match.start, match.end, surface, match.concepts, kept, len(ranked) - len(kept)))
    return Expansion(text, words, spans)


def barred_terms(
    words: list[Word], labels: Sequence[Match | Span], vocabulary: Vocabulary, profile: Profile
) -> set[str]:
    """Return what is no substitute: the typed words and labels, and words too ordinary to search for."""
    lowered = [lower(word.text) for word in words]
    plains = [" ".join(lowered[label.start : label.end]) for label in labels]
    return {*lowered, *plains, *(() if profile.literal else vocabulary.ordinary_words)}


def from_senses(
    senses: Mapping[int, float], barred: set[str], vocabulary: Vocabulary, profile: Profile
) -> list[Substitute]:
    """Return all substitutes of a label whose concepts start with these weights, heaviest first."""
    visits = _visit(dict(senses), None, vocabulary, profile)
    [counted] = _scale_counted_terms([list(_counted_terms(visits, vocabulary, profile))])
    return _ranked(_substitutes(visits, vocabulary, profile) + counted, barred)


def _walk(match: Match, vocabulary: Vocabulary, profile: Profile) -> list[_Visit]:
    first = Relation.CONCEPT if match.is_term else None
    start = profile.weights.get(first, 0.0) if first else 1.0
    return _visit(dict.fromkeys(match.concepts, start), first, vocabulary, profile) if start else []


def _visit(queued: dict[int, float], first: Relation | None, vocabulary: Vocabulary, profile: Profile) -> list[_Visit]:
    """Visit concepts heaviest first, going on from each at most once, so that cycles end."""
    weights = profile.weights
    queue: list[tuple[float, int, Path]] = [(-start, index, ((first, index),)) for index, start in queued.items()]
    if first and first not in profile.repeat:
        return [(-negated, path, False) for negated, _, path in queue]
    heapq.heapify(queue)
    visits: list[_Visit] = []
    while queue:
        negated, index, path = heapq.heappop(queue)
        if -negated < queued[index]:
            continue
        visits.append((-negated, path, True))
        if path[1:] and len(queued) > profile.max_substitutes:
            continue  # a hub: more is at hand than can be used
        for link in vocabulary.links[index]:
            weight = -negated * weights.get(link.relation, 0.0)
            if weight <= queued.get(link.target, 0.0):
                continue
            if weight > profile.minimum and link.relation in profile.repeat:
                queued[link.target] = weight
                heapq.heappush(queue, (-weight, link.target, (*path, link)))
            else:
                visits.append((weight, (*path, link), False))
    return visits


def _substitutes(visits: list[_Visit], vocabulary: Vocabulary, profile: Profile) -> list[Substitute]:
    """Name the visited concepts. Their first labels come before their others, so that a cut spares each concept."""
    weights = profile.weights
    first: list[Substitute] = []
    others: list[Substitute] = []
    for weight, path, goes_on in visits:
        relation, index = path[-1]
        for rank, (text, kind, plain) in enumerate(vocabulary.names[index]):
            if relation is None or (rank and profile.literal and goes_on):
                others.append(Substitute(text, weight * weights.get(kind, 0.0), kind, path, plain))
            elif not rank:
                first.append(Substitute(text, weight, relation, path, plain))
            elif weights.get(kind) and not profile.literal:
                others.append(Substitute(text, min(weight, weights[kind]), relation, path, plain))
        if goes_on and profile.literal:
            share = weight * weights.get(Relation.TERM, 0.0)
            links = vocabulary.thesaurus.concepts[index].terms
            others += [_term(link.term, share * link.relevance, path) for link in links if link.relevance is not None]
    return first + others


def _term(term: str, weight: float, path: Path) -> Substitute:
    return Substitute(term, weight, Relation.TERM, path, " ".join(lower_words(term)))


def _counted_terms(
    visits: list[_Visit], vocabulary: Vocabulary, profile: Profile
) -> Iterator[tuple[float, Substitute]]:
    """Yield the terms that have frequencies and no relevance: the thesis's raw score, and the term at full weight."""
    ceiling = _COUNTED_TERM_CEILING * profile.weights.get(Relation.TERM, 0.0)
    for weight, path, goes_on in visits:
        links = vocabulary.thesaurus.concepts[path[-1][1]].terms
        if links and goes_on and profile.literal:
            count = len({link.term for link in links})
            for link in links:
                if link.relevance is None:
                    raw = (1 + math.log(count / (link.concept_frequency / link.frequency + 1))) * weight
                    yield raw, _term(link.term, ceiling, path)


def _scale_counted_terms(by_span: list[list[tuple[float, Substitute]]]) -> list[list[Substitute]]:
    """Min-max scale the raw scores over the whole expansion."""
    scores = [raw for terms in by_span for raw, _ in terms]
    low, high = min(scores, default=0.0), max(scores, default=0.0)
    return [
        [term._replace(weight=term.weight * (raw - low) / (high - low)) if high > low else term for raw, term in terms]
        for terms in by_span
    ]


def _ranked(substitutes: list[Substitute], barred: set[str]) -> list[Substitute]:
    """Order by weight, and keep each term once, at its highest. Typed words are not repeated."""
    substitutes.sort(key=itemgetter(1), reverse=True)
    best: dict[str, Substitute] = {}
    for substitute in substitutes:
        if substitute.weight > 0 and substitute.plain and substitute.plain not in barred:
            best.setdefault(substitute.plain, substitute)
    return list(best.values())
