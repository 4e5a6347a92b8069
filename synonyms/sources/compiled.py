"""The compiled graph: a thesaurus as lines of JSON, and the cache that keeps it between starts."""

import contextlib
import hashlib
import io
import json
import os
import sys
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

import orjson
from platformdirs import user_cache_path

from synonyms.errors import UserError
from synonyms.files import write_atomically
from synonyms.thesaurus.graph import (
    Concept,
    Entry,
    Label,
    Lexicon,
    Link,
    Relation,
    TermLink,
    Thesaurus,
    collector_paused,
)

FORMAT = b"skosstar-graph 3"
MAX_CACHE_BYTES = 512 << 20
MAX_CACHE_FILES = 200

_CONCEPTS_PER_LINE = 200  # a line is decoded in one call, during which no other thread runs
_RELATIONS = tuple(Relation)
_NUMBERS = {relation: number for number, relation in enumerate(_RELATIONS)}


def encode(thesaurus: Thesaurus, warnings: Sequence[str] = (), readings: Sequence[Any] = ()) -> bytes:
    """Serialise a thesaurus: a header with a checksum, lines for relations, reports and lexicon, then concepts."""
    concepts, step = thesaurus.concepts, _CONCEPTS_PER_LINE
    batches = (list(map(_plain, concepts[start : start + step])) for start in range(0, len(concepts), step))
    documents, entries, capitals = thesaurus.lexicon
    lexicon = documents, list(map(tuple, entries)), capitals
    reports = json.dumps([warnings, readings]).encode()  # orjson refuses the surrogates of a file name
    body = b"\n".join([orjson.dumps(_RELATIONS), reports, orjson.dumps(lexicon), *map(orjson.dumps, batches)])
    return _header(body) + body


def _header(body: bytes | memoryview) -> bytes:
    return b"%s %s\n" % (FORMAT, hashlib.sha256(body).hexdigest().encode())


def _plain(concept: Concept) -> tuple[Any, ...]:
    return (
        concept.iri.encode(errors="replace").decode(),
        [(text, _NUMBERS[kind], language) for text, kind, language in concept.labels],
        [target * len(_RELATIONS) + _NUMBERS[relation] for relation, target in concept.links],
        [(*link[:-1], link.origin.encode(errors="replace").decode()) for link in concept.terms],
        *concept[4:],
    )


class _Links(dict[int, Link]):
    """Interns links, so that all children of a concept share one object."""

    def __missing__(self, code: int) -> Link:
        target, number = divmod(code, len(_RELATIONS))
        return self.setdefault(code, Link(_RELATIONS[number], target))


@collector_paused()
def decode(data: bytes) -> tuple[Thesaurus, list[str], list[Any]]:
    """Return the thesaurus, the warnings and the readings that `encode` was given."""
    lines = io.BytesIO(data)
    lines.readline()
    if orjson.loads(lines.readline()) != list(_RELATIONS):  # the parser's process had newer code than this one
        raise UserError("skosstar was upgraded while it ran; restart it to read the thesaurus")
    warnings, readings = json.loads(lines.readline())
    documents, entries, capitals = orjson.loads(lines.readline())
    lexicon = Lexicon(documents, tuple([Entry(*entry) for entry in entries]), tuple(capitals))
    link_of, intern = _Links().__getitem__, sys.intern
    concepts = tuple(
        Concept(
            iri,
            tuple([Label(text, _RELATIONS[kind], intern(language)) for text, kind, language in labels]),
            tuple(map(link_of, links)),
            tuple(
                [TermLink(intern(term), weight, own, its, intern(origin)) for term, weight, own, its, origin in terms]
            ),
            tuple([(text, intern(language)) for text, language in definitions]),
            deprecated,
            declared,
        )
        for line in lines
        for iri, labels, links, terms, definitions, deprecated, declared in orjson.loads(line)
    )
    return Thesaurus(concepts, lexicon), warnings, readings


@cache
def reader_version() -> bytes:
    """Return a hash of the code that reads sources, so that an upgrade invalidates the cache."""
    from importlib.metadata import version

    package = Path(__file__).parents[1]
    modules = [
        *(package / f"{name}.py" for name in ("files", "thesaurus/cycles", "thesaurus/graph")),
        *package.glob("sources/**/*.py"),
    ]
    return hashlib.sha256(b"".join([version("rdflib").encode(), *map(Path.read_bytes, sorted(modules))])).digest()


def cache_dir() -> Path:
    return Path(os.environ.get("SKOSSTAR_CACHE_DIR") or user_cache_path("skosstar")).expanduser().absolute()


def read_cache(key: str) -> bytes | None:
    """Return the compiled graph that is cached under `key`, if its checksum is right."""
    try:
        path = cache_dir() / "graphs" / key
        data = path.read_bytes()
    except (OSError, RuntimeError):  # a user without a home has no cache
        return None
    with contextlib.suppress(OSError):
        os.utime(path)
    return data if data.startswith(_header(memoryview(data)[data.find(b"\n") + 1 :])) else None


def write_cache(key: str, data: bytes) -> None:
    """Cache a compiled graph if the folder is writable, and evict the least recently used ones."""
    with contextlib.suppress(OSError, RuntimeError, UserError):
        folder = cache_dir() / "graphs"
        write_atomically(folder / key, data, mode=0o600)  # its source may have needed a password
        _trim(folder)


def _trim(folder: Path) -> None:
    total = 0
    for count, entry in enumerate(sorted(os.scandir(folder), key=lambda entry: -entry.stat().st_mtime_ns), 1):
        total += entry.stat().st_size
        if total > MAX_CACHE_BYTES or count > MAX_CACHE_FILES:
            Path(entry).unlink(missing_ok=True)
