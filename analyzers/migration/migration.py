"""Copies an index of an old engine to a current one. The old engine is only ever read."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import orjson

from analyzers.analysis.fields import mapped_fields
from analyzers.client.cluster import Cluster, ClusterError, path_of
from analyzers.client.readable import why_access_is_partial
from analyzers.client.scroll import count_documents, require_all_shards, scroll
from analyzers.migration.copying import NO_TYPE, copy_documents, last_writes, read_back
from analyzers.migration.definition import migrated_definition
from analyzers.migration.layout import FORMAT, MARK, TYPELESS, flat, mark_of, values_at
from analyzers.migration.mappings import Json, is_on
from analyzers.migration.refusals import (
    type_without_source,
    unreadable_parts,
    why_index_would_lose,
    why_templates_would_lose,
)
from synonyms.errors import UserError
from synonyms.thesaurus.vocabulary import Vocabularies

_MAX_TYPES = 10_000
_WITHOUT_ALL_FIELD = 6_00_00_00  # an index made by Elasticsearch 6.0 or later has none
_ALL_FIELD = "the field _all is not carried over: a query that names no field searches every field instead"
_ONE_SHARD = "shards become one: the copy keeps a document's type in its routing, so no type could spread over shards"
_UNKNOWN_ROLE = "the old engine does not show whether this account's role hides fields; use one that reads them all"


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
        is_reused = await self._can_reuse()
        await (self._mark() if is_reused else self._create())
        written = await copy_documents(self.old, self.new, self.index, advance, remove_others=is_reused)
        found = await read_back(self.new, self.index, has_types=TYPELESS not in mark_of(self.body))
        last = await last_writes(self.new, self.index, self.body["settings"]["number_of_shards"])
        await self._mark(last_write=last if len(last) > 1 else last[0])
        if found.counts == written.counts and found.checksum != written.checksum:
            raise UserError(f"{self.index} on {self.new.address} does not give back the documents as they were written")
        return [Count(name, n, found.counts[name]) for name, n in (await _types(self.old, self.index)).items()]

    async def _can_reuse(self) -> bool:
        is_same = self.earlier is not None and self.earlier.get("definition") == mark_of(self.body)["definition"]
        return is_same and not await why_index_would_lose(self.new, self.index)

    async def _create(self) -> None:
        if self.earlier is not None:
            await self.new.request("DELETE", path_of(self.index))
        await self.new.create_index(self.index, self.body)
        if cause := await why_index_would_lose(self.new, self.index):
            await self.new.request("DELETE", path_of(self.index))  # it is ours, and still empty
            raise _template_error(self.new, cause)

    async def _mark(self, **progress: int | list[int]) -> None:
        meta = self.body["mappings"]["_meta"] | {MARK: mark_of(self.body) | progress}
        await self.new.request("PUT", path_of(self.index, "_mapping"), {"_meta": meta})


async def plan_migration(
    old: Cluster, new: Cluster, index: str, vocabularies: Vocabularies | None, *, allow_partial: bool = False
) -> Migration:
    """Work out the new index, and refuse what would lose documents or parts of them. Nothing is written."""
    if not old.version.at_least(2) or old.version.at_least(7):
        raise UserError(f"--from: {old.address} runs {old.version}; migrate reads Elasticsearch 2 to 6")
    if not new.version.at_least(7):
        raise UserError(f"--to: {new.address} runs {new.version}; migrate writes to Elasticsearch 7 on, or OpenSearch")
    source, notes = await _source(old, index, allow_partial)
    if cause := await why_access_is_partial(new, index):
        raise UserError(f"--to: {cause}, so the copy could not be checked; use an account that reads all of it")
    earlier = await _earlier_copy(new, index)
    if cause := await why_templates_would_lose(new, index):
        raise _template_error(new, cause)
    plain = await _plain_completions(old, index, source["mappings"], notes)
    body, lost = await migrated_definition(source, new.version, partial(_probe, new), vocabularies, plain)
    body["mappings"].pop("_source", None)  # one type's filter would also cut the documents of the others
    if NO_TYPE in source["mappings"]:
        mark_of(body)[TYPELESS] = True
        body["settings"]["number_of_shards"] = _shards(source)
    elif _shards(source) > 1:
        notes.append(f"its {_shards(source)} {_ONE_SHARD}")
    mark_of(body)["definition"] = hashlib.sha256(orjson.dumps(body, option=orjson.OPT_SORT_KEYS)).hexdigest()[:16]
    return Migration(old, new, index, body, lost + notes, await count_documents(old, index), earlier)


async def _source(old: Cluster, index: str, allow_partial: bool) -> tuple[Json, list[str]]:
    """Return the definition of the old index, and notes on what cannot be read of it."""
    found = await _definition(old, index)
    if found is None:
        raise UserError(f"{old.address} has no index {index}")
    concrete, source = found
    if name := type_without_source(source):
        raise UserError(f"type {name} keeps no _source, so its documents cannot be copied")
    causes = await unreadable_parts(old, index, concrete, source)
    if causes and not allow_partial:
        raise UserError(f"--from: {causes[0]}, so the copy would not be whole; --allow-partial copies what can be read")
    notes = [f"{cause}, so the copy is not whole" for cause in causes]
    if old.address.authorization and not old.version.at_least(6, 5):
        notes.append(_UNKNOWN_ROLE)
    source.get("aliases", {}).pop(index, None)
    has_all = int(source["settings"]["index"].get("version", {}).get("created", 0)) < _WITHOUT_ALL_FIELD
    if any(is_on(mapping.get("_all", {}).get("enabled", has_all)) for mapping in source["mappings"].values()):
        notes.append(_ALL_FIELD)
    return source, notes


def _template_error(new: Cluster, cause: str) -> UserError:
    return UserError(f"--to: with the index templates of {new.address}, {cause}; let no such template match this name")


def _shards(definition: Json) -> int:
    return int(definition["settings"]["index"]["number_of_shards"])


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
    mark, last = mark_of(found[1]), await last_writes(new, index, _shards(found[1]))
    if found[0] != index:
        cause = f"is an alias of {found[0]}"
    elif mark.get("format") != FORMAT or ("definition" not in mark and max(last) >= 0):
        cause = "was not made by migrate"
    elif any(now > then for now, then in zip(last, flat(mark.get("last_write", last)), strict=False)):
        cause = "has been written to since it was migrated"
    else:
        return mark
    raise UserError(f"{index} on {new.address} {cause}, so it is left as it is; delete it to copy the old one anew")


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
