"""The admin's file of blocks and pins, which takes precedence over the thesaurus and the mined terms."""

import dataclasses
import logging
import os
import re
import threading
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

from synonyms.errors import SourceError, UserError
from synonyms.files import decode, read_raw, write_atomically
from synonyms.sources.names import name_key
from synonyms.text import Language, lower_words
from synonyms.thesaurus.graph import Concept, Relation, TermLink, Thesaurus

log = logging.getLogger(__name__)

BLOCK, PIN = "block", "pin"
DEFAULT_WEIGHT = 0.8  # above nearly every mined link
MAX_BYTES = 1 << 20

_TOKEN = re.compile(r'"((?:[^"]|"")*)"(?!\S)|\u201c([^\u201d]*)\u201d|(#(?:\s.*|$))|(\S+)')
_KEYWORDS = ("for", "to", "weight")
_SHAPES = "write 'block TERM', 'block TERM for CONCEPT' or 'pin TERM to CONCEPT weight 0.8'"
_editing = threading.Lock()


class Override(NamedTuple):
    """One line. `concept` is an IRI or a label; a block without one holds everywhere. Only a pin has a weight."""

    action: str
    term: str
    concept: str = ""
    weight: float | None = None

    def __str__(self) -> str:
        concept = f" {'to' if self.action == PIN else 'for'} {_quoted(self.concept)}" if self.concept else ""
        weight = "" if self.weight is None else f" weight {self.weight:g}"
        return f"{self.action} {_quoted(self.term)}{concept}{weight}"

    def is_about(self, other: "Override") -> bool:
        """Say whether both overrides have the same term and concept."""
        return lower_words(self.term) == lower_words(other.term) and name_key(self.concept) == name_key(other.concept)


def _quoted(text: str) -> str:
    words = text.split()
    is_plain = not any(word.lower() in _KEYWORDS or word[0] in '#"\u201c' for word in words)
    return " ".join(words) if is_plain else '"{}"'.format(" ".join(words).replace('"', '""'))


def parse_line(line: str) -> Override | None:
    """Return the override on a line, or None for a comment. A wrong line raises ValueError."""
    if not line.strip() or line.lstrip().startswith("#"):
        return None
    (action, term), *rest = _clauses(line)
    clauses, keyword = dict(rest), "to" if action == PIN else "for"
    if action not in {BLOCK, PIN} or not term or (action == PIN and keyword not in clauses):
        raise ValueError(_SHAPES)
    allowed = {"to", "weight"} if action == PIN else {"for"}
    if len(clauses) < len(rest) or not all(clauses.values()) or not allowed.issuperset(clauses):
        raise ValueError(f"{_SHAPES}; put a term or label with 'for', 'to' or 'weight' in it in double quotes")
    if not lower_words(term):
        raise ValueError(f"the term '{term}' has no letters or digits")
    return Override(action, term, clauses.get(keyword, ""), _weight(clauses["weight"]) if "weight" in clauses else None)


def _clauses(line: str) -> list[tuple[str, str]]:
    """Split a line into (keyword, text) pairs. The first keyword is the action."""
    clauses: list[tuple[str, list[str]]] = []
    for quoted, curly, comment, bare in _TOKEN.findall(line):
        if bare.startswith(('"', "\u201c")):
            raise ValueError("a quote is not closed")
        if not clauses or (bare.lower() in _KEYWORDS and clauses[-1][1]):
            clauses.append((bare.lower(), []))
        elif not comment:
            clauses[-1][1].append(bare or curly or quoted.replace('""', '"'))
    return [(keyword, " ".join(" ".join(words).split())) for keyword, words in clauses]


def _weight(text: str) -> float:
    if not re.fullmatch(r"[0-9]*[.,]?[0-9]+(?:e-[0-9]+)?", text) or not 0 < float(text.replace(",", ".")) <= 1:
        raise ValueError(f"a weight must be above 0 and at most 1, not '{text}'")
    return float(text.replace(",", "."))


def read_overrides(path: Path) -> dict[int, Override]:
    """Return the overrides by line number."""
    return {number: override for number, (_, override) in enumerate(_lines(path), 1) if override}


def _lines(path: Path) -> Iterator[tuple[str, Override | None]]:
    if len(data := read_raw(path)) > MAX_BYTES:
        raise SourceError(path, f"is larger than the limit of {MAX_BYTES >> 20} MB")
    text = decode(data, path).rstrip("\x1a")
    for number, line in enumerate(text.removesuffix("\n").split("\n") if text else (), 1):
        try:
            yield line, parse_line(line.lstrip("\ufeff"))
        except ValueError as error:
            raise SourceError(path, str(error), number) from error


