"""The read-only requests that the evaluation sends to a live index."""

from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import filter as matching
from typing import Any, NamedTuple

from analyzers.analysis.fields import fields_of_indices
from analyzers.client.cluster import Cluster, ClusterError, path_of, reason_of
from proxy.rewrite.grammar import Json
from proxy.stages.expand.deep.hits import source_patterns, strings
from proxy.stages.expand.details import Key, key_of
from skosstar.evaluation.scratch import client_query
from skosstar.tasks.text_fields import default_search_fields, searchable_fields
from synonyms.errors import UserError
from synonyms.text import guess_language

TOP = 10
BATCH = 20  # searches in one `_msearch`, so that a live cluster's queue stays short

_PREFERENCE = "skosstar-evaluate"  # the same replicas for every search, since each breaks ties in its own order
_LANGUAGE_SAMPLE, _CHARACTERS_READ = 100, 1000


class Found(NamedTuple):
    total: int
    top: frozenset[Key]


@dataclass(frozen=True)
class LiveIndex:
    """An index, alias or pattern, as `client` reaches it: straight, or through a proxy. `fields` may have boosts."""

    client: Cluster
    name: str
    fields: Sequence[str]
    operator: str = "or"

    @property
    def field_names(self) -> list[str]:
        return [field.partition("^")[0] for field in self.fields]

    async def search(self, text: str) -> Found:
        response = await self._search({"query": self._query(text), "size": TOP})
        return Found(_total(response), frozenset(map(key_of, response["hits"]["hits"])))

    async def added_terms(self, text: str) -> list[Json]:
        """Return the terms through which a proxy finds hits for `text`."""
        body = {"query": self._query(text), "size": 0}
        details = (await self._search(body, skosstar_details="terms")).get("skosstar", {})
        terms = (term for expansion in details.get("expansions", ()) for term in expansion["terms"])
        return [term for term in terms if term.get("use", "finds") == "finds"]

    async def size(self) -> int:
        return _total(await self._search({"size": 0}))

    async def language(self) -> str | None:
        """Guess the language from the first documents, if the index keeps their `_source`."""
        try:
            response = await self._search({"size": _LANGUAGE_SAMPLE, "_source": source_patterns(self.field_names)})
        except ClusterError:  # any other cause shows in the next request
            return None
        sources = (hit.get("_source") for hit in response["hits"]["hits"])
        return guess_language(text[:_CHARACTERS_READ] for source in sources for text in strings(source))

    async def count(self, groups: Sequence[Sequence[str]], **options: Any) -> list[int]:
        """Return for each group the number of documents with one of its phrases."""
        counts: list[int] = []
        for batch in (groups[start : start + BATCH] for start in range(0, len(groups), BATCH)):
            try:
                counts += await self._count(batch, {"type": "phrase"}, options)
            except ClusterError:  # a field without positions refuses phrases
                counts += await self._count(batch, {"operator": "and"}, options)
        return counts

    async def _count(self, groups: Sequence[Sequence[str]], match: Json, options: Json) -> list[int]:
        clauses = ([client_query(text, fields=self.fields, **match) for text in group] for group in groups)
        bodies = (self._body({"query": {"bool": {"should": should}}, "size": 0, **options}) for should in clauses)
        lines = [line for body in bodies for line in ({}, body)]
        response = await self.client.request("POST", path_of(self.name, "_msearch"), lines, lines=True)
        return [_total(self._checked(each)) for each in response["responses"]]

    def _query(self, text: str) -> Json:
        return client_query(text, fields=self.fields, operator=self.operator)

    def _body(self, body: Json) -> Json:
        return {"_source": False} | body | ({"track_total_hits": True} if self.client.version.at_least(7) else {})

    async def _search(self, body: Json, **parameters: str) -> Json:
        target = path_of(self.name, "_search", preference=_PREFERENCE, **parameters)
        return self._checked(await self.client.request("POST", target, self._body(body)))

    def _checked(self, response: Json) -> Json:
        """Raise on a partial result, which would distort the figures."""
        failure = next((each.get("reason") for each in response.get("_shards", {}).get("failures", ())), None)
        if cause := response.get("error") or failure or (response.get("timed_out") and "it timed out"):
            raise ClusterError(f"a search of {self.name} failed: {reason_of({'error': cause})}")
        return response


def _total(response: Json) -> int:
    total = response["hits"]["total"]
    return int(total["value"] if isinstance(total, dict) else total)


async def open_index(cluster: Cluster, name: str, fields: Sequence[str]) -> LiveIndex:
    """Check `fields` against the mappings, or choose them. Given fields need no right beyond searching."""
    if name.startswith("_") or not name.strip("."):
        raise UserError(f"'{name}' is not the name of an index")
    try:
        indices = await cluster.request("GET", path_of(name))
    except ClusterError as error:
        if error.status not in (403, 404):
            raise
        indices = {} if error.status == 404 else None
    if indices is None:
        if not fields:
            raise UserError(f"the mappings of {name} may not be read, so name its text fields with --fields")
        return LiveIndex(cluster, name, fields)
    if not indices:
        raise UserError(f"there is no index '{name}'")
    searchable, mapped = searchable_fields(indices), fields_of_indices(indices).by_name
    if not searchable:
        raise UserError(f"{name} has no text field to search")
    index = LiveIndex(cluster, name, fields or default_search_fields(searchable))
    if unknown := [field for field in index.field_names if field not in mapped and not matching(mapped, field)]:
        raise UserError(f"{name} has no field '{unknown[0]}'; its text fields include {', '.join(searchable[:10])}")
    return index
