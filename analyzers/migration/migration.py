"""Copies an index of an old engine to a current one. The old engine is only ever read."""

import hashlib
from collections.abc import Callable
from contextlib import aclosing
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import orjson

from analyzers.analysis.fields import mapped_fields
from analyzers.client.cluster import Cluster, ClusterError, path_of
from analyzers.client.scroll import count_documents, require_all_shards, scroll, scroll_pages, write_hits
from analyzers.migration.definition import migrated_definition
from analyzers.migration.layout import FORMAT, MARK, TYPELESS, mark_of, of_types, stored_id, values_at
from analyzers.migration.mappings import Json, is_on
from synonyms.errors import UserError
from synonyms.thesaurus.vocabulary import Vocabularies

_MAX_TYPES = 10_000
_NO_TYPE = "_doc"  # of Elasticsearch 6: the only one in its index, and addressed as on current engines
_WITHOUT_ALL_FIELD = 6_00_00_00  # an index made by Elasticsearch 6.0 or later has none
_ALL_FIELD = "the field _all is not carried over: a query that names no field searches every field instead"


class Count(NamedTuple):
    """The number of documents of one type, on each engine."""

    type: str
    old: int
    new: int


@dataclass(frozen=True)
class Migration:
    """A planned migration. `notes` list what cannot be carried over; `earlier` is the mark of an existing copy."""

    old: Cluster
    new: Cluster
    index: str
    body: Json
    notes: list[str]
    total: int
    earlier: Json | None

    async def run(self, advance: Callable[[int], object]) -> list[Count]:
        """Make the new index equal to the old one. A copy with the same definition goes on serving meanwhile."""
        is_reused = self.earlier is not None and self.earlier.get("definition") == mark_of(self.body)["definition"]
        if is_reused:
            await self._mark()
        else:
            if self.earlier is not None:
                await self.new.request("DELETE", path_of(self.index))
            await self.new.create_index(self.index, self.body)
        copied = await self._copy(advance, remember=is_reused)
        if is_reused:
            await self._remove_all_but(copied)
        await self._mark(last_write=await _last_write(self.new, self.index))
        return [Count(name, n, await self._count(name)) for name, n in (await _types(self.old, self.index)).items()]

    async def _copy(self, advance: Callable[[int], object], *, remember: bool) -> set[str]:
        copied: set[str] = set()
        async with aclosing(scroll_pages(self.old, self.index, verbatim=True)) as pages:
            async for page in pages:
                hits = [_stored(hit) for hit in page]
                await write_hits(self.new, self.index, hits)
                copied.update(hit["_id"] for hit in hits if remember)
                advance(len(hits))
        await self.new.request("POST", path_of(self.index, "_refresh"))
        return copied

    async def _remove_all_but(self, kept: set[str]) -> None:
        async with aclosing(scroll_pages(self.new, self.index, source=False)) as pages:
            async for page in pages:
                if gone := [{"delete": {"_id": hit["_id"]}} for hit in page if hit["_id"] not in kept]:
                    await self.new.request("POST", path_of(self.index, "_bulk"), gone, lines=True)

    async def _mark(self, **progress: int) -> None:
        meta = self.body["mappings"]["_meta"] | {MARK: mark_of(self.body) | progress}
        await self.new.request("PUT", path_of(self.index, "_mapping"), {"_meta": meta})

    async def _count(self, name: str) -> int:
        query = {"match_all": {}} if name == _NO_TYPE else of_types([name])
        response = await self.new.request("POST", path_of(self.index, "_count"), {"query": query})
        return int(require_all_shards(response, self.index)["count"])


async def plan_migration(old: Cluster, new: Cluster, index: str, vocabularies: Vocabularies | None) -> Migration:
    """Work out the new index, and refuse what would lose documents. Nothing is written."""
    if not old.version.at_least(2) or old.version.at_least(7):
        raise UserError(f"--from: {old.address} runs {old.version}; migrate reads Elasticsearch 2 to 6")
    if not new.version.at_least(7):
        raise UserError(f"--to: {new.address} runs {new.version}; migrate writes to Elasticsearch 7 on, or OpenSearch")
    found = await _definition(old, index)
    if found is None:
        raise UserError(f"{old.address} has no index {index}")
    source = found[1]
    source.get("aliases", {}).pop(index, None)
    earlier = await _earlier_copy(new, index)
    notes = _source_notes(source)
    plain = await _plain_completions(old, index, source["mappings"], notes)
    body, lost = await migrated_definition(source, new.version, partial(_probe, new), vocabularies, plain)
    if _NO_TYPE in source["mappings"]:
        mark_of(body)[TYPELESS] = True
    mark_of(body)["definition"] = hashlib.sha256(orjson.dumps(body, option=orjson.OPT_SORT_KEYS)).hexdigest()[:16]
    return Migration(old, new, index, body, lost + notes, await count_documents(old, index), earlier)


