"""The inputs and results of mining. This module imports without the extra `mine`."""

from collections.abc import Callable, Generator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from synonyms.thesaurus.graph import Label, Lexicon, TermLink

TAG_FIELDS = ("subject", "subjects")
MAX_CHARACTERS = 300_000  # of one document; the rest is not read
BATCH_CHARACTERS = 2_000_000

Progress = Callable[[str, int, int], None]  # a stage, and how much of it is done out of how much


class Document(NamedTuple):
    """`tags` are IRIs or labels. Without a title, the first words of the text stand in for one."""

    origin: str
    title: str
    text: str
    tags: tuple[str, ...] = ()


class Batch(Protocol):
    """A batch of documents. It is pickled, and read in a worker process."""

    def read(self) -> tuple[list[Document], list[str]]:
        """Return the documents, and a line on each one that was skipped."""


class Ready(NamedTuple):
    """A batch that is in memory already."""

    documents: list[Document]

    def read(self) -> tuple[list[Document], list[str]]:
        return self.documents, []


class Source(Protocol):
    """A collection. The order of its documents, and how they are batched, do not change the result."""

    def count(self) -> int:
        """Return about how many documents there are."""

    def batches(self) -> Generator[Batch, None, None]: ...


@dataclass(frozen=True, slots=True)
class MiningSettings:
    workers: int = 1  # processes; a small collection is always mined in the calling process
    detailed: bool = False  # keep frequencies and origins
    abbreviations: bool = True
    terms_per_concept: int = 30
    words: int = 50_000  # in the lexicon; only these are linked
    pins: Mapping[str, tuple[TermLink, ...]] = field(default_factory=dict)  # links to add, by IRI


@dataclass(frozen=True, slots=True)
class Mined:
    """Links and new labels by the IRI of their concept. A detailed link is there once for each of its origins."""

    language: str
    links: Mapping[str, tuple[TermLink, ...]]
    lexicon: Lexicon
    labels: Mapping[str, tuple[Label, ...]] = field(default_factory=dict)
    detailed: bool = False
    skipped: tuple[str, ...] = ()  # a line on each file that could not be read
    words_read: int = 0

    @property
    def link_count(self) -> int:
        return sum(len({link.term for link in links}) for links in self.links.values())
