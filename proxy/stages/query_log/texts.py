"""Finds what a person typed in a search body."""

from collections import Counter
from collections.abc import Iterator

from proxy.rewrite.grammar import Json, Leaf, find_leaves
from proxy.rewrite.kinds.classic import parse_classic
from proxy.rewrite.kinds.names import ONE_FIELD_TYPES, WITH_SYNTAX, with_old_spellings
from proxy.rewrite.kinds.simple import parse_simple
from proxy.rewrite.kinds.tree import Node, UncertainError
from proxy.stages.query_log.counts import MAX_TEXT

_MAX_TEXTS = 5  # of one search; a person types no more
_MAX_SYNTAX = 10 * MAX_TEXT  # a front-end may repeat the text for several fields


def typed_texts(body: Json, kinds: frozenset[str]) -> set[str]:
    """Return the texts of the queries of these `kinds`; none for a later page of results."""
    if str(body.get("from") or 0) != "0" or body.get("search_after"):
        return set()
    try:
        leaves = find_leaves({key: body.get(key) for key in ("query", "retriever")})
    except RecursionError:
        return set()
    names = with_old_spellings(kinds)
    # In a filter, any kind but `multi_match` is the application's own, and may well name the user.
    leaves = [leaf for leaf in leaves if leaf.kind in names and (leaf.scores or leaf.kind.startswith("multi"))]
    texts = {_tidy(_text_of(leaf)) for leaf in leaves if leaf.expandable and not leaf.highlights} - {""}
    return texts if len(texts) <= _MAX_TEXTS else set()


def _text_of(leaf: Leaf) -> str:
    """Return the text, unless its last word is still being typed."""
    options = leaf.holder[leaf.kind]
    if leaf.kind in {"match", *ONE_FIELD_TYPES} and isinstance(options, dict):
        given = next(iter(options.values()), None)
        options = given if isinstance(given, dict) else {"query": given}
    text = options.get("query") if isinstance(options, dict) else None
    if not isinstance(text, str) or str(options.get("type", leaf.kind)).endswith("prefix"):
        return ""
    return _plain_words(leaf.kind, text) if leaf.kind in WITH_SYNTAX else text


def _plain_words(kind: str, text: str) -> str:
    """Return the words of query syntax. Words on one field of their own, like `owner:alice`, are a filter."""
    if len(text) > _MAX_SYNTAX:
        return ""
    try:
        is_classic = kind == "query_string"
        root = parse_classic(text, needs_all=False, splits=False) if is_classic else parse_simple(text, needs_all=False)
    except UncertainError:
        return ""
    nodes = list(_wanted(root))
    if nodes and not nodes[-1].text and nodes[-1].source.endswith("*"):
        return ""
    counts = Counter(node.text for node in nodes)
    return " ".join(dict.fromkeys(node.text for node in nodes if node.field is None or counts[node.text] > 1))


def _wanted(node: Node) -> Iterator[Node]:
    if not node.children:
        yield node
    for child in node.children:
        yield from _wanted(child) if child.occur != "must_not" else ()


def _tidy(text: str) -> str:
    """Capitals are kept where they can change the meaning: "IT" is not "it"."""
    words = text.split() if len(text) <= MAX_TEXT else []
    tidy = " ".join(word if word.isupper() and len(word) > 1 else word.lower() for word in words)
    return tidy if len(tidy) <= MAX_TEXT else ""
