"""Loads a thesaurus from files, URLs, SPARQL endpoints and wikis, merged into one graph."""

import hashlib
import logging
from collections.abc import Sequence
from dataclasses import replace

from synonyms.files import Member
from synonyms.sources import compiled
from synonyms.sources.child import compile_in_child
from synonyms.sources.fetch import fetch
from synonyms.sources.wordnet.source import database_in, load_wordnet
from synonyms.sources.wordnet.tabs import tab_files
from synonyms.thesaurus.graph import Thesaurus

log = logging.getLogger(__name__)


def load_thesaurus(sources: Sequence[str], *, cache: bool = True) -> Thesaurus:
    """Read and merge `sources`. One that cannot be read whole is an error."""
    folders = {source: folder for source in sources if (folder := database_in(source))}
    fetched = [(content, tab_files(content)) for content in (fetch(s) for s in sources if s not in folders)]
    contents, tabs = [content for content, tabs in fetched if not tabs], [tab for _, tabs in fetched for tab in tabs]
    thesaurus, warnings = compiled.decode(_compiled(contents, cache)) if contents else (Thesaurus(()), [])
    for warning in warnings:
        log.warning("%s", warning)
    if folders or tabs:
        return replace(thesaurus, wordnet=load_wordnet(list(folders.values()), tabs, cache=cache))
    return thesaurus


def _compiled(contents: list[Member], cache: bool) -> bytes:
    if not cache:
        return compile_in_child(contents)
    key = _key(contents)
    data = compiled.read_cache(key)
    if data is None:
        data = compile_in_child(contents)
        compiled.write_cache(key, data)
    return data


def _key(contents: list[Member]) -> str:
    digest = hashlib.sha256(compiled.reader_version())
    for content in contents:
        # The extensions count, since they settle the format where the content leaves doubt.
        digest.update(ascii((content.suffix, len(content.data))).encode())
        digest.update(content.data)
    return digest.hexdigest()
