"""The key `skosstar` of a response, for a client that asks for it."""

import logging
from collections.abc import Awaitable, Callable, Iterator, Mapping
from itertools import groupby
from typing import Any, NamedTuple

from proxy.http.messages import Response, Stage
from proxy.json_body import dump, parse
from proxy.rewrite.budget import clause_cost
from proxy.rewrite.clause import Clause, SearchField
from proxy.rewrite.dsl import Dsl
from proxy.rewrite.grammar import Json
from proxy.stages.expand.search import Search
from synonyms.expansion.model import Expansion, Substitute, explain_term
from synonyms.expansion.senses.listing import list_senses
from synonyms.expansion.spreading import concepts_by_iri
from synonyms.thesaurus.graph import Relation
from synonyms.thesaurus.vocabulary import Vocabulary

log = logging.getLogger(__name__)

# Takes the search, the engine's result and the next stage, and returns keys for the details.
Detail = Callable[[Search, Json, Stage], Awaitable[Json]]
Key = tuple[str, str, str]  # of a hit: its index, type and id

_SHARED_KEYS = ("pit", "runtime_mappings")
_RESERVE = 16  # leaves, for the ids and for what the engine adds
_HITS_PER_ID = 10  # other indices and types may have documents with the same id
_MAX_SIZE = 10_000


async def terms(search: Search, _result: Json, _send: Stage) -> Json:
    return {"cut": search.rewritten.cut, "expansions": search.rewriter.explain(search.body(), search.context)}


async def with_details(response: Response, search: Search, offered: Mapping[str, Detail], send: Stage) -> Response:
    """Return the response with what the client asked for. A detail that fails is named, and costs no hit."""
    result = parse(await response.read()) if response.status == 200 else None
    if result is None:
        return response
    details: Json = {"profile": search.context.profile.name, "expanded": search.rewritten.body is not None}
    for name in search.params.details:
        try:
            details |= await offered[name](search, result, send)
        except Exception as error:
            log.warning("the details '%s' could not be given: %s", name, type(error).__name__)
            log.debug("the failure:", exc_info=error)
            details.setdefault("failed", []).append(name)
    try:
        return response.with_body(dump(result | {"skosstar": details}))
    except TypeError:  # a lone surrogate, which orjson will not write
        return response


class _Probe(NamedTuple):
    """A query for one term, and the reason for that term. The client's own clause has no reason."""

    query: Json
    cost: int
    reason: Json | None = None


async def hits(search: Search, result: Json, send: Stage) -> Json:
    """Return an entry for each hit, in the same order."""
    keys = [key_of(hit) for hit in result.get("hits", {}).get("hits", ())]
    matched: dict[Any, list[_Probe]] = {key: [] for key in keys}
    clause_budget = search.rewriter.settings.max_clauses - _RESERVE
    for batch in _batches(_probes(search), clause_budget) if keys else ():
        response = await search.ask(send, _body(batch, [key[-1] for key in matched], search))
        if not response or response.get("timed_out") or response["_shards"]["failed"]:
            raise ValueError("the engine did not respond in full")
        for hit in response["hits"]["hits"]:
            matched.get(key_of(hit), []).extend(batch[i] for i in sorted(map(int, hit.get("matched_queries", ()))))
    return {"hits": [_entry(matched[key]) for key in keys]}


def key_of(hit: Json) -> Key:
    return hit["_index"], hit.get("_type", "_doc"), hit["_id"]


def _entry(probes: list[_Probe]) -> Json:
    best: dict[str, Json] = {}
    for reason in sorted((probe.reason for probe in probes if probe.reason), key=lambda reason: -reason["weight"]):
        best.setdefault(reason["term"], reason)
    return {"plain": any(probe.reason is None for probe in probes), "terms": list(best.values())}


def _probes(search: Search) -> Iterator[_Probe]:
    context = search.context
    vocabulary = search.rewriter.vocabularies.reading(literal=context.profile.literal)
    searched = search.rewriter.searched(search.body(), context)
    for _, parts in groupby((clause for clause, _ in searched), lambda clause: id(clause.original)):
        clauses = list(parts)  # several if they are parts of one query string
        yield _Probe(clauses[0].original, sum(map(clause_cost, clauses)))
    for clause, used in searched:
        if used and search.rewritten.body:
            dsl = Dsl(clause, context.version)
            yield from _terms(clause, used, dsl, vocabulary, as_words=context.profile.flat)
            yield from _tags(context.tag_fields, used, dsl, vocabulary)


def _terms(clause: Clause, used: Expansion, dsl: Dsl, vocabulary: Vocabulary, *, as_words: bool) -> Iterator[_Probe]:
    """Yield a probe for each term. `as_words` matches any of a term's words, as the thesis's query does."""
    for span, term in used.terms():
        query = dsl.match(term.term, clause.fields) if as_words else dsl.any_phrase([term.term], clause.fields)
        cost = clause.width * (len(term.plain.split()) if as_words else 1)
        yield _Probe(query, cost, explain_term(span.typed, term, vocabulary))


def _tags(names: tuple[str, ...], used: Expansion, dsl: Dsl, vocabulary: Vocabulary) -> Iterator[_Probe]:
    fields = [SearchField(name, 1.0, "") for name in names]
    for iri, weight in used.tags if fields else ():
        path = ((Relation.HIT, vocabulary.derived(concepts_by_iri)[iri]),)
        reason = explain_term(used.text, Substitute(iri, weight, Relation.SUBJECT, path, iri), vocabulary)
        yield _Probe(dsl.any_phrase([iri], fields), len(fields), reason)


def _batches(probes: Iterator[_Probe], clause_budget: int) -> Iterator[list[_Probe]]:
    batch: list[_Probe] = []
    cost = 0
    for probe in probes:
        if batch and cost + probe.cost > clause_budget:
            yield batch
            batch, cost = [], 0
        batch.append(probe)
        cost += probe.cost
    if batch:
        yield batch


def _body(probes: list[_Probe], ids: list[str], search: Search) -> Json:
    named = [{"bool": {"must": probe.query, "_name": str(number)}} for number, probe in enumerate(probes)]
    shared = {key: value for key, value in search.body().items() if key in _SHARED_KEYS}
    query = {"bool": {"must": {"ids": {"values": ids}}, "should": named}}
    return shared | {"query": query, "size": min(_HITS_PER_ID * len(ids), _MAX_SIZE), "_source": False}


async def senses(search: Search, _result: Json, _send: Stage) -> Json:
    """A text that stands in several clauses is listed once."""
    rewriter, context = search.rewriter, search.context
    vocabulary = rewriter.vocabularies.reading(literal=context.profile.literal)
    by_text = {expansion.text: expansion for expansion in rewriter.expansions(search.body(), context)}
    return {"senses": [entry for expansion in by_text.values() for entry in list_senses(expansion, vocabulary)]}


DETAILS: dict[str, Detail] = {"terms": terms, "senses": senses, "hits": hits}
