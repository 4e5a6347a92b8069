"""Reads a judged collection in BEIR's layout."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from skosstar.evaluation.documents import ID_FIELDS, Documents, read_documents
from skosstar.evaluation.records import read_records
from synonyms.errors import SourceError
from synonyms.files import read_text

MAIN_SET = ""

_QRELS = ("qrels.tsv", "qrels/test.tsv")
_QUERY_FILE = re.compile(r"queries(?:[-_](.+?))?\.jsonl(?:\.gz)?", re.IGNORECASE)
_GRADE = re.compile(r"([+-]?\d{1,4})(?:[.,]0+)?")
_COLUMNS = ("query-id", "corpus-id", "score")
_ROWS_ABOVE_JUDGMENTS = 20

Row = tuple[int, list[str]]  # a line's number and its cells


class QuerySet(NamedTuple):
    """The queries that have a relevant document, and the grades by query and document."""

    queries: Mapping[str, str]
    judgments: Mapping[str, Mapping[str, int]]


@dataclass(frozen=True)
class Collection:
    """Documents with their main set of queries, and any further sets by name."""

    name: str
    documents: Documents
    queries: Mapping[str, str]
    judgments: Mapping[str, Mapping[str, int]]
    notes: tuple[str, ...] = ()
    more_sets: Mapping[str, QuerySet] = field(default_factory=dict)

    @property
    def query_sets(self) -> dict[str, QuerySet]:
        return {MAIN_SET: QuerySet(self.queries, self.judgments), **self.more_sets}


def read_collection(folder: Path) -> Collection:
    if not folder.is_dir():
        raise SourceError(folder, "no such folder")
    qrels, queries = _find(folder, *_QRELS), _find(folder, "queries.jsonl")
    documents = read_documents(_find(folder, "corpus.jsonl"))
    main, judged = _read_set(queries, qrels, documents)
    gaps = {
        "Judged queries that queries.jsonl lacks, and that are left out": judged - len(main.queries),
        "Relevant documents that corpus.jsonl lacks, and that count as missed": len(_relevant(main) - documents.keys()),
    }
    notes, more_sets = [f"{what}: {count}." for what, count in gaps.items() if count], {}
    for name, path in _more_query_files(folder).items():
        try:
            own_qrels = _find_or_none(path.parent, *_QRELS) or qrels
            more_sets[name] = _read_set(path, own_qrels, documents)[0]
        except SourceError as error:  # a stray file must not stop the evaluation of the main set
            notes.append(f"The query set '{name}' is left out ({error}).")
    return Collection(folder.resolve().name, documents, *main, tuple(notes), more_sets)


def _more_query_files(folder: Path) -> dict[str, Path]:
    """Find `queries-NAME.jsonl`, and query files in sub-folders that are not collections of their own."""
    found = {}
    inner = (path for path in sorted(folder.glob("[!.]*")) if path.is_dir() and not _find_or_none(path, "corpus.jsonl"))
    for path in (path for each in (folder, *inner) for path in sorted(each.glob("*"))):
        if match := _QUERY_FILE.fullmatch(path.name):
            found["/".join(filter(None, (*path.parent.relative_to(folder).parts, match[1])))] = path
    return {name: found[name] for name in sorted(found, key=lambda name: (found[name].parent, name)) if name}


def _read_set(path: Path, qrels: Path, documents: Documents) -> tuple[QuerySet, int]:
    """Return the set, and the number of queries to which `qrels` gives a relevant document."""
    queries = _read_queries(path)
    judged = {key: grades for key, grades in _read_judgments(qrels).items() if max(grades.values()) > 0}
    judgments = {key: judged[key] for key in queries if key in judged}
    if not judgments:
        raise SourceError(qrels, f"gives no query of {path.name} a relevant document")
    found = QuerySet({key: queries[key] for key in judgments}, judgments)
    if _relevant(found).isdisjoint(documents):
        raise SourceError(qrels, "none of its relevant documents is in corpus.jsonl")
    return found, len(judged)


def _relevant(query_set: QuerySet) -> set[str]:
    return {key for grades in query_set.judgments.values() for key, grade in grades.items() if grade > 0}


def thesaurus_in(folder: Path) -> list[str]:
    """Return the collection's own thesaurus files."""
    found = sorted(str(path) for path in folder.glob("*") if path.name.lower().startswith("thesaurus."))
    if not found:
        raise SourceError(folder, "has no file thesaurus.*; name one with --thesaurus")
    return found


def _find(folder: Path, *names: str) -> Path:
    if path := _find_or_none(folder, *names):
        return path
    raise SourceError(folder, f"has no {' or '.join(names)}")


def _find_or_none(folder: Path, *names: str) -> Path | None:
    present = {p.relative_to(folder).as_posix().lower(): p for depth in ("*", "*/*") for p in folder.glob(depth)}
    return next((present[name + end] for name in names for end in ("", ".gz") if name + end in present), None)


def _read_queries(path: Path) -> dict[str, str]:
    queries: dict[str, str] = {}
    for record in read_records(path, ("text",)):
        key, text = record.first(ID_FIELDS), record.first(("text",))
        if not key or "text" not in record.fields:
            raise SourceError(path, "a query needs an _id and a text", record.line)
        if queries.setdefault(key, text) != text:
            raise SourceError(path, f"two different queries have the id '{key}'", record.line)
    return queries


def _read_judgments(path: Path) -> dict[str, dict[str, int]]:
    judgments: dict[str, dict[str, int]] = {}
    for line, cells in _judgment_rows(list(_rows(read_text(path)))):
        grade = _GRADE.fullmatch(cells[-1])
        if not (grade and len(cells) in (3, 4) and all(cells)):  # TREC's files have an unused second column
            raise SourceError(path, "expected a query id, a document id and a whole number", line)
        judgments.setdefault(cells[0], {})[cells[-2]] = int(grade[1])
    return judgments


def _judgment_rows(rows: list[Row]) -> list[Row]:
    """Return the rows under the header, with BEIR's columns in BEIR's order. Any other header has no digit."""
    for start, (_, cells) in enumerate(rows[:_ROWS_ABOVE_JUDGMENTS], 1):
        names = [re.sub(r"[_ ]", "-", cell.lower()) for cell in cells]
        if set(_COLUMNS) <= set(names):
            named = ((line, dict(zip(names, row, strict=False))) for line, row in rows[start:])
            return [(line, [row.get(name, "") for name in _COLUMNS]) for line, row in named]
    return rows[1:] if rows and not re.search(r"\d", "".join(rows[0][1])) else rows


def _rows(text: str) -> Iterator[Row]:
    for number, line in enumerate(text.split("\n"), 1):
        separator = next((mark for mark in "\t;,|" if line.count(mark) >= 2), None)
        cells = [cell.strip().strip('"') for cell in line.rstrip(f" {separator or ''}").split(separator)]
        if any(cells):
            yield number, cells