async def _definition(cluster: Cluster, index: str) -> tuple[str, Json] | None:
    """Return the name and the definition of the one index that `index` stands for."""
    try:
        found = await cluster.request("GET", path_of(index))
    except ClusterError as error:
        if error.status != 404:
            raise
        return None
    if len(found) > 1:
        raise UserError(f"{index} stands for {len(found)} indices on {cluster.address}; name one")
    return next(iter(found.items()), None)


async def _earlier_copy(new: Cluster, index: str) -> Json | None:
    """Return the mark of an existing copy. Refuse any other index, since it would be overwritten."""
    found = await _definition(new, index)
    if found is None:
        return None
    mark, last = mark_of(found[1]), await _last_write(new, index)
    if found[0] != index:
        cause = f"is an alias of {found[0]}"
    elif mark.get("format") != FORMAT or ("definition" not in mark and last >= 0):
        cause = "was not made by migrate"
    elif last > mark.get("last_write", last):
        cause = "has been written to since it was migrated"
    else:
        return mark
    raise UserError(f"{index} on {new.address} {cause}, so it is left as it is; delete it to copy the old one anew")


async def _last_write(new: Cluster, index: str) -> int:
    """Return the highest sequence number of a document, which on one shard rises with every write; -1 for none."""
    await new.request("POST", path_of(index, "_refresh"))
    body = {"size": 1, "_source": False, "sort": {"_seq_no": "desc"}}
    hits = (await new.request("POST", path_of(index, "_search"), body))["hits"]["hits"]
    return int(hits[0]["sort"][0]) if hits else -1


def _source_notes(source: Json) -> list[str]:
    notes = []
    for name, mapping in source["mappings"].items():
        kept = mapping.get("_source", {})
        if not is_on(kept.get("enabled")):
            raise UserError(f"type {name} keeps no _source, so its documents cannot be copied")
        if kept.get("includes") or kept.get("excludes"):
            notes.append(f"type {name}: the fields that its _source leaves out cannot be copied")
    has_all = int(source["settings"]["index"].get("version", {}).get("created", 0)) < _WITHOUT_ALL_FIELD
    if any(is_on(mapping.get("_all", {}).get("enabled", has_all)) for mapping in source["mappings"].values()):
        notes.append(_ALL_FIELD)
    if (shards := int(source["settings"]["index"]["number_of_shards"])) > 1:
        notes.append(f"its {shards} shards become one")
    return notes


async def _plain_completions(old: Cluster, index: str, mappings: Json, notes: list[str]) -> set[str]:
    """Return the completion fields that a current engine can take as they are. Only their values can tell."""
    plain = set()
    for name, field in mapped_fields(mappings).items():
        if field.get("type") != "completion":
            continue
        has_strings, has_outputs = False, False
        async for hit in scroll(old, index, source=[name]):
            for value in values_at(hit.get("_source"), name):
                has_strings |= value is not None and not isinstance(value, dict)
                has_outputs |= isinstance(value, dict) and not value.keys() <= {"input", "weight"}
        if has_strings and has_outputs:
            notes.append(f"field {name}: some values are strings and some have outputs, so it will suggest nothing")
            _disable(mappings, name)
        elif has_strings or not (has_outputs or field.get("payloads")):
            plain.add(name)
    return plain


def _disable(mappings: Json, name: str) -> None:
    for mapping in mappings.values():
        if isinstance(field := mapped_fields({"type": mapping}).get(name), dict):
            field.clear()
            field |= {"type": "object", "enabled": False}


async def _types(old: Cluster, index: str) -> dict[str, int]:
    body = {"size": 0, "aggs": {"types": {"terms": {"field": "_type", "size": _MAX_TYPES}}}}
    response = require_all_shards(await old.request("POST", path_of(index, "_search"), body), index)
    return dict(sorted((bucket["key"], bucket["doc_count"]) for bucket in response["aggregations"]["types"]["buckets"]))


async def _probe(cluster: Cluster, body: Json) -> str:
    try:
        await cluster.request("POST", "/_analyze", body)
    except ClusterError as error:
        return str(error)
    return ""


def _stored(hit: Json) -> dict[str, Any]:
    if hit["_type"] == _NO_TYPE:
        return {"_id": hit["_id"], "_source": hit["_source"]}
    return {"_id": stored_id(hit["_type"], hit["_id"]), "_routing": hit["_type"], "_source": hit["_source"]}