def add_override(path: Path, override: Override) -> None:
    """Add a line, in place of any on the same term and concept. The file is made if need be."""
    try:
        checked = parse_line(str(override))
    except ValueError as error:
        raise UserError(str(error)) from error
    if not checked or checked.action != override.action:
        raise UserError(_SHAPES)
    with _editing:
        lines = _lines(path) if os.path.lexists(path) else ()
        _write(path, [*(line for line, old in lines if not (old and old.is_about(checked))), str(checked)])


def remove_override(path: Path, override: Override) -> bool:
    """Remove the lines with this action, term and concept, and say whether there were any."""
    with _editing:
        lines = list(_lines(path))
        kept = [line for line, old in lines if not (old and old.action == override.action and old.is_about(override))]
        if len(kept) < len(lines):
            _write(path, kept)
    return len(kept) < len(lines)


def _write(path: Path, lines: Sequence[str]) -> None:
    content = "".join(f"{line}\n" for line in lines).encode(errors="replace")
    if len(content) > MAX_BYTES:
        raise SourceError(path, f"would be larger than the limit of {MAX_BYTES >> 20} MB")
    write_atomically(path, content)


class Resolved(NamedTuple):
    """Overrides with their concepts as IRIs. `blocked` is as in `Thesaurus`."""

    blocked: frozenset[tuple[str, str]]
    pins: dict[str, tuple[TermLink, ...]]


def resolve_overrides(path: Path, thesaurus: Thesaurus, language: str) -> Resolved:
    """Read the file, and warn of each line that does nothing. A block wins over a pin; of two pins the last does."""
    overrides, key = read_overrides(path), Language(language).key
    iris = _concepts_named(thesaurus, language, {override.concept for override in overrides.values()})
    cases = []
    for line, override in overrides.items():
        if not iris[override.concept]:
            log.warning("%s, line %d: the thesaurus has no concept %r", path, line, override.concept)
        cases += [(line, override, iri, " ".join(lower_words(override.term))) for iri in iris[override.concept]]
    blocked = frozenset((iri, plain) for _, override, iri, plain in cases if override.action == BLOCK)
    blocked_keys = {(iri, key(plain)) for iri, plain in blocked}
    pins: defaultdict[str, dict[str, TermLink]] = defaultdict(dict)
    for line, override, iri, plain in (case for case in cases if case[1].action == PIN):
        if blocked_keys.isdisjoint([("", key(plain)), (iri, key(plain))]):
            pins[iri][key(plain)] = TermLink(override.term, override.weight or DEFAULT_WEIGHT)
        else:
            log.warning("%s, line %d: %r is not pinned, since it is blocked too", path, line, override.term)
    return Resolved(blocked, {iri: tuple(links.values()) for iri, links in pins.items()})


def _concepts_named(thesaurus: Thesaurus, language: str, names: set[str]) -> dict[str, list[str]]:
    """Return the IRIs for each name. A label in the language goes before others, and then a preferred one."""
    wanted = set(map(name_key, names))
    ranked: defaultdict[str, list[tuple[tuple[bool, bool], str]]] = defaultdict(list)
    for concept in thesaurus.concepts if any(wanted) else ():
        for text, kind, _ in (labels := concept.labels) or [(concept.local_name, Relation.ALT_LABEL, "")]:
            if name_key(text) in wanted and not concept.deprecated:
                is_foreign = not any(label.text == text and label.is_in(language) for label in labels)
                ranked[name_key(text)].append(((is_foreign, kind is not Relation.PREF_LABEL), concept.iri))
    known = {concept.iri for concept in thesaurus.concepts} | {""}

    def named(name: str) -> list[str]:
        found = ranked[name_key(name)]
        return (
            [name.strip("<>")] if name.strip("<>") in known else [iri for rank, iri in found if rank == min(found)[0]]
        )

    return {name: named(name) if name.strip("<>") or not name else [] for name in names}


def apply_overrides(thesaurus: Thesaurus, resolved: Resolved, language: str) -> Thesaurus:
    """Return the thesaurus without the blocked links, with the pinned ones, and with the blocks for the search."""
    stems = Language(language)
    blocked = {(iri, stems.key(plain)) for iri, plain in resolved.blocked}

    @cache
    def key(term: str) -> str:
        return stems.key(" ".join(lower_words(term)))

    def changed(concept: Concept) -> Concept:
        pins = resolved.pins.get(concept.iri, ())
        pinned = {key(link.term) for link in pins}
        kept = [
            link
            for link in concept.terms
            if (term := key(link.term)) not in pinned and blocked.isdisjoint([("", term), (concept.iri, term)])
        ]
        if not pins and len(kept) == len(concept.terms):
            return concept
        return concept._replace(terms=tuple(sorted([*pins, *kept], key=lambda link: -(link.relevance or 0))))

    concepts = tuple(map(changed, thesaurus.concepts)) if blocked or resolved.pins else thesaurus.concepts
    return dataclasses.replace(thesaurus, concepts=concepts, blocked=thesaurus.blocked | resolved.blocked)
