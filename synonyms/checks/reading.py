"""Describes how the sources of a thesaurus were read, so that a wrong guess shows before it harms a search."""

from collections.abc import Iterator
from typing import Any

from synonyms.sources import describe_skipped
from synonyms.thesaurus.graph import Thesaurus
from synonyms.thesaurus.language import choose_language

_DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}


def language_ground(thesaurus: Thesaurus, language: str) -> str:
    """Return why a thesaurus is searched in `language`."""
    code, ground = choose_language(thesaurus)
    return ground if code == language else "set with --language"


def describe_readings(thesaurus: Thesaurus) -> Iterator[str]:
    """Yield lines of text: one for each file, and indented ones for its columns and for what was skipped."""
    for reading in thesaurus.readings:
        encoding = f" in {reading['encoding']}" if reading["encoding"] else ""
        yield f"{reading['source']}: read as {reading['title']}{encoding}, since {reading['evidence']}"
        for table in reading["tables"]:
            yield from _describe_table(table)
        yield from (f"  {note}" for note in reading["notes"])
        yield from (f"  {describe_skipped(item)}" for item in reading["skipped"])


def _describe_table(table: dict[str, Any]) -> Iterator[str]:
    sheet = f"sheet '{table['sheet']}': " if table["sheet"] else ""
    header = f"under the header on line {table['header']}" if table["header"] else "without a header"
    delimiter = table["delimiter"] and f", with {_DELIMITERS.get(table['delimiter'], repr(table['delimiter']))}"
    yield f"  {sheet}{table['rows']} rows {header}{delimiter or ''}"
    unread: dict[str, list[str]] = {}
    for column in table["columns"]:
        title = f"'{column['title']}'" if column["title"] else str(column["number"])
        if column["meaning"]:
            language = f" in '{column['language']}'" if column["language"] else ""
            ground = "" if column["ground"] == "its title" else f" ({column['ground']})"
            yield f"    column {title}: {column['meaning']}{language}{ground}"
        elif column["ground"]:
            unread.setdefault(column["ground"], []).append(title)
    yield from (f"    not read ({ground}): {', '.join(titles)}" for ground, titles in unread.items())
