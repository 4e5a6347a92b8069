"""Parses Turtle, TriG, N3, N-Triples and N-Quads with rdflib, and finds the line on which that failed."""

import re
from collections.abc import MutableSequence
from typing import Any

from rdflib import URIRef
from rdflib.plugins.parsers.notation3 import (
    BadSyntax,
    RDFSink,
    SinkParser,
    unicodeEscape4,
    unicodeEscape8,
    unicodeExpand,
)
from rdflib.plugins.parsers.trig import TrigSinkParser

from synonyms.errors import SourceError
from synonyms.sources.rdf.iri import resolve
from synonyms.sources.rdf.sink import sink_graph
from synonyms.sources.rdf.statements import BASE, MAX_DEPTH, TOO_DEEP, Statements, error_at

_NODE = r"(?:<[^<>\n]*+>|_:[\w-]++(?:\.[\w-]++)*+)"
_LITERAL = r'"(?:[^"\\\n]|\\.)*+"(?:@[\w-]++|\^\^<[^<>\n]*+>)?'
_QUAD = re.compile(rf"(?m)^([ \t]*+{_NODE}[ \t]*+{_NODE}[ \t]*+(?:{_NODE}|{_LITERAL}))[ \t]*+{_NODE}[ \t]*+\.")
_DIRECTIVE = re.compile(r"(?im)^[ \t]*+@?(?:prefix|base)\b")
_N3_SIGN = re.compile(r"@forAll|@forSome|@keywords|\s(?:=>?|<=|has)\s|\sis\s+\S+\s+of\s|\{")
_SPACE = re.compile(r"(?:\s|#.*)*+")
_RELATIVE_IRI = re.compile(rf"{_SPACE.pattern}<(?![^:/?#<>]*+:)([^<>\n]*+)>")
_CAUSES = {
    "newline found in string literal": 'a text in quotes is not closed on its line; one of several lines needs """',
    "expected '.' or '}' or ']' at end of statement": "expected '.', ';' or ',' before this",
    "objectList expected": "expected a value",
}


class _Sink(RDFSink):
    def newSymbol(self, *args: str) -> URIRef:
        if "\n" in args[0] or "<" in args[0]:  # rdflib reads on to the next ">", swallowing statements
            raise ValueError("an IRI has no closing '>'")
        return URIRef(args[0])


class _N3Parser(SinkParser):
    """A parser that limits nesting and tracks its position, since rdflib's line count is wrong after backtracking."""

    position = 0
    depth = 0

    def skipSpace(self, argstr: str, i: int) -> int:
        found = super().skipSpace(argstr, i)
        self.position = found if found >= 0 else len(argstr)
        return found

    def node(self, argstr: str, i: int, res: MutableSequence[Any], subjectAlready: Any = None) -> int:
        if self.depth > MAX_DEPTH:
            raise RecursionError
        self.depth += 1
        end = super().node(argstr, i, res, subjectAlready)
        self.depth -= 1
        return end

    def uri_ref2(self, argstr: str, i: int, res: MutableSequence[Any]) -> int:
        """Resolve relative IRIs here, since rdflib mistakes `<?y>`, `<#a:b>` and dots inside a path."""
        if not (relative := _RELATIVE_IRI.match(argstr, i)):
            return super().uri_ref2(argstr, i, res)
        reference = unicodeEscape4.sub(unicodeExpand, unicodeEscape8.sub(unicodeExpand, relative[1]))
        res.append(URIRef(resolve(self._baseURI or BASE, reference)))
        return relative.end()


class _TurtleParser(_N3Parser, TrigSinkParser):
    pass


def parse_turtle(text: str, statements: Statements) -> None:
    if not _DIRECTIVE.search(text):
        text = _QUAD.sub(r"\1 .", text)  # N-Quads without the names of its graphs is Turtle
    text += "\n"
    try:
        _parse(text, statements, turtle=True)
    except _SyntaxError as error:
        line = text.split("\n", error.line)[error.line - 1]
        lacks_prefix = 'Prefix ":"' in str(error) and statements.source.endswith(".n3")  # N3 binds it by itself
        if not (lacks_prefix or _N3_SIGN.search(f" {line} ")):
            raise
        statements.clear()
        try:
            _parse(text, statements, turtle=False)
        except _SyntaxError as as_n3:
            raise max(error, as_n3, key=lambda each: each.line) from None


class _SyntaxError(SourceError):
    def __init__(self, source: str, cause: str, line: int) -> None:
        super().__init__(source, f"not valid Turtle: {cause}", line)
        self.line = line


def _parse(text: str, statements: Statements, *, turtle: bool) -> None:
    parser = (_TurtleParser if turtle else _N3Parser)(_Sink(sink_graph(statements)), baseURI=BASE, turtle=turtle)
    try:
        parser.loadBuf(text)
    except RecursionError as error:
        raise error_at(statements.source, TOO_DEEP, text, parser.position) from error
    except MemoryError:
        raise
    except Exception as error:  # rdflib raises plain IndexError, AssertionError and others on broken input
        cause, position = _explain(error, text, parser.position)
        raise _SyntaxError(statements.source, cause, text.count("\n", 0, position) + 1) from error


def _explain(error: Exception, text: str, position: int) -> tuple[str, int]:
    end = len(text.rstrip())
    cause = error._why if isinstance(error, BadSyntax) else str(error).partition("\n")[0][:120]
    if "newline found" in cause:
        return _CAUSES.get(cause, cause), position
    if "unterminated" in cause or "Quote expected" in cause or isinstance(error, IndexError):
        return "the file ends inside a text or an IRI that starts here; is it cut short?", min(position, end)
    if (space := _SPACE.match(text, position)) and space.end() >= end:
        return "the file ends in the middle of a statement; is it cut short?", end
    return f"{_CAUSES.get(cause, cause)}, at {text[position : position + 30].splitlines()[0]!r}", position
