"""`skosstar suggest`: tags, links and labels for a thesaurus's editors to review, and queries that match no label."""

import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator
from rich import box
from rich.table import Column, Table
from rich.text import Text

from skosstar.options.model import LOCATION
from skosstar.options.shared import DocumentOptions, QueryLogOptions, ThesaurusOptions
from skosstar.tasks.output import require_replaceable
from skosstar.tasks.suggestions import LIMIT, find_suggestions, suggest_from_log
from skosstar.terminal import console, shown_progress
from synonyms.errors import printable
from synonyms.files import write_atomically
from synonyms.suggestions.output import is_suggested, to_csv, to_turtle
from synonyms.suggestions.types import Suggestions

Format = Annotated[Literal["table", "csv", "skos"], BeforeValidator(lambda text: str(text).lower())]


class SuggestOptions(QueryLogOptions, DocumentOptions, ThesaurusOptions):
    index: str | None = Field(None, title="NAME", description="The index to read. Default: only the query log.")
    top: int = Field(LIMIT, title="N", ge=1, description="The maximum number of each kind of suggestion.")
    format: Format | None = Field(
        None, title="NAME", description="table, csv or skos. Default: by the extension of --out, or else table."
    )
    out: Annotated[Path | None, LOCATION] = Field(
        None, title="FILE", description="Write CSV if it ends in .csv, else SKOS in Turtle."
    )

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if not (self.index or self.query_log):
            raise ValueError("--index or --query-log is required")
        for name in ("upstream", "fields") if self.index else ():
            if not getattr(self, name):
                raise ValueError(f"--{name} is required with --index")
        return self


def suggest(options: SuggestOptions) -> None:
    """Suggest tags, links and labels for the thesaurus.

    With --query-log, it also lists the queries that the thesaurus does not serve.
    """
    out = None if options.format == "table" else options.out
    if out:
        require_replaceable(out, options.thesaurus, is_suggested, "no suggestions")
    found = _find(options)
    form = options.format or ("table" if not out else "csv" if out.suffix.lower() == ".csv" else "skos")
    if form == "table":
        _print_tables(found, options)
        return
    data = to_csv(found) if form == "csv" else to_turtle(found)
    if out:
        write_atomically(out, data)
        print(f"{_summary(found, options)}\nWrote {out}.")
    else:
        sys.stdout.buffer.write(data)
        sys.stdout.buffer.flush()


def _find(options: SuggestOptions) -> Suggestions:
    vocabularies = options.load_vocabularies()
    if not (options.index and options.upstream):
        assert options.query_log
        return suggest_from_log(options.query_log, vocabularies, options.top)
    with shown_progress() as progress:
        return find_suggestions(
            options.upstream,
            options.index,
            options.fields,
            vocabularies,
            options.query_log,
            tags=options.tags,
            version=options.engine_version,
            limit=options.top,
            progress=progress,
        )


def _summary(found: Suggestions, options: SuggestOptions) -> str:
    read = (
        f"Read {found.documents} documents, {found.tagged} with tags. "
        f"Suggested tags: {len(found.tags)}, links: {len(found.links)}, labels: {len(found.labels)}. "
    )
    return (read * bool(options.index) + f"Unserved queries: {len(found.queries)}." * bool(options.query_log)).strip()


def _print_tables(found: Suggestions, options: SuggestOptions) -> None:
    _print_table("Tags", ("document", "tag", "score", "why"), _tag_rows(found))
    links = ((x.label, x.relation, x.target_label, x.documents, x.reason) for x in found.links)
    _print_table("Links", ("concept", "relation", "concept", "documents", "why"), links)
    labels = ((x.label, x.relation, x.text, x.documents, x.reason) for x in found.labels)
    _print_table("Labels", ("concept", "relation", "new label", "documents", "why"), labels)
    queries = ((x.text, x.searches, x.empty, x.reason, x.label) for x in found.queries)
    _print_table("Queries", ("text", "searches", "without hits", "why", "nearest label"), queries)
    print(_summary(found, options))


def _tag_rows(found: Suggestions) -> Iterable[tuple[object, ...]]:
    last = None
    for tag in found.tags:
        yield f"{tag.document}: {tag.title}" * (tag.document != last), tag.label, f"{tag.score:.2f}", tag.reason
        last = tag.document


def _print_table(title: str, names: tuple[str, ...], rows: Iterable[tuple[object, ...]]) -> None:
    columns = (Column(name, overflow="fold") for name in names)
    table = Table(*columns, title=title, title_justify="left", box=box.SIMPLE_HEAD)
    for row in rows:
        table.add_row(*(Text(printable(str(cell))) for cell in row))
    if table.row_count:
        console().print(table)
