"""Reads the tab files of Open Multilingual Wordnet: the words of one language for the synsets of WordNet 3.0."""

import re
from collections.abc import Container, Iterable
from typing import NamedTuple

from synonyms.errors import SourceError
from synonyms.files import Member, decode, is_packed, unpack
from synonyms.sources.names import language_code

_ROW = r'(?i) *"?(\d{8})-([nvars])"? *(?P<gap>[\t,;|]) *"?(?:([a-z]{3}):)?([a-z:]+)"? *(?P=gap)(.*)'
_LEMMA_ROW = re.compile(rb'(?i)\d{8}-[nvars]"? *[\t,;|] *"?(?:[a-z]{3}:)?lemma\b')
_HEADER = re.compile(r'(?i)\W*#[^\t]*?[\t,;|] *"?([a-z]{3})"? *(?:[\t,;|]|$)')
_SNIFFED_BYTES = 4096

_MAX_DRIFT = 64  # bytes
_IDS_TO_CONFIRM = 4
_MIN_SHARE_FOUND = 0.9


class Row(NamedTuple):
    synset: str
    language: str
    word: str


def tab_files(content: Member) -> list[Member]:
    """Return the tab files that a source is, or holds. Only a packed file that is named like one is looked into."""
    members = (
        unpack(content) if is_packed(content.data) and re.search(r"(?i)\.tab\b|wn-", content.source) else [content]
    )
    return [member for member in members if _LEMMA_ROW.search(member.data[:_SNIFFED_BYTES].replace(b"\0", b""))]


def read_rows(file: Member, synsets: Container[str]) -> list[Row]:
    """Return the words of a file, under the ids that their synsets have in the database."""
    rows = _rows(file)
    wanted = sorted({row.synset for row in rows})
    ids = {old: new for part in "nvar" for old, new in _aligned([name for name in wanted if name[-1] == part], synsets)}
    if len(ids) < _MIN_SHARE_FOUND * len(wanted):
        lacking = len(wanted) - len(ids)
        raise SourceError(
            file.source, f"{lacking} of its {len(wanted)} synsets are not in the database; use WordNet 3.0"
        )
    return [row._replace(synset=ids[row.synset]) for row in rows if row.synset in ids]


def _rows(file: Member) -> list[Row]:
    rows, stated, pattern = [], "", re.compile(_ROW)
    for number, line in enumerate(decode(file.data, file.source).lstrip("\ufeff").split("\n"), 1):
        if found := pattern.match(line):
            offset, part, gap, language, kind, rest = found.groups()
            if not (code := (language or stated).lower()):
                raise SourceError(file.source, "names no language, in its header or as in 'nld:lemma'", number)
            cell = rest.split('"')[1] if rest.startswith('"') else rest.partition(gap)[0]
            word = " ".join("".join(filter(str.isprintable, cell)).replace("_", " ").split())
            if word and kind.lower() == "lemma":
                rows.append(Row(f"{offset}-{part.lower().replace('s', 'a')}", language_code(code), word))
        elif header := _HEADER.match(line):
            stated = stated or header[1]
        elif rows and re.match(r"[^#\w]*\w", line):
            raise SourceError(file.source, "expected a synset like 02827950-a, a kind like nld:lemma, a word", number)
    return rows


def _aligned(names: list[str], synsets: Container[str]) -> Iterable[tuple[str, str]]:
    """Pair sorted ids with the database's. An id is a byte offset, which Debian's corrections have shifted."""

    def moved(name: str, by: int) -> str:
        return f"{int(name[:8]) + by:08}{name[8:]}"

    drift, drifts = 0, sorted(range(-_MAX_DRIFT, _MAX_DRIFT + 1), key=abs)
    for place, name in enumerate(names):
        if moved(name, drift) not in synsets and len(run := names[place : place + _IDS_TO_CONFIRM]) > 1:
            drift = next((by for by in drifts if all(moved(other, by) in synsets for other in run)), drift)
        if moved(name, drift) in synsets:
            yield name, moved(name, drift)
