"""A text as an analyzer reads it: a graph of tokens, and the words that the analyzer drops."""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import islice
from operator import attrgetter
from typing import NamedTuple

from synonyms.text import Word, find_words

Key = tuple[str, ...]  # the terms along one path through the graph

MAX_KEY = 16  # tokens of a label that is looked up by them
_MAX_PATHS = 8  # of one length from one node; stacked tokens multiply them
ATTACHED_SIGNS = ("++", "#")


class Token(NamedTuple):
    """A term, its offsets in code points, and its position. In a token graph it may span `length` positions."""

    term: str
    start: int
    end: int
    position: int
    length: int = 1


class Path(NamedTuple):
    """Consecutive tokens: their terms, their offsets, and the node of the graph that they lead to."""

    key: Key
    start: int
    end: int
    node: int


class Reading:
    """A text with its tokens. Each position that has tokens is a node, so the gaps of stop words are closed."""

    def __init__(self, text: str, tokens: Sequence[Token]) -> None:
        self.text, self.tokens = text, tokens
        by_position: dict[int, list[Token]] = {}
        for token in tokens:
            by_position.setdefault(token.position, []).append(token)
        self._positions = sorted(by_position)
        self.nodes = [_without_parts(by_position[position]) for position in self._positions]

    def following(self, token: Token) -> int:
        """Return the node after a token."""
        return bisect_left(self._positions, token.position + token.length)

    def paths(self, node: int, continues: Callable[[Key], bool]) -> Iterator[Path]:
        """Yield the paths from a node, shortest first. One is made longer only if `continues` says so."""
        level = [Path((t.term,), t.start, t.end, self.following(t)) for t in self.nodes[node]]
        while level:
            yield from level
            longer = (
                Path((*path.key, token.term), path.start, token.end, self.following(token))
                for path in level
                if path.node < len(self.nodes) and continues(path.key)
                for token in self.nodes[path.node]
            )
            level = list(islice(longer, _MAX_PATHS))

    def runs(self, continues: Callable[[Key], bool]) -> Iterator[Path]:
        """Yield the paths from every node, except those that take only some of the tokens made from one word."""
        for node in filter(self._is_boundary, range(len(self.nodes))):
            yield from (path for path in self.paths(node, continues) if self._is_boundary(path.node))

    def _is_boundary(self, node: int) -> bool:
        nodes = self.nodes
        return node in (0, len(nodes)) or min(t.start for t in nodes[node - 1]) < max(t.start for t in nodes[node])

    @cached_property
    def keys(self) -> frozenset[Key]:
        """The paths through the whole text. Two texts that share one are the same to the field."""
        if len(self.nodes) == len(self.tokens):
            return frozenset([tuple([token.term for token in self.tokens])] if self.tokens else ())
        keys = {path.key for path in self.paths(0, bool) if path.node == len(self.nodes)}
        # A filter that makes no graph stacks "wifi" on the first part of "wi-fi".
        last = self.nodes[-1][0]
        return frozenset(keys | {(t.term,) for t in self.nodes[0] if t.start < last.start and t.end >= last.end})

    @cached_property
    def dropped(self) -> list[Word]:
        """The words that have no token, and the signs cut from a word such as "C++"."""
        covered = {offset for token in self.tokens for offset in range(token.start, token.end)}
        found = []
        for word in find_words(self.text):
            if covered.isdisjoint(range(word.start, word.end)):
                found.append(word)
            elif word.text.endswith(ATTACHED_SIGNS) and word.end - 1 not in covered:
                start = word.start + len(word.text.rstrip("+#"))
                found.append(Word(self.text[start : word.end], start, word.end))
        return found

    @cached_property
    def _inner_offsets(self) -> tuple[set[int], set[int]]:
        inner = {offset for token in self.tokens for offset in range(token.start + 1, token.end)}
        return inner - {token.start for token in self.tokens}, inner - {token.end for token in self.tokens}

    def is_aligned(self, start: int, end: int) -> bool:
        """Say whether these offsets cut no token in two."""
        no_starts, no_ends = self._inner_offsets
        return start not in no_starts and end not in no_ends

    def tokens_in(self, start: int, end: int) -> list[Token]:
        """Return one token for each node between these offsets."""
        nodes = self.nodes[bisect_left(self.nodes, start, key=_start_of) : bisect_left(self.nodes, end, key=_start_of)]
        inside = ([token for token in tokens if token.end <= end] for tokens in nodes)
        return [tokens[0] for tokens in inside if tokens]

    def dropped_around(self, start: int, end: int) -> tuple[list[Word], list[Word], list[Word]]:
        """Return the dropped words right before these offsets, between them, and right after them."""
        first, last = bisect_left(self.nodes, start, key=_start_of), bisect_left(self.nodes, end, key=_start_of)
        low = self.nodes[first - 1][0].start if first else 0
        high = self.nodes[last][0].start if last < len(self.nodes) else len(self.text)
        cuts = [bisect_left(self.dropped, offset, key=attrgetter("start")) for offset in (low, start, end, high)]
        return self.dropped[cuts[0] : cuts[1]], self.dropped[cuts[1] : cuts[2]], self.dropped[cuts[2] : cuts[3]]


def _start_of(tokens: list[Token]) -> int:
    return tokens[0].start


def _without_parts(stacked: list[Token]) -> list[Token]:
    """Leave out what a decompounder stacks on a word: `ring` is not the label `dijkring`, though a stem is."""
    if len(stacked) == 1:
        return stacked
    whole = max(stacked, key=lambda token: len(token.term))
    parts = {t.term for t in stacked if t[1:] == whole[1:] and t.term != whole.term and t.term in whole.term}
    is_split = len(parts) > 1 or any(not whole.term.startswith(part) for part in parts)
    return [token for token in stacked if token.term not in parts] if is_split else stacked
