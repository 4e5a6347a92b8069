"""A folder of text, HTML and PDF files, as a source for mining."""

import io
import logging
import os
import re
import unicodedata
from collections.abc import Callable, Generator, Iterator
from pathlib import Path
from typing import NamedTuple

from synonyms.errors import SourceError
from synonyms.files import decode, read_raw
from synonyms.mining.types import MAX_CHARACTERS, Batch, Document

MAX_FILE_BYTES = 100 << 20

_BATCH_FILES, _BATCH_BYTES = 200, 2 << 20
_MAX_HTML = 4_000_000  # characters
_MAX_PAGES = 2000
_CHARSET = re.compile(rb"""(?i)<(?:meta|\?xml)[^>]+(?:charset|encoding)\s*=\s*["']?([\w-]+)""")
_NO_CONTENT = ["script", "style", "noscript", "template", "svg", "nav", "footer"]
_BLOCKS = "address,article,aside,blockquote,br,caption,dd,div,dt,figcaption,h1,h2,h3,h4,h5,h6,header,hr,li,main,option,p,pre,section,td,th"  # noqa: E501
_LINE_END = "\ue000"  # stands in for the end of a block while all other white space becomes a space
_BROKEN_WORD = re.compile("(?<=[a-zß-öø-ÿ])[-\u00ad] ?\n(?=[a-zß-öø-ÿ])")
# pypdf gives "fi" as the one character that the font has for it.
_LIGATURES = {code: unicodedata.normalize("NFKC", chr(code)) for code in range(0xFB00, 0xFB07)}


def _plain(data: bytes, name: str) -> Document:
    text = decode(data, name)
    if "\0" in text[:1000]:
        raise SourceError(name, "is not a text file")
    return Document(name, "", text[:MAX_CHARACTERS])


def _html(data: bytes, name: str) -> Document:
    from selectolax.lexbor import LexborHTMLParser

    declared = _CHARSET.search(data, 0, 2000)
    page = LexborHTMLParser(decode(data, name, declared[1].decode() if declared else None)[:_MAX_HTML])
    page.strip_tags(_NO_CONTENT)
    for block in page.css(_BLOCKS):
        block.insert_before(_LINE_END)
        block.insert_after(_LINE_END)
    title = page.css_first("title") or page.css_first("h1")
    lines = (" ".join(line.split()) for line in (page.body.text() if page.body else "").split(_LINE_END))
    return Document(
        name, " ".join(title.text().split()) if title else "", "\n".join(filter(None, lines))[:MAX_CHARACTERS]
    )


def _pdf(data: bytes, name: str) -> Document:
    from pypdf import PdfReader

    logging.getLogger("pypdf").setLevel(logging.CRITICAL)  # it warns of each flaw that it works around
    text = ""
    try:
        for page in PdfReader(io.BytesIO(data)).pages[:_MAX_PAGES]:
            text += page.extract_text() + "\n"
            if len(text) >= MAX_CHARACTERS:
                break
    except Exception as error:  # a broken file can raise anything
        raise SourceError(name, f"is not a readable PDF file: {str(error)[:120]}") from error
    # A PDF's title is mostly a file name, so it is ignored. Words hyphenated at a line end are joined.
    return Document(name, "", _BROKEN_WORD.sub("", text[:MAX_CHARACTERS].translate(_LIGATURES)))


_READERS: dict[str, Callable[[bytes, str], Document]] = {
    **dict.fromkeys((".txt", ".text", ".md", ".markdown", ".rst"), _plain),
    **dict.fromkeys((".html", ".htm", ".xhtml"), _html),
    ".pdf": _pdf,
}


class _Files(NamedTuple):
    root: Path
    names: list[str]
    skipped: list[str]

    def read(self) -> tuple[list[Document], list[str]]:
        documents, skipped = [], list(self.skipped)
        for name in self.names:
            try:
                documents.append(self._document(name))
            except SourceError as error:
                skipped.append(str(error))
        return documents, skipped

    def _document(self, name: str) -> Document:
        path = self.root / name
        if os.path.exists(path) and not os.path.isfile(path):  # noqa: PTH110, PTH113 - Path's methods can raise
            raise SourceError(name, "is not a regular file")
        if _size(path) > MAX_FILE_BYTES:
            raise SourceError(name, f"is larger than the limit of {MAX_FILE_BYTES >> 20} MB")
        document = _READERS[path.suffix.lower()](read_raw(path), name)
        if not (document.title or document.text.strip()):
            raise SourceError(name, "holds no text")
        return document


class FolderSource:
    """The readable files in a folder, at any depth. Hidden files and symbolic links to folders are skipped."""

    def __init__(self, root: Path) -> None:
        if not os.path.isdir(root):  # noqa: PTH112
            raise SourceError(root, "is not a folder")
        self._root = root

    def count(self) -> int:
        return sum(1 for _ in self._names([]))

    def batches(self) -> Generator[Batch, None, None]:
        unreadable: list[OSError] = []
        names, size = [], 0
        for name in self._names(unreadable):
            names.append(name)
            size += _size(self._root / name)
            if size >= _BATCH_BYTES or len(names) >= _BATCH_FILES:
                yield _Files(self._root, names, [])
                names, size = [], 0
        yield _Files(self._root, names, [f"{error.filename}: {error.strerror}" for error in unreadable])

    def _names(self, unreadable: list[OSError]) -> Iterator[str]:
        for folder, folders, files in os.walk(self._root, onerror=unreadable.append):
            folders[:] = [name for name in folders if not name.startswith(".")]
            paths = (Path(folder, name) for name in files if not name.startswith("."))
            yield from (path.relative_to(self._root).as_posix() for path in paths if path.suffix.lower() in _READERS)


def _size(path: Path) -> int:
    try:
        return path.stat().st_size
    except OSError:
        return 0  # the error is reported when the file is read
