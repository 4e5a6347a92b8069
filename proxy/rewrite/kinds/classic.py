"""Parses the text of a `query_string` as Lucene's classic query parser does.

That parser has no precedence: `AND` and `OR` only change whether the clauses on either side are required.
"""

import re
from typing import NamedTuple

from proxy.rewrite.kinds.tree import MAX_DEPTH, Node, Occur, UncertainError

_SPACE = " \t\n\r\u3000"
_FIRST = rf'(?:[^{_SPACE}+\-!():^\[\]"{{}}~*?\\/]|\\.)'
_NEXT = rf"(?:{_FIRST}|[+-])"
_NUMBER = r"[0-9]++(?:\.[0-9]++)?+"
_BOUND = r'(?:"[^"\\\]}]++"|[^\s"\]}]++)'
_RANGE = rf"[\[{{][ ]*+{_BOUND}[ ]++TO[ ]++{_BOUND}[ ]*+[\]}}]"
_TOKEN = re.compile(
    rf"""[{_SPACE}]*+(?:
      (?P<word>(?:{_FIRST}|[*?])(?:{_NEXT}|[*?])*+)
    | (?P<literal>"(?:[^"\\]|\\.)*+" | /(?:\\/|[^/])*/ | {_RANGE} | [-+!][{_SPACE}])
    | (?P<tilde>~(?:{_NUMBER})?+(?!{_NEXT}))
    | (?P<boost>\^{_NUMBER})
    | (?P<sign>[-+!():])
    | (?P<end>\Z))""",
    re.VERBOSE | re.DOTALL,
)
_OPERATORS = {"AND": "AND", "&&": "AND", "OR": "OR", "||": "OR", "NOT": "-", "!": "-", "*": "*"}
_ESCAPED = re.compile(r"\\(.)", re.DOTALL)
_SPECIAL = re.compile(r'[-+!():^\[\]"{}~*?|&/\\]')
_BINDS_TO_WORD = {":", "*", "tilde", "boost", "AND", "OR"}  # a word before one of these is a clause of its own


class _Token(NamedTuple):
    kind: str
    source: str
    start: int
    end: int


def parse_classic(text: str, *, needs_all: bool, splits: bool) -> Node:
    """Return the tree. `needs_all` is `default_operator: and`; engines before 6.0 `splits` on all white space."""
    parser = _Parser(text, needs_all, splits)
    root = parser.group(None, 0)
    parser.expect("end")
    return root


def escaped(text: str) -> str:
    """Return what the engine parses under `escape: true`."""
    return _SPECIAL.sub(r"\\\g<0>", text)


def _tokens(text: str) -> list[_Token]:
    tokens: list[_Token] = []
    while not tokens or tokens[-1].kind != "end":
        match = _TOKEN.match(text, tokens[-1].end if tokens else 0)
        if not match:
            raise UncertainError
        kind = str(match.lastgroup)
        source, span = match[kind], match.span(kind)
        if kind == "sign" or source in _OPERATORS:
            kind = _OPERATORS.get(source, source)
        elif kind == "word" and not {"*", "?"}.isdisjoint(_ESCAPED.sub("", source)):
            kind = "literal"
        tokens.append(_Token(kind, source, *span))
    return tokens


class _Parser:
    def __init__(self, text: str, needs_all: bool, splits: bool) -> None:
        self._text, self._needs_all, self._splits = text, needs_all, splits
        self._tokens, self._at = _tokens(text), 0

    def group(self, field: str | None, depth: int) -> Node:
        """Parse clauses up to a closing bracket or the end. `field` is as it was typed."""
        if depth > MAX_DEPTH:
            raise UncertainError
        start = self._at
        children: list[Node] = []
        while not children or self._kind() not in {")", "end"}:
            follows_bracket = self._kind(-1) == ")"
            conjunction = self._take("AND", "OR") if children else ""
            modifier = self._take("+", "-")
            is_bare = not conjunction and not modifier
            node = (self._words(field) if is_bare else None) or self._clause(field, depth)
            self._bind_left(children, conjunction)
            is_adjacent = node.is_adjacent and is_bare and not follows_bracket
            children.append(node._replace(occur=self._occur(conjunction, modifier), is_adjacent=is_adjacent))
        is_single = len(children) == 1 and is_bare
        return children[0] if is_single else Node(self._source(start, field), children=tuple(children))

    def expect(self, *kinds: str) -> None:
        if not self._take(*kinds):
            raise UncertainError

    def _occur(self, conjunction: str, modifier: str) -> Occur:
        if modifier == "-":
            return "must_not"
        is_required = conjunction != "OR" if self._needs_all else conjunction == "AND" or modifier == "+"
        return "must" if is_required else "should"

    def _bind_left(self, children: list[Node], conjunction: str) -> None:
        if conjunction == "AND" and any(child.occur == "should" for child in children[:-1]):
            children[-1] = children[-1]._replace(is_pivot=True)
        if (conjunction == "AND" or (conjunction and self._needs_all)) and children[-1].occur != "must_not":
            children[-1] = children[-1]._replace(occur="must" if conjunction == "AND" else "should")

    def _words(self, field: str | None) -> Node | None:
        """Parse two or more words that the engine analyses as one text."""
        count = 0
        while not self._splits and self._kind(count) == "word" and self._kind(count + 1) not in _BINDS_TO_WORD:
            count += 1
        if count < 2:
            return None
        start, self._at = self._at, self._at + count
        typed = " ".join(token.source for token in self._tokens[start : self._at])
        return _words(self._source(start, field), typed, field)

    def _clause(self, field: str | None, depth: int) -> Node:
        has_field = self._kind() in {"word", "*"} and self._kind(1) == ":"
        if has_field:
            field = self._tokens[self._at].source
            self._at += 2
        if self._take("("):
            node = self.group(field, depth + 1)
            self.expect(")")
            return node._replace(boost=node.boost * float(self._suffix("boost") or 1), is_adjacent=False)
        token, start = self._tokens[self._at], self._at
        self.expect("word", "literal", "*")
        fuzziness, boost = self._suffix("tilde"), self._suffix("boost")
        fuzziness = self._suffix("tilde") if fuzziness is None else fuzziness
        if token.kind != "word":
            return Node(self._source(start, field))
        source = _on_field(token.source if fuzziness is None else f"{token.source}~{fuzziness}", field)
        node = _words(source, token.source, field)
        return node._replace(boost=float(boost or 1), fuzziness=fuzziness, is_adjacent=not has_field)

    def _kind(self, ahead: int = 0) -> str:
        return self._tokens[min(self._at + ahead, len(self._tokens) - 1)].kind

    def _take(self, *kinds: str) -> str:
        if (kind := self._kind()) not in kinds:
            return ""
        self._at += 1
        return kind

    def _suffix(self, kind: str) -> str | None:
        return self._tokens[self._at - 1].source[1:] if self._take(kind) else None

    def _source(self, start: int, field: str | None) -> str:
        return _on_field(self._text[self._tokens[start].start : self._tokens[self._at - 1].end], field)


def _on_field(source: str, field: str | None) -> str:
    return source if field is None else f"{field}:({source})"


def _words(source: str, typed: str, field: str | None) -> Node:
    """Return plain words, unless Elasticsearch reads them as a range, or they have an escape like `\\u00e9`."""
    text = _ESCAPED.sub(r"\1", typed)
    if text.startswith(("<", ">")) or "\\u" in f"{field}{typed}":
        return Node(source)
    return Node(source, text, field=field and _ESCAPED.sub(r"\1", field), is_adjacent=True)
