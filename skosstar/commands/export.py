"""`skosstar export`: synonym files and analyzer settings for one engine version and language."""

import logging
from pathlib import Path
from typing import Annotated

from pydantic import BeforeValidator, Field

from analyzers.exporting import OPTIONAL_FILES, SET_LIMIT, Layout, export_of
from skosstar.options.model import LOCATION
from skosstar.options.shared import Names, ThesaurusOptions, Version, Weight
from skosstar.terminal import report_left_out
from synonyms.files import write_atomically
from synonyms.rules.styles import Style

log = logging.getLogger(__name__)


class ExportOptions(ThesaurusOptions):
    engine_version: Version = Field(title="VERSION", description="Such as 2.4, 7.10, 8.19 or opensearch-2.")
    out: Annotated[Path, LOCATION] = Field(title="DIR", description="The folder for the files.")
    style: Annotated[Style, BeforeValidator(lambda text: str(text).lower())] = Field(
        Style.EXPANSION, title="NAME", description=f"The style of synonyms.txt and settings.json: {', '.join(Style)}."
    )
    fields: Names = Field([], title="NAMES", description="Text fields that get a sub-field, as from `publish`.")
    tag_fields: Names = Field([], title="NAMES", description="Fields that hold the IRIs of concepts.")
    term_threshold: Weight | None = Field(
        None, title="WEIGHT", description="Include the mined terms of at least this relevance. Default: none."
    )


def export(options: ExportOptions) -> None:
    """Write synonym files and analyzer settings."""
    vocabulary = options.load_vocabularies().inferred
    language = vocabulary.language.code
    layout = Layout(options.engine_version, options.style, options.fields, options.tag_fields, options.term_threshold)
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
