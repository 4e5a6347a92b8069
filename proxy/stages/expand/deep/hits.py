"""Reads the hits of a first search."""

from collections.abc import Iterator, Sequence
from hashlib import blake2b
from typing import Any

from proxy.rewrite.cache import BoundedCache
from proxy.rewrite.grammar import Json
from synonyms.expansion.spreading import Content, Hit, read_content
from synonyms.thesaurus.vocabulary import Vocabulary

_MAX_TEXT = 5_000  # characters of a hit that are read, on the event loop
_BYTES_PER_WORD = 200


def source_patterns(fields: Sequence[str]) -> list[str]:
    """Return what to ask of `_source`: a sub-field such as `title.nl` has the text of its field."""
    return sorted({pattern or "*" for name in fields for pattern in (name, name.rpartition(".")[0] or name)})


def strings(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from strings(item)


def values_at(source: Any, name: str) -> list[str]:
    """Return the texts of a field, whose name may have dots and a final `*`, in a `_source`."""
    if isinstance(source, list):
        return [text for item in source for text in values_at(item, name)]
    if not isinstance(source, dict) or not name or name == "*":
        return list(strings(source))
    keys = (
        key for key in source if f"{name}.".startswith(f"{key}.") or (name[-1] == "*" and key.startswith(name[:-1]))
    )
    return [text for key in keys for text in values_at(source[key], name[len(key) + 1 :])]


def _contents(_: Vocabulary) -> BoundedCache[bytes, Content]:
    """Return a cache of analysed hits. Its key is the text, so only a client that may read that gets the entry."""
    return BoundedCache(10_000, 32 << 20)


def read_hit(hit: Json, fields: Sequence[str], tag_fields: Sequence[str], vocabulary: Vocabulary) -> Hit:
    source = hit.get("_source", {})
    texts = dict.fromkeys(text for name in fields for text in values_at(source, name))
    text = " . ".join(sorted(texts, key=len))[:_MAX_TEXT]
    key, cache = blake2b(text.encode(errors="replace"), digest_size=16).digest(), vocabulary.derived(_contents)
    content = cache.get(key)
    if content is None:
        content = read_content(text, vocabulary)
        cache.put(key, content, _BYTES_PER_WORD * len(content.words))
    return Hit(float(hit["_score"]), content, [tag for name in tag_fields for tag in values_at(source, name)])
