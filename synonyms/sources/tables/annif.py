"""Reads Annif's subject files: on each line a URI, a tab, a label and perhaps a notation."""

import re

from synonyms.sources.reading import Collector, SourceFile
from synonyms.sources.tables.columns import Column
from synonyms.sources.tables.sheets import defer_table
from synonyms.sources.tables.table import Row, Table

# A triple has an IRI or "a" in the second place. Spreadsheets add quotes, and may save with another delimiter.
_SUBJECT = re.compile(
    r'\s*"?(<[^<>\s]+>|https?://[^\s",;]+)"? *([\t,;]|(?<=>) )(?![ \t]*(?:<|a\s+[<\w]*:|\w*:\w)) *(.*)'
)


def recognise(file: SourceFile) -> str | None:
    lines = [line for line in file.head.split("\n") if line.strip(' \t,;"')]
    subjects = sum(bool(_SUBJECT.match(line)) and not line.rstrip().endswith(" .") for line in lines)
    has_header = bool(lines) and not _SUBJECT.match(lines[0]) and not any(line[0] in '<"' for line in lines[1:3])
    is_narrow = all(line.count("\t") < 3 and (line.lstrip('"')[0] == "<" or "\t" in line) for line in lines[1:50])
    if 2 * subjects > len(lines) and is_narrow and not has_header and not _has_titles(lines[0]):
        return "its lines have a URI and a label"
    return None


def _has_titles(line: str) -> bool:
    return bool(re.match(r"(?i)\W*(?:uri|iri|id|url|concept|class id)\b[^\t,;]*[\t,;]", line))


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
