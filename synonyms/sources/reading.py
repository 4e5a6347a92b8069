"""The interface of a reader: the file that it gets, the collector that it fills, and its report on how it read.

A reader is a module with `read(file: SourceFile, into: Collector) -> None`, listed in `formats.py`.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from synonyms.errors import SourceError
from synonyms.files import Member, decode_with_encoding
from synonyms.sources.settings import ReadSettings
from synonyms.thesaurus.graph import ThesaurusBuilder

_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")
_HEAD = 100_000  # characters in which a format must show
_LEAD = re.compile(r"(?:[\s\ufeff]|#.*)*+")


@dataclass
class Reading:
    """How one file was read. `check` shows it, and a file of which too much made no sense is refused by it."""

    source: str
    settings: ReadSettings
    format: str = ""
    title: str = ""  # of the format
    evidence: str = ""
    encoding: str | None = None
    entries: int = 0  # the rows, rules or records that were tried
    notes: list[str] = field(default_factory=list)
    tables: list[dict[str, Any]] = field(default_factory=list)
    set_columns: set[str] = field(default_factory=set)  # the keys of --column that were found
    _skipped: dict[str, dict[str, Any]] = field(default_factory=dict)

    def skip(self, what: str, example: object = "", count: int = 1, *, fault: bool = False) -> None:
        """Record what is left out, as a plural noun phrase. A `fault` is logged as a warning at each load."""
        if count:
            first = {"what": what, "count": 0, "first": str(example)[:80], "fault": fault, "rejected": 0}
            self._skipped.setdefault(what, first)["count"] += count

    def reject(self, cause: str, line: int | None = None, source: str | None = None) -> None:
        """Record an entry that made no sense. `source` names the sheet of a workbook."""
        self.skip(cause, f"line {line}" if line else "", fault=True)
        self._skipped[cause]["rejected"] += 1
        self._skipped[cause].setdefault("place", (source or self.source, line))

    def verify(self) -> None:
        """Raise if more of the entries made no sense than the tolerance allows."""
        rejected = sum(item["rejected"] for item in self._skipped.values())
        if rejected > self.settings.tolerance * self.entries:
            worst = max(self._skipped.values(), key=lambda item: item["rejected"])
            cause = f"{worst['what']}; read as {self.title}, {rejected} of {self.entries} entries made no sense"
            raise SourceError(worst["place"][0], cause, worst["place"][1])

    def report(self) -> dict[str, Any]:
        """Return the reading as plain data, as `check --json` prints it."""
        skipped = [{key: item[key] for key in ("what", "count", "first", "fault")} for item in self._skipped.values()]
        names = ("source", "format", "title", "evidence", "encoding", "notes", "tables")
        return {name: getattr(self, name) for name in names} | {"skipped": skipped}


class SourceFile:
    """An unpacked file. Its text is decoded when it is first asked for."""

    def __init__(self, member: Member, settings: ReadSettings) -> None:
        self.source, self.data, self.settings = member.source, member.data, settings
        self.suffix = "." + member.suffix.rpartition(".")[2]
        self.reading = Reading(member.source, settings)

    @cached_property
    def text(self) -> str:
        declared = _XML_ENCODING.match(self.data)
        text, self.reading.encoding = decode_with_encoding(
            self.data, self.source, declared[1].decode() if declared else None, self.settings.encoding
        )
        text = text.lstrip("\ufeff").rstrip("\x1a")
        if "\0" in text[:1000]:
            raise SourceError(self.source, "is not a text file", text.count("\n", 0, text.index("\0")) + 1)
        return text

    @cached_property
    def start(self) -> int:
        """The position of the first character after blank lines and comments."""
        lead = _LEAD.match(self.text)
        return lead.end() if lead else 0

    @cached_property
    def head(self) -> str:
        """The first part of the text from `start` on."""
        return self.text[self.start : self.start + _HEAD]

    def lines(self) -> Iterator[tuple[int, str]]:
        """Yield each line with its number."""
        return enumerate(self.text.split("\n"), 1)

    def error(self, cause: str) -> SourceError:
        """Return an error about the whole file, on the line where its content starts."""
        return SourceError(self.source, cause, self.text.count("\n", 0, self.start) + 1)


Step = Callable[[list[Any], ThesaurusBuilder], None]


class Collector:
    """The graph of all sources. What depends on other sources is deferred until all have been parsed."""

    def __init__(self) -> None:
        self.builder = ThesaurusBuilder()
        self._deferred: defaultdict[tuple[int, Step], list[Any]] = defaultdict(list)

    def defer(self, order: int, step: Step, item: object) -> None:
        """Have `step` called once, with all its items. Steps run by ascending `order`."""
        self._deferred[order, step].append(item)

    def finish(self) -> None:
        for order, step in sorted(self._deferred, key=lambda key: key[0]):
            step(self._deferred.pop((order, step)), self.builder)
