"""Mining as `mine` and `serve --learn` run it: its options, its progress and its output."""

import contextlib
import gc
import logging
import os
import re
import signal
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated, Self

from pydantic import Field, model_validator

from skosstar.options.model import LOCATION
from skosstar.options.shared import DocumentOptions, Names, ThesaurusOptions
from skosstar.running import on_signal
from skosstar.terminal import shown_progress
from synonyms.errors import UserError, printable
from synonyms.expansion.pipeline import STEPS
from synonyms.files import read_raw, write_atomically
from synonyms.mining.output import is_mined, to_csv, to_turtle
from synonyms.mining.store import GraphStore
from synonyms.mining.types import Mined, MiningSettings, Source
from synonyms.sources.overrides import apply_overrides, resolve_overrides
from synonyms.thesaurus.vocabulary import Vocabulary

log = logging.getLogger(__name__)

_ABBREVIATIONS = "abbreviations"
_MAX_WORKERS = 4  # by default, since each holds a copy of the thesaurus


class MineOptions(DocumentOptions, ThesaurusOptions):
    folder: Annotated[Path | None, LOCATION] = Field(
        None, title="DIR", description="Read the text, HTML and PDF files in this folder, and not an index."
    )
    out: Annotated[Path | None, LOCATION] = Field(
        None, title="FILE", description="The output: CSV if it ends in .csv, else Turtle."
    )
    store: str | None = Field(None, title="URL", description="A Fuseki dataset, to store the result in.")
    graph: str = Field("urn:skosstar:mined", title="IRI", description="The named graph there, which is replaced.")
    detailed: bool = Field(False, description="Add frequencies and origins to the links.")
    without: Names = Field([], title="STEP", description=f"'{_ABBREVIATIONS}' learns no abbreviations.")
    workers: int = Field(
        0, title="N", ge=0, le=256, description=f"Processes; 0 is one for each core, up to {_MAX_WORKERS}."
    )

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        for name in () if self.folder else ("upstream", "index", "fields"):
            if not getattr(self, name):
                raise ValueError(f"--{name} is required, unless --folder is given")
        if not (self.out or self.store):
            raise ValueError("--out or --store is required")
        if not re.fullmatch(r'[a-zA-Z][\w+.-]*:[^\0- <>"{}|^`\\]{1,200}', self.graph):
            raise ValueError(f"--graph: '{self.graph}' is not an IRI like http://example.org/mined")
        # Expansion steps are accepted too, since a top-level TOML key applies to every command.
        if unknown := [step for step in self.without if step.lower() not in {_ABBREVIATIONS, *STEPS}]:
            raise ValueError(f"--without: there is no step '{unknown[0]}'; mining has '{_ABBREVIATIONS}'")
        return self


def mine_and_write(options: MineOptions) -> None:
    require_mining(files=bool(options.folder))
    from synonyms.mining.run import mine_documents

    source, store = _source(options), GraphStore(options.store) if options.store else None
    with long_run():
        vocabulary, settings = _prepare(options)
        with shown_progress() as progress:
            mined = mine_documents(source, vocabulary, settings, progress)
    for line in mined.skipped:
        log.warning("skipped %s", printable(line))
    _refuse_empty(mined, options)
    print(
        f"Read {mined.lexicon.documents} documents in '{mined.language}': {mined.link_count} links to "
        f"{len(mined.links)} concepts, {len(mined.lexicon.entries)} words, "
        f"{sum(map(len, mined.labels.values()))} labels from abbreviations."
    )
    if options.out:
        write_atomically(options.out, to_csv(mined) if options.out.suffix.lower() == ".csv" else to_turtle(mined))
        print(f"Wrote {options.out}.")
    if store:
        store.replace(options.graph, to_turtle(mined))
        print(f"Replaced the graph {options.graph} in {store.name}.")


def _source(options: MineOptions) -> Source:
    from analyzers.documents import IndexSource
    from synonyms.mining.folder import FolderSource

    if options.folder:
        return FolderSource(options.folder)
    assert options.upstream
    assert options.index
    return IndexSource(options.upstream, options.index, options.fields, options.tags, options.engine_version)


def _prepare(options: MineOptions) -> tuple[Vocabulary, MiningSettings]:
    sources = [source for source in options.thesaurus if not _is_output(source, options.out)]
    if not sources:
        raise UserError(f"--out would replace the thesaurus {options.out}")
    loaded = options.model_copy(update={"thesaurus": sources, "overrides": None}).load_vocabularies()
    thesaurus, language, pins = loaded.thesaurus, loaded.language, {}
    if options.overrides:
        resolved = resolve_overrides(options.overrides, thesaurus, language)
        thesaurus, pins = apply_overrides(thesaurus, resolved, language), resolved.pins
    workers = options.workers or min(os.cpu_count() or 1, _MAX_WORKERS)
    abbreviations = _ABBREVIATIONS not in map(str.lower, options.without)
    return Vocabulary(thesaurus, language), MiningSettings(workers, options.detailed, abbreviations, pins=pins)


def _is_output(source: str, out: Path | None) -> bool:
    """Say whether `source` is the previous output, which a shared TOML file lists and mining must not build on."""
    if out is None or os.path.realpath(source) != os.path.realpath(out):
        return False
    if out.is_file() and not is_mined(read_raw(out)):
        raise UserError(f"--out would replace the thesaurus {out}")
    return True


def _refuse_empty(mined: Mined, options: MineOptions) -> None:
    """Raise if nothing was read, so that an empty result cannot replace a good one."""
    if options.folder and not mined.words_read:
        raise UserError(f"nothing was written: {options.folder} has no readable text, HTML or PDF files")
    if not mined.words_read:
        lack = f"text in {', '.join(options.fields)}" if mined.lexicon.documents else "documents"
        raise UserError(f"nothing was written: {options.index} has no {lack}")
    if not mined.links:
        log.warning("no links were found: the documents name no concept in '%s', or no word recurs", mined.language)


def require_mining(*, files: bool = False) -> None:
    """Raise unless the mining libraries are installed, and with `files` those for HTML and PDF too."""
    for name in ("numpy", "scipy", *("pypdf", "selectolax") * files):
        if not find_spec(name):
            raise UserError(f"mining needs {name}: install skosstar with the extra 'mine' or 'all'")


@contextlib.contextmanager
def long_run() -> Iterator[None]:
    """Treat SIGTERM as Ctrl-C, so that temporary files are removed, and collect garbage less often."""
    with on_signal(signal.SIGTERM, signal.default_int_handler), contextlib.ExitStack() as stack:
        stack.callback(gc.set_threshold, *gc.get_threshold())
        gc.set_threshold(100_000)  # at the default, rescanning the thesaurus takes a sixth of a run
        yield
