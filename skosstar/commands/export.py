"""`skosstar export`: synonym files and analyzer settings for one engine version and language, or SKOS."""

import logging
import os
from pathlib import Path
from typing import Annotated

from pydantic import BeforeValidator, Field

from analyzers.client.version import EngineVersion
from analyzers.exporting import OPTIONAL_FILES, SET_LIMIT, Layout, export_of
from skosstar.options.model import LOCATION
from skosstar.options.shared import Names, ThesaurusOptions, Version, Weight
from skosstar.tasks.output import require_replaceable
from skosstar.terminal import report_left_out
from synonyms.errors import UserError
from synonyms.files import write_atomically
from synonyms.rules.styles import Style
from synonyms.sources.rdf.writer import is_exported, write_skos

log = logging.getLogger(__name__)


class ExportOptions(ThesaurusOptions):
    out: Annotated[Path, LOCATION] = Field(
        title="DIR|FILE.ttl", description="The folder for the synonym files, or a file for the thesaurus as SKOS."
    )
    engine_version: Version | None = Field(
        None, title="VERSION", description="Such as 2.4, 7.10, 8.19 or opensearch-2. Required for synonym files."
    )
    style: Annotated[Style, BeforeValidator(lambda text: str(text).lower())] = Field(
        Style.EXPANSION, title="NAME", description=f"The style of synonyms.txt and settings.json: {', '.join(Style)}."
    )
    fields: Names = Field([], title="NAMES", description="Text fields that get a sub-field, as from `publish`.")
    tag_fields: Names = Field([], title="NAMES", description="Fields that hold the IRIs of concepts.")
    term_threshold: Weight | None = Field(
        None, title="WEIGHT", description="Include the mined terms of at least this relevance. Default: none."
    )


def export(options: ExportOptions) -> None:
    """Write synonym files and analyzer settings, or SKOS.

    If --out ends in .ttl, the sources are written to that file as SKOS in Turtle.
    """
    if options.out.suffix.lower() == ".ttl" and not os.path.isdir(options.out):  # noqa: PTH112 - Path's can raise
        _export_skos(options)
    elif options.engine_version:
        _export_rules(options, options.engine_version)
    else:
        raise UserError("--engine-version is required, unless --out is a .ttl file for SKOS")


def _export_skos(options: ExportOptions) -> None:
    require_replaceable(options.out, options.thesaurus, is_exported, "no earlier export")
    thesaurus = options.model_copy(update={"overrides": None}).load_vocabularies().thesaurus
    if not thesaurus.concepts:
        raise UserError("the sources have no concepts to write; WordNet's database is not converted")
    if thesaurus.wordnet:
        log.warning("WordNet's database is not converted")
    write_atomically(options.out, write_skos(thesaurus))
    print(f"Wrote {thesaurus.size} concepts to {options.out}, as SKOS.")


def _export_rules(options: ExportOptions, version: EngineVersion) -> None:
    vocabulary = options.load_vocabularies().inferred
    language = vocabulary.language.code
    layout = Layout(version, options.style, options.fields, options.tag_fields, options.term_threshold)
    exported = export_of(vocabulary, layout)
    files = exported.files()
    for name, content in files.items():
        write_atomically(options.out / name, content)
    report_left_out(exported.left_out)
    if layout.has_sets and not exported.fits_a_set:
        log.warning("no synonym set was written: one holds at most %d rules; use synonyms-search.txt", SET_LIMIT)
    for name in OPTIONAL_FILES:
        if name not in files and (options.out / name).exists():
            log.warning("%s is from an earlier export, and was not renewed", options.out / name)
    print(
        f"Wrote {len(files)} files to {options.out} for {layout.version}, in '{language}'. "
        f"Rules in synonyms.txt: {exported.rule_count}. Labels left out: {len(exported.left_out)}."
    )
