"""Finds the search context of a search, with the client's own credentials and filters."""

import asyncio
from collections.abc import Sequence
from typing import NamedTuple

from cachetools import TTLCache

from proxy.http.messages import Stage
from proxy.json_body import dump, parse
from proxy.rewrite.grammar import Json
from proxy.stages.expand.deep.hits import values_at
from proxy.stages.expand.search import Search, scoping_part
from synonyms.expansion.contexts import ROOT, ContextTree, Placed, tree_of_thesaurus

_DECIDING_HITS = 100  # choose the context inside which `deep` spreads
_COUNTED_HITS = 1000
_MAX_CONTEXTS = 10_000  # in a tree of documents: the most that one search returns
_MAX_PHRASES = 100  # in the query for a context, on a field of text
_TREE_SECONDS = 30


class ContextSettings(NamedTuple):
    """The `field` with a document's contexts, and their tree: the thesaurus, or documents with `tree_fields`."""

    field: str | None = None
    from_thesaurus: bool = False
    tree_fields: tuple[str, str, str] = ("url", "name", "supercontext")  # id, name and parent


class Scope(NamedTuple):
    """A context, and a query for its documents; the root needs none."""

    context: str
    query: bytes | None


class Contexts:
    """Finds search contexts. A tree that is read from documents is cached briefly, for each user apart."""

    def __init__(self, settings: ContextSettings, send: Stage) -> None:
        self._settings, self._send = settings, send
        self._trees: TTLCache[tuple[str, str], ContextTree] = TTLCache(64, _TREE_SECONDS)

    async def scope(self, search: Search, body: Json) -> Scope | None:
        """Return the context that the user chose, or else that of the hits of `body`."""
        if not (field := self._settings.field):
            return None
        tree = await self._tree(search)
        hits, _ = await self._hits(search, body, tree, field, _DECIDING_HITS)
        node = tree.find(search.params.search_context or "") or tree.search_context(hits)
        if node == ROOT:
            return Scope(node, None)
        known = search.context.fields.by_name.get(field)
        if known and not known.is_text:
            return Scope(node, dump({"terms": {field: tree.members(node)}}))
        seen = {context for hit in hits for context in hit.contexts}
        members = sorted(tree.members(node), key=lambda member: member not in seen)[:_MAX_PHRASES]
        return Scope(node, dump({"bool": {"should": [{"match_phrase": {field: member}} for member in members]}}))

    async def detail(self, search: Search, _result: Json, _send: Stage) -> Json:
        """Return the context of the search as it was sent, with the counts of its hits."""
        if not (field := self._settings.field):
            return {"context": None}
        tree = await self._tree(search)
        body = scoping_part(parse(search.rewritten.body or search.data) or {})
        hits, total = await self._hits(search, body, tree, field, _COUNTED_HITS)
        chosen = tree.find(search.params.search_context or "")
        node = chosen or tree.find(search.notes.get("context", "")) or tree.search_context(hits)
        described = tree.describe(node, hits) | {"chosen": bool(chosen), "counted": len(hits), "total": total}
        return {"context": described | {"explanation": _explanation(described)}}

    async def _hits(
        self, search: Search, body: Json, tree: ContextTree, field: str, size: int
    ) -> tuple[Sequence[Placed], int]:
        exact = {"track_total_hits": True} if search.context.version.at_least(7) else {}
        stored = field.removesuffix(".keyword")
        found = (await search.ask(self._send, body | exact | {"size": size, "_source": [stored]}) or {})["hits"]
        hits = [tree.place(hit["_score"] or 1.0, values_at(hit.get("_source"), stored)) for hit in found["hits"]]
        return hits, found["total"]["value"] if exact else found["total"]

    async def _tree(self, search: Search) -> ContextTree:
        if self._settings.from_thesaurus:
            return await asyncio.to_thread(search.rewriter.vocabularies.inferred.derived, tree_of_thesaurus)
        indices = search.scope.split("/")[1] if search.scope else "_all"  # contexts are of another type than the hits
        key = search.identity, indices
        tree = self._trees.get(key)
        if tree is None:
            tree = self._trees[key] = await self._read_tree(search, indices)
        return tree

    async def _read_tree(self, search: Search, indices: str) -> ContextTree:
        fields = self._settings.tree_fields
        has_parent = {"constant_score": {"filter": {"exists": {"field": fields[2]}}}}  # no query before Elasticsearch 2
        body = {"query": has_parent, "size": _MAX_CONTEXTS, "_source": fields, "sort": ["_doc"]}
        response = await search.ask(self._send, body, f"/{indices}/_search") or {}
        rows = [[values_at(hit["_source"], field) for field in fields] for hit in response["hits"]["hits"]]
        rows = [row for row in rows if row[0]]
        return ContextTree({ids[0]: (names or ids)[0] for ids, names, _ in rows}, {ids[0]: up for ids, _, up in rows})


def _explanation(context: Json) -> str:
    parts = [f"the children's counts add up to {sum(child['count'] for child in context['children'])}"]
    if context["overlap"]:
        parts.append(f"{context['overlap']} of those are repeats of hits that are in several children")
    if context["in_no_child"]:
        parts.append(f"{context['in_no_child']} more are in no child")
    return f"{context['count']} of {context['counted']} hits are in {context['name']}: {'; '.join(parts)}."
