"""Runs a search with and without the thesaurus, and finds out why each new hit was found."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from analyzers.client.cluster import Cluster, path_of
from skosstar.evaluation.scratch import client_query
from synonyms.expansion import pipeline
from synonyms.expansion.model import Span, Substitute
from synonyms.expansion.profiles import BALANCED
from synonyms.thesaurus.vocabulary import Vocabulary

INDEX = "demo"

_DEPTH = 200
_TOP = 7
_NEW_BELOW_TOP = 3
_TERMS_TRIED = 400  # on two fields, within the engine's 1024 clauses


class Hit(NamedTuple):
    """A ranked hit. A new one has a reason: the typed span, and the heaviest of its substitutes in the hit."""

    rank: int
    id: str
    reason: tuple[Span, Substitute] | None = None


class Hits(NamedTuple):
    total: int
    shown: list[Hit]


class Comparison(NamedTuple):
    text: str
    plain: Hits
    expanded: Hits

    @property
    def new(self) -> dict[str, Substitute]:
        return {hit.id: hit.reason[1] for hit in self.expanded.shown if hit.reason}


@dataclass(frozen=True)
class Searcher:
    """A client of the proxy."""

    client: Cluster
    vocabulary: Vocabulary

    async def compare(self, text: str) -> Comparison:
        plain_total, plain = await self._ranked(text, "off")
        total, hits = await self._ranked(text, BALANCED.name)
        reasons = await self._reasons(text, hits) if total > plain_total else {}
        hits = [hit._replace(reason=reasons.get(hit.id)) for hit in hits]
        # The typed word wins, so among many documents the new ones start far down.
        below = [hit for hit in hits if hit.reason][:_NEW_BELOW_TOP]
        shown = hits[:_TOP] + [hit for hit in below if hit.rank > _TOP]
        return Comparison(text, Hits(plain_total, plain[:_TOP]), Hits(total, shown))

    async def _search(self, query: dict[str, Any], profile: str) -> Any:
        body = {"query": query, "size": _DEPTH, "_source": False, "track_total_hits": True}
        return (await self.client.request("POST", path_of(INDEX, "_search", skosstar=profile), body))["hits"]

    async def _ranked(self, text: str, profile: str) -> tuple[int, list[Hit]]:
        found = await self._search(client_query(text), profile)
        return found["total"]["value"], [Hit(rank, hit["_id"]) for rank, hit in enumerate(found["hits"], 1)]

    async def _reasons(self, text: str, hits: Sequence[Hit]) -> dict[str, tuple[Span, Substitute]]:
        """Ask the engine which substitutes are in the hits that the typed words do not find."""
        terms = pipeline.expand(text, self.vocabulary, BALANCED).terms()[:_TERMS_TRIED]
        named = [client_query(found.term, type="phrase", _name=str(place)) for place, (_, found) in enumerate(terms)]
        ids = {"ids": {"values": [hit.id for hit in hits]}}
        query = {"bool": {"filter": ids, "must_not": client_query(text), "should": named, "minimum_should_match": 1}}
        found = await self._search(query, "off")
        return {hit["_id"]: terms[min(map(int, hit["matched_queries"]))] for hit in found["hits"]}
