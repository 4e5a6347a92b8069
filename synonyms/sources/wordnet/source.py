"""WordNet as a source: it is compiled in a child process, and cached for the next start."""

import contextlib
import hashlib
import os
from collections.abc import Sequence
from pathlib import Path

import Stemmer

from synonyms.errors import SourceError, UserError
from synonyms.files import Member, read_raw, write_atomically
from synonyms.sources.child import run_in_child
from synonyms.sources.compiled import cache_dir
from synonyms.sources.wordnet.database import read_database
from synonyms.sources.wordnet.tabs import read_rows
from synonyms.thesaurus.graph import collector_paused
from synonyms.thesaurus.wordnet import write_table

_FILES = [name for part in ("noun", "verb", "adj", "adv") for name in (f"data.{part}", f"index.{part}", f"{part}.exc")]
_MAX_CACHED = 4  # compiled tables
_DIGEST_SIZE = 32


def database_in(source: str) -> Path | None:
    """Return the folder of the database that a source names. Princeton's download has it in `dict`."""
    folders = (Path(source), Path(source, "dict")) if source else ()
    return next((folder for folder in folders if os.path.isfile(folder / _FILES[0])), None)  # noqa: PTH113


def load_wordnet(folders: Sequence[Path], tabs: list[Member], *, cache: bool) -> bytes:
    """Return the compiled table of one database and its tab files."""
    if not folders:
        raise SourceError(tabs[0].source, "needs WordNet 3.0 too; give its folder with another --thesaurus")
    if len({folder.resolve() for folder in folders}) > 1:
        raise UserError(f"only one WordNet database can be read, not {' and '.join(map(str, folders))}")
    key = _key(folders[0], tabs)
    table = _read_cache(key) if cache else None
    if table is None:
        table = run_in_child(folders[0], compile_wordnet, folders[0], tabs)  # NLTK needs hundreds of megabytes
        if cache:
            _write_cache(key, table)
    return table


@collector_paused()
def compile_wordnet(folder: Path, tabs: list[Member]) -> bytes:
    synsets, english = read_database(folder)
    senses = {"en": english}
    for name, language, word in (row for file in tabs for row in read_rows(file, synsets)):
        synsets[name].words.setdefault(language, []).append(word)
        senses.setdefault(language, []).append((word, [name]))
    return write_table(synsets, senses)


def _key(folder: Path, tabs: list[Member]) -> str:
    package = Path(__file__).parents[2]
    code = [package / "text.py", package / "thesaurus/wordnet.py", *sorted(Path(__file__).parent.glob("*.py"))]
    digest = hashlib.sha256(Stemmer.version().encode())
    for path in (*code, *(folder / name for name in _FILES)):
        digest.update(hashlib.sha256(read_raw(path)).digest())
    for tab in tabs:
        digest.update(hashlib.sha256(tab.data).digest())
    return digest.hexdigest()


def _read_cache(key: str) -> bytes | None:
    with contextlib.suppress(OSError, RuntimeError), (cache_dir() / "wordnet" / key).open("rb") as file:
        digest, table = file.read(_DIGEST_SIZE), file.read()
        return table if digest == hashlib.sha256(table).digest() else None
    return None


def _write_cache(key: str, table: bytes) -> None:
    with contextlib.suppress(OSError, RuntimeError, UserError):  # the cache is optional
        folder = cache_dir() / "wordnet"
        write_atomically(folder / key, hashlib.sha256(table).digest() + table)
        for old in sorted(folder.iterdir(), key=lambda path: path.stat().st_mtime_ns)[:-_MAX_CACHED]:
            old.unlink()
