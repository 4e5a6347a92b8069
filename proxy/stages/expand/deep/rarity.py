"""The IDF of words, from the engine's term vectors or else from the counts of mining."""

from collections.abc import Mapping, Sequence
from urllib.parse import quote

from proxy.http.messages import Stage
from proxy.rewrite.grammar import Json
from proxy.stages.expand.deep.hits import values_at
from proxy.stages.expand.search import Search
from synonyms.thesaurus.vocabulary import entries_by_key, idf

_LONG_WORD = 8


async def rarity_of(
    words: Mapping[str, str], search: Search, send: Stage, hit: Json, fields: Sequence[str]
) -> dict[str, float]:
    """Return the IDF by key. `words` has a form for each key; one that is not returned is no use."""
    named = [name for name in fields if name and "*" not in name]
    longest = max(named, key=lambda name: sum(map(len, values_at(hit.get("_source"), name))), default=None)
    if longest and (counted := await _from_engine(words, search, send, hit, longest)):
        return counted
    vocabulary = search.rewriter.vocabularies.inferred
    if entries := vocabulary.derived(entries_by_key):
        total = vocabulary.thesaurus.lexicon.documents
        return {key: idf(entries[key].documents, total) for key in words if key in entries}
    # Failing both, short words are mostly common ones.
    return {key: min(len(word), _LONG_WORD) / _LONG_WORD for key, word in words.items()}


async def _from_engine(
    words: Mapping[str, str], search: Search, send: Stage, hit: Json, field: str
) -> dict[str, float]:
    """Return IDFs from the term vectors of an artificial document: one shard's counts, without a query."""
    # Before 7.0 such a document adds an unknown field to the mapping.
    if field not in search.context.fields.by_name or "." in field:
        return {}
    version = search.context.version
    verb = "_termvectors" if version.at_least(2) else "_termvector"
    # Under a type, an engine stores what is posted to a verb that it does not know.
    method, *path = ("POST", hit["_index"], verb) if version.at_least(7) else ("GET", hit["_index"], hit["_type"], verb)
    body = {"doc": {field: " ".join(words.values())}, "fields": [field], "term_statistics": True, "positions": False}
    target = "".join(f"/{quote(segment, safe='')}" for segment in path)
    target += f"?routing={quote(hit.get('_routing') or hit['_id'], safe='')}"
    response = await search.ask(send, body, target, method)
    vectors = (response or {}).get("term_vectors", {}).get(field)
    if not vectors:
        return {}
    keys, offset = {}, 0
    for key, word in words.items():
        keys[offset] = key
        offset += len(word.encode("utf-16-le")) // 2 + 1  # the engine counts in Java's characters
    total = vectors["field_statistics"]["doc_count"]
    return {
        keys[token["start_offset"]]: idf(term.get("doc_freq", 1), total)
        for term in vectors["terms"].values()
        for token in term.get("tokens", ())
        if token["start_offset"] in keys
    }
