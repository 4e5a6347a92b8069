"""Parses the text of a `simple_query_string` as Lucene's simple query parser does.

Operators apply from left to right, so `a | b + c` is `(a | b) + c`. The source of each node is written anew for
`flags: ALL`, so that nodes can be bracketed and negated whatever flags the client set.
"""

import re
from functools import cache

from proxy.rewrite.kinds.tree import MAX_DEPTH, Node, Occur, UncertainError

# The characters that each flag makes into operators, in the order of the flags' bits. `#` stands for a slop's tilde.
_SIGNS = {
    "AND": "+", "NOT": "-", "OR": "|", "PREFIX": "*", "PHRASE": '"', "PRECEDENCE": "()", "ESCAPE": "\\",
    "WHITESPACE": " \t\n\r", "FUZZY": "~", "NEAR": "#",
}  # fmt: skip
_NAMED_SIGNS = _SIGNS | {"SLOP": "#", "NONE": "", "ALL": "".join(_SIGNS.values())}
_ENDS_TOKEN = frozenset('"|+() \t\n\r')
_SPECIAL = re.compile(r'[-+|*"()\\~ \t\n\r]')
_BRACKET, _BRACKET_OR_ESCAPE = re.compile(r"[()]"), re.compile(r"[()]|\\.", re.DOTALL)
_MAX_BRACKETS = 100  # each that is not closed costs a pass over the text
_ESCAPED = re.compile(r"\\(.)", re.DOTALL)


def parse_simple(text: str, *, needs_all: bool, flags: object = "ALL") -> Node:
    """Return the tree. `needs_all` is `default_operator: and`."""
    if text.strip() == "*":
        raise UncertainError
    is_certain = text.count("(") <= _MAX_BRACKETS and not text.endswith("\\") and '""~' not in text
    root = _Parser("must" if needs_all else "should", _signs(flags)).group(text, 0) if is_certain else None
    if root is None:
        raise UncertainError
    return root


def _signs(flags: object) -> frozenset[str]:
    """Return the characters that are operators. The Java client sends the flags as a number."""
    if type(flags) is int:
        return frozenset("".join(signs for bit, signs in enumerate(_SIGNS.values()) if flags < 0 or flags >> bit & 1))
    names = str(flags).upper().split("|")
    if not _NAMED_SIGNS.keys() >= set(names) or (len(names) > 1 and {"ALL", "NONE"} & set(names)):
        raise UncertainError
    return frozenset("".join(_NAMED_SIGNS[name] for name in names))


@cache
def _token_pattern(signs: frozenset[str]) -> re.Pattern[str]:
    """Return the pattern of one token, given the characters that the flags make into operators."""

    def without(characters: set[str] | frozenset[str]) -> str:
        plain = f"[^{re.escape(''.join(sorted(stops)))}]" if (stops := signs & {*characters, "\\"}) else "."
        return rf"(?:\\.|{plain})" if "\\" in signs else plain

    def suffix(name: str, sign: str) -> str:
        return f"(?P<{name}>~{without(_ENDS_TOKEN)}*+)?" if sign in signs else f"(?P<{name}>(?!))?"

    phrase = '"(?P<phrase>' + without({'"'}) + '*+)"' + suffix("slop", "#")
    word = f"(?P<word>{without(_ENDS_TOKEN)}{without(_ENDS_TOKEN | {'~'})}*+){suffix('fuzziness', '~')}"
    return re.compile(("" if '"' in signs else "(?!)") + f"{phrase}|{word}", re.DOTALL)


class _Parser:
    def __init__(self, default: Occur, signs: frozenset[str]) -> None:
        self._default, self._signs = default, signs

    def group(self, text: str, depth: int) -> Node | None:
        """Parse the whole text, or what stands in brackets. The engine ignores a sign that makes no sense."""
        if depth > MAX_DEPTH:
            raise UncertainError
        branches: list[tuple[str, Node]] = []
        operator, negations, at = "", 0, 0
        while at < len(text):
            sign = text[at] if text[at] in self._signs else ""
            if sign and text.startswith(("()", '""'), at):
                operator, node, at = "", None, at + 2
            else:
                node, at = self._brackets(text, at, depth) if sign == "(" else self._token(text, at)
            if node:
                branches.append((operator, Node("-" * negations + node.source) if negations else node))
                operator = ""
            elif branches and sign in {"+", "|"}:
                operator = operator or sign
            negations = negations + 1 if sign == "-" else 0
        return self._tree(branches, depth) if branches else None

    def _brackets(self, text: str, start: int, depth: int) -> tuple[Node | None, int]:
        """Return the group, and where it ends. Brackets count even inside a phrase."""
        level = 0
        for match in (_BRACKET_OR_ESCAPE if "\\" in self._signs else _BRACKET).finditer(text, start):
            level += {"(": 1, ")": -1}.get(match[0], 0)
            if not level:
                node = self.group(text[start + 1 : match.start()], depth + 1)
                return node and node._replace(source=f"({node.source})", is_adjacent=False), match.end()
        return None, start + 1

    def _token(self, text: str, start: int) -> tuple[Node | None, int]:
        """Return a phrase or a word, and where it ends; or no node for a sign."""
        match = None if text[start] in self._signs & {"-"} else _token_pattern(self._signs).match(text, start)
        if not match:
            return None, start + 1
        slop, fuzziness = match["slop"] or "", match["fuzziness"] or ""
        if slop == "~" or not re.fullmatch(r"(?:~[0-9]{0,3})?", slop + fuzziness):
            raise UncertainError
        if match["word"] is None:  # the engine skips the character after a slop
            return Node(f'"{_escaped(self._unescaped(match["phrase"]))}"{slop}'), match.end() + bool(slop)
        return self._word(match["word"], fuzziness), match.end()

    def _word(self, typed: str, fuzziness: str) -> Node:
        text = self._unescaped(typed)
        if fuzziness:
            return Node(_escaped(text) + fuzziness, text, fuzziness=fuzziness[1:])
        bare = _ESCAPED.sub("_", typed) if "\\" in self._signs else text
        if "*" in self._signs and len(text) > 1 and bare.endswith("*"):
            return Node(_escaped(text[:-1]) + "*")
        return Node(_escaped(text), text, is_adjacent=True)

    def _unescaped(self, typed: str) -> str:
        return _ESCAPED.sub(r"\1", typed) if "\\" in self._signs else typed

    def _tree(self, branches: list[tuple[str, Node]], depth: int) -> Node:
        """Return the branches as groups, with a new one around all before it wherever the operator changes."""
        occurs: list[Occur] = ["must" if sign == "+" else "should" if sign else self._default for sign, _ in branches]
        last_or = max((i for i, occur in enumerate(occurs) if occur == "should"), default=0)
        source, children = branches[0][1].source, [branches[0][1]]
        for index, (sign, node) in enumerate(branches[1:], 1):
            if index > 1 and occurs[index] != occurs[index - 1]:
                children, depth = [Node(source, children=tuple(children))], depth + 1
            children[0] = children[0]._replace(occur=occurs[index])
            is_pivot = sign == "+" and index < last_or  # its `+` would pass to the next branch
            is_adjacent = node.is_adjacent and not sign and not children[-1].source.startswith("(")
            children.append(node._replace(occur=occurs[index], is_adjacent=is_adjacent, is_pivot=is_pivot))
            source += f" {sign}{node.source}"
        if depth > MAX_DEPTH:
            raise UncertainError
        return Node(source, children=tuple(children)) if len(children) > 1 else children[0]


def _escaped(text: str) -> str:
    return _SPECIAL.sub(r"\\\g<0>", text)
