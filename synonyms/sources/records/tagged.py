"""Reads a thesaurus as text with the tags of ISO 2788 and ISO 25964 (UF, BT, NT), as MultiTes and others print it."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

from synonyms.sources.names import language_code, name_key, new_iri
from synonyms.sources.reading import Collector, Reading, SourceFile
from synonyms.sources.tags import NOTE, TAGS, USE
from synonyms.thesaurus.graph import Relation, ThesaurusBuilder

_SPELT = r"(?i:used? for|(?:broader|narrower|related|top)(?: terms?)?|scope notes?|definition|see(?: also)?|use)"
_TAGGED = re.compile(rf"(\s*)(?:({_SPELT}|[A-Za-z]{{2,3}}(?=\d?\s*:\s))\d?\s*:|([A-Z]{{2,6}})(\d|\+)?(?::|\s|$))(.*)")
_COMMENT = re.compile(r"\s*(?:#|//|%)")
_PSEUDO_ROOT = re.compile(r"_\w+_")


@dataclass
class _Record:
    line: int
    term: str
    fields: list[tuple[str, list[str]]] = field(default_factory=list)  # a tag, and the lines of its value

    @classmethod
    def starting(cls, number: int, line: str) -> "_Record":
        """A reference may stand on the line of its term: "Timber USE Trees"."""
        term, _, preferred = line.partition(" USE ")
        return (
            cls(number, term.strip(), [("USE", [preferred])]) if preferred and not line.isupper() else cls(number, line)
        )

    def continue_with(self, line: str) -> None:
        """Add a line to the last value. An NT that is indented under an NT is a level further down."""
        last = self.fields[-1][0].rstrip("*") if self.fields else ""
        if last in {"BT", "NT"} and line.startswith(f"{last} "):
            self.fields.append((f"{last}*", [line[3:]]))
        elif self.fields:
            self.fields[-1][1].append(line)
        else:
            self.fields.append(("", [line]))


def recognise(file: SourceFile) -> str | None:
    lines = [line for line in file.head.split("\n") if line.strip() and not _COMMENT.match(line)]
    tags = Counter(tag for _, tag, value in filter(None, map(_tagged, lines)) if tag in TAGS and value[:1] not in ",=")
    if lines and not _is_tag_line(lines[0]) and 8 * tags.total() >= len(lines):
        return f"its lines have the tags {', '.join(tag for tag, _ in tags.most_common(4))}"
    return None


def read(file: SourceFile, into: Collector) -> None:
    records = list(_records(file))
    stated = re.search(r"(?m)^%baselang(?:uage)?\s+(\w+)", file.head)
    separator = file.settings.separator
    if separator is None:
        separator = ";," if re.match(r"%\w", file.head) or _lists_terms(records) else ";"
    file.reading.notes += ["commas separate the terms after a tag"] * ("," in separator)
    graph = _Graph(into.builder, file.reading, language_code(stated[1]) if stated else "")
    graph.add([(record, list(_values(record, separator))) for record in records])


def _tagged(line: str) -> tuple[int, str, str] | None:
    """Return the indentation, tag and value of a line that starts as if it had a tag."""
    if not (found := _TAGGED.match(line.expandtabs())):
        return None
    tag = re.sub(r" TERMS?$|(?<=NOTE)S$", "", (found[2] or found[3]).upper())
    level = re.match(r"\s*[BN]T([2-9])", line)  # BT2 is two levels up
    return len(found[1]), f"{tag}*" if level else tag, found[5].strip()


def _is_tag_line(line: str) -> bool:
    return bool((found := _tagged(line)) and found[1] in TAGS and (found[0] or ":" in line))


def _records(file: SourceFile) -> Iterator[_Record]:
    """Split the text into records. Its layout tells "DNA repair" as a term from a tag, and from a wrapped line."""
    lines = [
        (number, line.expandtabs().rstrip(), _tagged(line)) for number, line in file.lines() if not _COMMENT.match(line)
    ]
    indents = Counter(found[0] for _, _, found in lines if found and found[1] in TAGS)
    tag_indent = max(indents, key=indents.__getitem__, default=0)
    margin = min((len(line) - len(line.lstrip()) for _, line, _ in lines if line), default=0)
    plain = [place for place, (_, line, found) in enumerate(lines) if line[:1].strip() and not found]
    has_gaps = 2 * sum(not place or not lines[place - 1][1] for place in plain) > len(plain)
    record, after_gap = None, True
    for number, line, found in lines:
        if line:
            indent = len(line) - len(line.lstrip())
            is_tag = found and (indent <= tag_indent + 1 or (found[1] in TAGS and (":" in line or "*" in found[1])))
            is_known = found and found[1] in TAGS
            at_margin = indent <= margin
            if record is None or (at_margin and (tag_indent > margin or (after_gap if has_gaps else not is_known))):
                yield from [record] if record else []
                record = _Record.starting(number, line.strip())
            elif found and is_tag:
                record.fields.append((found[1], [found[2]]))
            else:
                record.continue_with(line.strip())
        after_gap = not line
    yield from [record] if record else []


def _lists_terms(records: list[_Record]) -> bool:
    """Say whether commas separate terms: whether the parts of such values have records, rather than the whole."""
    terms = {name_key(record.term) for record in records}
    fields = (lines for record in records for tag, lines in record.fields if TAGS.get(tag, NOTE) != NOTE)
    values = [name_key(value) for lines in fields for value in lines if "," in value]
    listed = sum(value not in terms and all(part.strip() in terms for part in value.split(",")) for value in values)
    return listed > sum(value in terms for value in values)


def _values(record: _Record, separator: str) -> Iterator[tuple[str, str]]:
    """Yield each tag with each of its terms. Where commas separate terms, a line may end in the middle of one."""
    for tag, lines in record.fields:
        if TAGS.get(tag, NOTE) == NOTE:
            yield tag, " ".join(lines)
            continue
        text = (" " if "," in separator else "\n").join(lines)
        parts = re.split(f"[\n{re.escape(separator)}]", text)
        yield from ((tag, part.strip()) for part in parts if part.strip())


class _Graph:
    def __init__(self, builder: ThesaurusBuilder, reading: Reading, language: str) -> None:
        self._builder, self._reading, self._language = builder, reading, language
        self._preferred: dict[str, list[str]] = {}  # of each term that has USE
        self._spellings: dict[str, str] = {}  # a term is spelt as in its own record

    def add(self, records: list[tuple[_Record, list[tuple[str, str]]]]) -> None:
        for record, values in records:
            self._spelling(record.term)
            if preferred := [value for tag, value in values if TAGS.get(tag) == USE]:
                self._preferred.setdefault(name_key(record.term), []).extend(preferred)
        for record, values in records:
            self._reading.entries += 1
            if not any(map(str.isalnum, record.term)) or (values and not any(tag for tag, _ in values)):
                self._reading.reject("this text is no term with tags", record.line)
            elif _PSEUDO_ROOT.fullmatch(record.term):
                self._reading.skip("roots that only list the top terms", record.term)
            else:
                self._add_record(record, values)

    def _add_record(self, record: _Record, values: list[tuple[str, str]]) -> None:
        for iri in self._concepts(record.term):
            if name_key(record.term) in self._preferred:
                self._builder.add_label(iri, Relation.ALT_LABEL, record.term, self._language)
                continue
            for tag, value in values:
                meaning = TAGS.get(tag)
                if meaning == NOTE:
                    self._builder.add_definition(iri, value, self._language)
                elif meaning is Relation.ALT_LABEL:
                    self._builder.add_label(iri, Relation.ALT_LABEL, value, self._language)
                elif not isinstance(meaning, Relation):
                    self._reading.skip(f"values of the tag {tag}" if tag else "lines without a tag", value)
                elif not _PSEUDO_ROOT.fullmatch(value):
                    for target in set(self._concepts(value)) - {iri}:
                        self._builder.add_link(iri, meaning, target)

    def _concepts(self, term: str) -> list[str]:
        """Declare the concept of a term, or those of the terms to USE for it."""
        names = self._preferred.get(name_key(term), [term])
        for name in names:
            self._builder.declare(new_iri(name))
            self._builder.add_label(new_iri(name), Relation.PREF_LABEL, self._spelling(name), self._language)
        return list(map(new_iri, names))

    def _spelling(self, name: str) -> str:
        return self._spellings.setdefault(name_key(name), name)
