"""The sources of a thesaurus. Several are merged into one graph."""

import hashlib
import logging
from collections.abc import Sequence

from synonyms import compiled
from synonyms.files import Member
from synonyms.graph import Thesaurus
from synonyms.sources.child import compile_aside
from synonyms.sources.fetch import fetch

log = logging.getLogger(__name__)


def load_thesaurus(sources: Sequence[str], *, cache: bool = True) -> Thesaurus:
    """Read and merge `sources`. One that cannot be read whole is an error."""
    thesaurus, warnings = compiled.decode(_compiled([fetch(source) for source in sources], cache))
    for warning in warnings:
        log.warning("%s", warning)
    return thesaurus


def _compiled(contents: list[Member], cache: bool) -> bytes:
    if not cache:
        return compile_aside(contents)
    key = _key(contents)
    data = compiled.recall(key)
    if data is None:
        data = compile_aside(contents)
        compiled.keep(key, data)
    return data


def _key(contents: list[Member]) -> str:
    digest = hashlib.sha256(compiled.reader_version())
    for content in contents:
        # The extensions count, since they settle the format where the content leaves doubt.
        digest.update(ascii((content.suffix, len(content.data))).encode())
        digest.update(content.data)
    return digest.hexdigest()
