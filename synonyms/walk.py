"""The weighted walk: from the concepts that a text names to the terms that may stand in for its words."""

import heapq
from collections.abc import Mapping, Sequence, Set
from functools import partial
from operator import itemgetter

from synonyms.expansion import Expansion, Path, Span, Substitute, Visit
from synonyms.graph import Relation
from synonyms.linked_terms import linked_terms
from synonyms.profiles import Profile
from synonyms.text import Word, find_words, lower
from synonyms.vocabulary import Match, Vocabulary

# The fields of a `Substitute`. Plain tuples are made several times sooner, and many are never used.
_Candidate = tuple[str, float, Relation, Path, str]
_as_substitute = partial(tuple.__new__, Substitute)


def expand(text: str, vocabulary: Vocabulary, profile: Profile, *, last_is_prefix: bool = False) -> Expansion:
    """Return the substitutes for each label in `text`. A last word that is still being typed gets none."""
    words = find_words(text)
    matches = vocabulary.match(words, len(words) - last_is_prefix)
    if not matches and len(words) == 1 and not last_is_prefix:  # on its own, "meer" is the lake and not "more"
        matches = [Match(0, 1, concepts) for concepts in [vocabulary.named_by(lower(words[0].text))] if concepts]
    visits = [_walk(match, vocabulary, profile) for match in matches]
    terms = linked_terms(visits, vocabulary, profile) if profile.literal else [[]] * len(visits)
    barred = barred_terms(words, matches, vocabulary, profile)
    spans = []
    for match, visited, more in zip(matches, visits, terms, strict=True):
        ranked = _ranked(_names(visited, vocabulary, profile) + more, barred)
        surface = text[words[match.start].start : words[match.end - 1].end]
        kept = list(map(_as_substitute, ranked[: profile.max_substitutes]))
        spans.append(Span(match.start, match.end, surface, match.concepts, kept, len(ranked) - len(kept)))
    return Expansion(text, words, spans)


def barred_terms(
    words: list[Word], labels: Sequence[Match | Span], vocabulary: Vocabulary, profile: Profile
) -> frozenset[str]:
    """Return what is no substitute: the typed words and labels, and words too ordinary to search for."""
    lowered = [lower(word.text) for word in words]
    plains = [" ".join(lowered[label.start : label.end]) for label in labels]
    return (frozenset() if profile.literal else vocabulary.ordinary_words).union(lowered, plains)


def from_senses(
    senses: Mapping[int, float], barred: Set[str], vocabulary: Vocabulary, profile: Profile
) -> list[Substitute]:
    """Return all substitutes of a label whose concepts start with these weights, heaviest first."""
    visits = _visit(dict(senses), None, vocabulary, profile)
    [terms] = linked_terms([visits], vocabulary, profile) if profile.literal else [[]]
    return list(map(_as_substitute, _ranked(_names(visits, vocabulary, profile) + terms, barred)))


def _walk(match: Match, vocabulary: Vocabulary, profile: Profile) -> list[Visit]:
    first = Relation.CONCEPT if match.is_term else None
    start = profile.weights.get(first, 0.0) if first else 1.0
    return _visit(dict.fromkeys(match.concepts, start), first, vocabulary, profile) if start else []


def _visit(queued: dict[int, float], first: Relation | None, vocabulary: Vocabulary, profile: Profile) -> list[Visit]:
    """Visit concepts heaviest first, going on from each at most once, so that cycles end."""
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
            continue  # a hub: more is at hand than can be used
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
    """Name the visited concepts. Their first labels come before their others, so that a cut spares each concept."""
    weights, names = profile.weights, vocabulary.names
    first: list[_Candidate] = []
    others: list[_Candidate] = []
    for weight, path, goes_on in visits:
        relation, index = path[-1]
        own = names[index]
        if relation is not None and own:
            first.append((own[0][0], weight, relation, path, own[0][2]))
            own = own[1:]
        for text, kind, plain in own:
            share = weights.get(kind, 0.0)
            if relation is None or (goes_on and profile.literal):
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
