"""Reads Annif's subject files: on each line a URI, a tab, a label and perhaps a notation."""

import re

from synonyms.sources.reading import Collector, SourceFile
from synonyms.sources.tables.columns import Column
from synonyms.sources.tables.sheets import defer_table
from synonyms.sources.tables.table import Row, Table

# Spreadsheets add quotes, and may save with another delimiter.
_SUBJECT = re.compile(r'\s*"?(<[^<>\s]+>|https?://[^\s",;]+)"? *([\t,;]|(?<=>) ) *(.*)')
_PREDICATE = re.compile(r"\s*(?:<\S*>\s*[<\"_\[{]|a\s+(?:<|\w*:)|\w*:\w|\{|$)")
_TITLES = re.compile(r"(?i)\W*(?:uri|iri|id|url|concept|class id)\b[^\t,;]*[\t,;]")


def recognise(file: SourceFile) -> str | None:
    """Triples start with an IRI too, and so do the rows of a table, which has a header."""
    lines = [line for line in file.head.split("\n", 200)[:200] if line.strip(' \t,;"')]
    found = [subject for subject in map(_SUBJECT.match, lines) if subject and not _PREDICATE.match(subject[3])]
    if 2 * len(found) <= len(lines) or _TITLES.match(lines[0]) or any(each[3].endswith(" .") for each in found):
        return None
    in_brackets = all(subject[1][0] == "<" for subject in found)
    is_narrow = all(len(subject[3].rstrip().split("\t")) < 3 for subject in found)
    if is_narrow and (in_brackets or (_SUBJECT.match(lines[0]) and found[0][2] == "\t")):
        return "its lines have a URI and a label"
    return None


def read(file: SourceFile, into: Collector) -> None:
    rows: list[Row] = []
    for number, line in file.lines():
        if found := _SUBJECT.match(line):
            quoted = re.match(r'"((?:[^"]|"")*)"\s*(?:[\t,;]|$)', found[3])
            label = quoted[1].replace('""', '"') if quoted else found[3].split(found[2].strip(" ") or "\t")[0]
            rows.append((number, [found[1], label.strip()]))
        elif line.strip(' \t,;"') and not line.startswith("#"):
            file.reading.entries += 1
            file.reading.reject("this line has no URI and label", number)
    columns = [Column(0, "", "id", ground="the format"), Column(1, "", "preflabel", ground="the format")]
    defer_table(Table(file.source, file.reading, columns, rows, {"sheet": None, "header": 0, "delimiter": "\t"}), into)
