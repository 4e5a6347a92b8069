"""Reads the SYNONYM instructions of Querqy's common rules. Each works one way, from the input to its synonym."""

import re
from collections.abc import Iterator

from synonyms.sources.reading import Collector, SourceFile
from synonyms.sources.synonym_files.rules import Rules

_INSTRUCTION = re.compile(r"(?i)(SYNONYM|UP|DOWN|FILTER|DELETE|DECORATE)\s*(?:\(([^)]*)\))?\s*(?::\s*(.*))?")
_RULE = re.compile(r"(?im)=>[ \t]*+(?:#.*)?\n(?:\s++|#.*|@.*){0,99}+(?:SYNONYM|UP|DOWN|FILTER|DELETE|DECORATE)\b")
_COMMENT = re.compile(r"(?<!\\)#.*")
_PATTERN = re.compile(r"\b(?:AND|NOT)\b|(?<!\\)\*")
_FIELDS = re.compile(r"(?<!\S)(?:\{[\w, .]+\}|[a-z_][\w.]*):(?=\w)")


def recognise(file: SourceFile) -> str | None:
    return "instructions such as SYNONYM follow lines that end in '=>'" if _RULE.search(file.head) else None


def read(file: SourceFile, into: Collector) -> None:
    rules, reading = Rules(file.source), file.reading
    inputs: list[str] | None = None
    for number, line in _lines(file):
        reading.entries += 1
        if line.endswith("=>"):
            inputs = _inputs(line[:-2])
        elif not (found := _INSTRUCTION.fullmatch(line)) or inputs is None:
            reading.reject("this line is no input and no instruction of one", number)
        elif found[1].upper() != "SYNONYM":
            reading.skip("instructions other than SYNONYM", f"line {number}")
        elif not inputs or "$1" in line:
            reading.skip("synonyms of an input with a wildcard, AND or NOT", f"line {number}", fault=True)
        elif not (synonym := _term(found[3] or "")):
            reading.reject("a SYNONYM has no term", number)
        elif re.fullmatch(r"[0.\s]+", found[2] or ""):
            reading.skip("synonyms with the weight 0", f"line {number}")
        else:
            rules.add(inputs, [synonym], line=number)
    reading.verify()
    rules.add_to(into.builder)


def _lines(file: SourceFile) -> Iterator[tuple[int, str]]:
    """Yield the lines without comments and properties, which may span lines as `@{ ... }@`."""
    in_properties = False
    for number, raw in file.lines():
        line = _COMMENT.sub("", raw).strip()
        if in_properties or line.startswith("@{"):
            in_properties = "}@" not in raw
        elif line and not (line.startswith("@") and not line.endswith("=>")):
            yield number, line


def _inputs(text: str) -> list[str]:
    """Return the terms that fire a rule, or none if that takes a pattern."""
    if _PATTERN.search(text):
        return []
    parts = re.sub(r"(?<!\\)[()]", " ", text).split(" OR ") if " OR " in text else [text]
    return list(filter(None, map(_term, parts)))


def _term(text: str) -> str:
    """Drop the quotes that anchor an input to the ends of the query, the names of fields, and escapes."""
    return re.sub(r"\\(.)", r"\1", _FIELDS.sub("", re.sub(r'(?<!\\)"', "", text))).strip()
