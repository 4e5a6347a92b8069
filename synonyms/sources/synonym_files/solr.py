"""Reads a synonym file in Solr's format, which Elasticsearch uses too."""

import re
from collections.abc import Iterable

from synonyms.errors import SourceError
from synonyms.sources.reading import Collector, Reading, SourceFile
from synonyms.sources.synonym_files.rules import Rules

_TOKEN = re.compile(r"\\.|=>|,|[^\\=,]+|.")
_PAYLOAD = re.compile(r"\|\d*\.?\d+$")  # Solr's weighted synonyms: "tiger|0.9"
# The comments by which `export` says how its rules are meant; see `synonyms.rules.solr`.
_DIRECTIVE = re.compile(r"# skosstar: (index|search|contraction|tokens|stem)\b(.*)")
_MEANINGS = {
    "index": "rules for documents: in 'a => a, b', b finds a",
    "contraction": "rules for documents and queries: in 'a, b => a', each finds the other",
    "tokens": "labels with the same concept token are synonyms",
}
# The syntax of other files with commas: lists, numbered cells, calls, other separators, paths and markup.
_OTHER_SYNTAX = re.compile(
    r"""^(?:[-*] |[\w .-]{1,40}: |[\[{(]|\d+, *+[^,]+, *+\d+ *+(?:,|$))"""
    r"|\) *[.;]$|[\w\"'] *+\t\s*+[\w\"']|\w *; *\w|\w *\| *[^\W\d]| > | = |::|</|[\[{] *[\"']"
)
_SENTENCE = re.compile(r"\b[a-z]{4,}[.?!] +[A-Z]|(?: [a-z]+){2} [a-z]{3,}[.?!]$|, (?:but|which|because) \w+ \w")
_MAX_WORDS = 5  # in a term, on average


def recognise(file: SourceFile) -> str | None:
    """Rules are lists of short terms, as prose is not, and without the syntax of any other format."""
    if _DIRECTIVE.match(file.text):
        return "skosstar's export wrote it"
    lines = [line for line in map(str.strip, file.head.split("\n")) if _is_rule(line)]
    rules = [line for line in lines if re.search(",|=>", line.strip(", "))]
    plain = [line for line in rules if not (_OTHER_SYNTAX.search(line) or _SENTENCE.search(line))]
    words, terms = sum(len(line.split()) for line in rules), sum(len(re.split(",|=>", line)) for line in rules)
    is_table = (file.suffix in {".csv", ".tsv", ".tab"} or _has_numeric_column(lines)) and "=>" not in file.text
    if lines and 2 * len(plain) >= len(lines) and words <= _MAX_WORDS * terms and not is_table:
        return f"{'its' if plain == lines else 'most'} lines are lists of short terms"
    return None


def _has_numeric_column(lines: list[str]) -> bool:
    """Say whether the lines have one width, and a column of numbers under a title."""
    rows = [line.split(",") for line in lines[:50]]
    if len(rows) < 3 or len(set(map(len, rows))) > 1:
        return False
    numeric = ([bool(re.fullmatch(r'[\d\s".-]+', cell)) for cell in column] for column in zip(*rows, strict=True))
    return any(not title and all(cells) for title, *cells in numeric)


def read(file: SourceFile, into: Collector) -> None:
    rules = Rules(file.source)
    is_trusted = file.settings.format or _DIRECTIVE.match(file.text)
    lines = file.lines() if is_trusted else _without_other_syntax(list(file.lines()), file.reading)
    parse_rules(lines, rules, file.reading)
    rules.add_to(into.builder)


def _without_other_syntax(lines: list[tuple[int, str]], reading: Reading) -> list[tuple[int, str]]:
    """Reject the odd lines if they are many. A few are awkward terms, which an engine would take as they are."""
    rules = {number: line.strip() for number, line in lines if _is_rule(line.strip())}
    odd = [number for number, line in rules.items() if _OTHER_SYNTAX.search(line)]
    if len(odd) <= max(1, reading.settings.tolerance * len(rules)):
        return lines
    reading.entries += len(odd)
    for number in odd:
        reading.reject("this line has the syntax of another format; if it is a rule, use --read format=solr", number)
    rejected = set(odd)
    return [(number, line) for number, line in lines if number not in rejected]


def parse_rules(lines: Iterable[tuple[int | None, str]], rules: Rules, reading: Reading) -> None:
    direction = reading.settings.direction or "search"
    for number, line in lines:
        line = line.strip()
        if _is_rule(line):
            reading.entries += 1
            if " # " in line and (note := "a '#' after a rule starts no comment, as in engines") not in reading.notes:
                reading.notes.append(note)
            left, *right = _sides(line, reading.source, number)
            if right:
                rules.add(left, right[0], direction, number)
            else:
                rules.add_group(left)
        elif (directive := _DIRECTIVE.match(line)) and directive[1] == "stem":
            sides = _sides(directive[2], reading.source, number)
            rules.spellings.setdefault(sides[0][0], sides[-1])
        elif directive:
            direction = reading.settings.direction or directive[1]
        if direction in _MEANINGS and _MEANINGS[direction] not in reading.notes:
            reading.notes.append(_MEANINGS[direction])


def _is_rule(line: str) -> bool:
    return bool(line.strip(", ")) and not line.startswith("#")


def _sides(line: str, source: str, number: int | None) -> list[list[str]]:
    raw = [[""]]
    for token in _TOKEN.findall(line):
        if token == "=>":
            raw.append([""])
        elif token == ",":
            raw[-1].append("")
        else:
            raw[-1][-1] += token.removeprefix("\\")
    sides = [[_PAYLOAD.sub("", term.strip()) for term in side if term.strip()] for side in raw]
    if len(sides) > 2 or not all(sides):
        raise SourceError(source, f"a synonym rule needs terms on both sides of one '=>': {line[:60]}", number)
    return sides
