"""Loads a thesaurus from files, URLs, SPARQL endpoints and wikis, merged into one graph."""

import hashlib
import logging
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from synonyms.errors import printable
from synonyms.files import Member
from synonyms.sources import compiled
from synonyms.sources.child import compile_in_child
from synonyms.sources.fetch import fetch
from synonyms.sources.settings import ReadSettings
from synonyms.sources.wordnet.source import database_in, load_wordnet
from synonyms.sources.wordnet.tabs import tab_files
from synonyms.thesaurus.graph import Thesaurus

log = logging.getLogger(__name__)

_COLUMNS_SHOWN = 10


def load_thesaurus(
    sources: Sequence[str], settings: Mapping[str, ReadSettings] | None = None, *, cache: bool = True
) -> Thesaurus:
    """Read and merge `sources`, and log what was skipped as faulty. `settings` are by source."""
    folders = {source: folder for source in sources if (folder := database_in(source))}
    files = [(source, fetch(source)) for source in sources if source not in folders]
    fetched = [(source, content, tab_files(content)) for source, content in files]
    contents = [content for _, content, tabs in fetched if not tabs]
    own = [(settings or {}).get(source, ReadSettings()) for source, _, tabs in fetched if not tabs]
    thesaurus, warnings, readings = (
        compiled.decode(_compiled(contents, own, cache)) if contents else (Thesaurus(()), [], [])
    )
    for reading in readings:
        position, member = reading["source"]
        reading["source"] = contents[position].source + member
        warnings += _faults(reading)
    for warning in warnings:
        log.warning("%s", printable(warning, None))
    if (tabs := [tab for _, _, tabs in fetched for tab in tabs]) or folders:
        thesaurus = replace(thesaurus, wordnet=load_wordnet(list(folders.values()), tabs, cache=cache))
        readings += [_wordnet_reading(name) for name in (*folders, *(tab.source for tab in tabs))]
    return replace(thesaurus, readings=tuple(readings))


def _faults(reading: dict[str, Any]) -> Iterator[str]:
    columns = (column for table in reading["tables"] for column in table["columns"])
    if unknown := [c["title"] or f"number {c['number']}" for c in columns if c["ground"] == "unknown title"]:
        more = f" and {len(unknown) - _COLUMNS_SHOWN} more" * (len(unknown) > _COLUMNS_SHOWN)
        yield f"{reading['source']}: these columns are not read: {', '.join(unknown[:_COLUMNS_SHOWN])}{more}"
    yield from (f"{reading['source']}: {describe_skipped(item)}" for item in reading["skipped"] if item["fault"])


def describe_skipped(item: Mapping[str, Any]) -> str:
    """Return one item of a reading's `skipped` as text."""
    return f"skipped {item['count']}: {item['what']}" + f" (first: {item['first']})" * bool(item["first"])


def _wordnet_reading(source: str) -> dict[str, Any]:
    found = {"format": "dictionary", "title": "a WordNet dictionary", "evidence": "it has WordNet's files or rows"}
    return {"source": source, **found, "encoding": None, "notes": [], "tables": [], "skipped": []}


def _compiled(contents: list[Member], settings: list[ReadSettings], cache: bool) -> bytes:
    if not cache:
        return compile_in_child(contents, settings)
    key = _key(contents, settings)
    data = compiled.read_cache(key)
    if data is None:
        data = compile_in_child(contents, settings)
        compiled.write_cache(key, data)
    return data


def _key(contents: list[Member], settings: list[ReadSettings]) -> str:
    digest = hashlib.sha256(compiled.reader_version())
    for content, own in zip(contents, settings, strict=True):
        # The extensions count, since they settle the format where the content leaves doubt.
        digest.update(ascii((content.suffix, len(content.data), own)).encode())
        digest.update(content.data)
    return digest.hexdigest()
