"""Reads documents from a file of records or a folder of text files."""

from collections.abc import Mapping
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from skosstar.evaluation.records import Record, read_records, text_of
from synonyms.errors import SourceError, printable
from synonyms.files import read_text
from synonyms.text import guess_language

ID_FIELDS = ("_id", "id")
_TITLE_FIELDS = ("title", "titel", "name", "naam")
_TEXT_FIELDS = ("text", "content", "contents", "body", "tekst", "inhoud")
_TEXT_SUFFIXES = (".txt", ".md", ".rst", ".text")


class Document(NamedTuple):
    title: str
    text: str


Documents = Mapping[str, Document]  # by id


def read_documents(path: Path) -> Documents:
    """Return the documents in the order of the file. One without an id gets its position as id."""
    documents = _from_folder(path) if path.is_dir() else _from_file(path)
    if not any(map(any, documents.values())):
        raise SourceError(path, "holds no document with a title or a text")
    return documents


def language_of(documents: Documents) -> str | None:
    """Guess the language from some documents, spread over the whole."""
    sample = islice(documents.values(), 0, None, len(documents) // 200 + 1)
    return guess_language(f"{title} {text[:1000]}" for title, text in sample)


def one_line(text: str) -> str:
    """Return a user's text without line breaks, or the control characters that a terminal would obey."""
    return printable(" ".join(text.split()), "")


def _from_folder(folder: Path) -> Documents:
    names = sorted(path.relative_to(folder) for path in folder.rglob("*") if path.suffix.lower() in _TEXT_SUFFIXES)
    names = [name for name in names if (folder / name).is_file() and not any(p.startswith(".") for p in name.parts)]
    if not names:
        raise SourceError(folder, f"holds no text files ({', '.join(_TEXT_SUFFIXES)})")
    return {
        one_line(name.as_posix()): Document(one_line(name.stem).replace("_", " "), read_text(folder / name))
        for name in names
    }


def _from_file(path: Path) -> Documents:
    documents: dict[str, Document] = {}
    for position, record in enumerate(read_records(path, (*_TITLE_FIELDS, *_TEXT_FIELDS)), 1):
        key = record.first(ID_FIELDS) or f"#{position}"
        document = Document(record.first(_TITLE_FIELDS), _text(record))
        if documents.setdefault(key, document) != document:
            raise SourceError(path, f"two different documents have the id '{key}'", record.line)
    return documents


def _text(record: Record) -> str:
    if any(name in record.fields for name in _TEXT_FIELDS):
        return record.first(_TEXT_FIELDS)
    others = (value for name, value in record.fields.items() if name not in (*ID_FIELDS, *_TITLE_FIELDS))
    return "\n".join(filter(None, map(text_of, others)))
