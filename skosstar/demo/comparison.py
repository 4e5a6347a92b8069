"""Runs a search with and without the thesaurus, and asks the proxy why each new hit was found."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from analyzers.client.cluster import Cluster, path_of
from proxy.rewrite.grammar import Json
from skosstar.evaluation.scratch import client_query
from skosstar.tasks.rewording import Rewording, rewordings

INDEX = "demo"
DEPTH = 200

_TOP = 7
_NEW_BELOW_TOP = 3


class Hit(NamedTuple):
    """A ranked hit. A new one has a reason: the heaviest added term in it, as the `hits` detail describes that."""

    rank: int
    id: str
    reason: Json | None = None


class Hits(NamedTuple):
    total: int
    shown: list[Hit]


class Reworded(NamedTuple):
    """The query in the documents' own words, and the ranks that its best hit has for the typed query, if any."""

    rewording: Rewording
    plain_rank: int | None
    expanded_rank: int | None


class Comparison(NamedTuple):
    text: str
    plain: Hits
    expanded: Hits
    reworded: Reworded | None

    @property
    def new(self) -> set[str]:
        return {hit.id for hit in self.expanded.shown if hit.reason}


@dataclass(frozen=True)
class Searcher:
    """A client of the proxy."""

    client: Cluster

    async def compare(self, text: str) -> Comparison:
        plain = await self._search(text, skosstar="off")
        expanded = await self._search(text, skosstar_details="terms,hits")
        before, after, details = _ranked(plain), _ranked(expanded), expanded["skosstar"]
        for place, why in enumerate(details.get("hits", ())):
            after[place] = after[place]._replace(reason=None if why["plain"] else next(iter(why["terms"]), None))
        # The typed word wins, so among many documents the new ones start far down.
        below = [hit for hit in after if hit.reason][:_NEW_BELOW_TOP]
        shown = after[:_TOP] + [hit for hit in below if hit.rank > _TOP]
        others = (each for expansion in details.get("expansions", ()) for each in rewordings(expansion))
        commoner = next((each for each in others if each.gain > 0), None)
        reworded = await self._reworded(commoner, before, after) if commoner else None
        return Comparison(text, Hits(_total(plain), before[:_TOP]), Hits(_total(expanded), shown), reworded)

    async def _reworded(self, rewording: Rewording, *rankings: list[Hit]) -> Reworded | None:
        """Return None unless the thesaurus changes the rank of the reworded query's best hit."""
        best = [hit.id for hit in _ranked(await self._search(rewording.text, skosstar="off"))[:1]]
        before, after = (next((hit.rank for hit in hits if hit.id in best), None) for hits in rankings)
        return Reworded(rewording, before, after) if before != after else None

    async def _search(self, text: str, **parameters: str) -> Any:
        body = {"query": client_query(text), "size": DEPTH, "_source": False, "track_total_hits": True}
        return await self.client.request("POST", path_of(INDEX, "_search", **parameters), body)


def _ranked(response: Json) -> list[Hit]:
    return [Hit(rank, hit["_id"]) for rank, hit in enumerate(response["hits"]["hits"], 1)]


def _total(response: Json) -> int:
    return int(response["hits"]["total"]["value"])
