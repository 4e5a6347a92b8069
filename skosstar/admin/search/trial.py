"""The route that tries a query: the plain and the expanded hits, what differs between them, and why."""

import asyncio
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import Annotated, Any

from aiohttp import web
from pydantic import BeforeValidator, Field

from proxy.http.messages import CURRENT, RequestContext
from proxy.rewrite.grammar import Json
from proxy.stages.expand.details import Key, key_of
from proxy.stages.expand.search import ExpansionConfig
from skosstar.admin.api import ADMIN, Listed, RequestModel, from_query, json_response
from skosstar.admin.indices import Listing, describe_index, likeliest_index
from skosstar.admin.search.passages import read_passages
from skosstar.admin.search.sandbox import Sandbox
from skosstar.tasks.rewording import Rewording, rewordings
from synonyms.errors import UserError
from synonyms.expansion import walk
from synonyms.expansion.profiles import BALANCED, Profile
from synonyms.text import lower_words
from synonyms.thesaurus.graph import Relation

_DEPTH = 100  # hits that are compared
_NEW_BELOW = 3  # the typed word wins, so among many documents the new ones start far down
_PROBES = 8
_REWORDINGS = 3
_TOP = 10  # hits that are compared with those of a reworded query


def _pairs(text: Any) -> dict[str, str]:
    return {name: weight for name, _, weight in (part.partition(":") for part in str(text).split(",") if part)}


class Trial(RequestModel):
    q: str = Field(max_length=1000)
    index: str = ""
    fields: Listed = Field([], max_length=50)
    profile: str = ""
    weights: Annotated[dict[Relation, Annotated[float, Field(ge=0, le=1)]], BeforeValidator(_pairs)] = {}  # noqa: RUF012
    language: str = ""
    senses: str = ""
    context: str = ""
    size: int = Field(10, ge=1, le=_DEPTH)

    def parameters(self, details: str = "") -> dict[str, str]:
        given = {"language": self.language, "senses": self.senses, "context": self.context, "details": details}
        return {f"skosstar_{name}": value for name, value in given.items() if value}


async def try_query(request: web.Request) -> web.Response:
    admin, trial = request.app[ADMIN], from_query(Trial, request)
    CURRENT.set(RequestContext({}, uses_proxy_credentials=admin.access.trusts(request)))
    listing = await _index(request, trial)
    config, fields = admin.config(listing.name), trial.fields or listing.chosen
    live = _profile(config, trial.profile)
    tuned = replace(live, weights={**live.weights, **trial.weights})
    sandbox = Sandbox(admin.proxy, config, tuned, listing.name, admin.address(request).authorization)
    chosen: Json = {"index": listing.name, "fields": fields, "text_fields": listing.fields}
    chosen["weights"] = {str(relation): weight for relation, weight in live.weights.items()}
    return json_response(chosen | await _compare(sandbox, trial, fields, await _exact_totals(request)))


async def _exact_totals(request: web.Request) -> Json:
    version = await request.app[ADMIN].proxy.expander.engine.version()
    return {"track_total_hits": True} if version.at_least(7) else {}


async def _index(request: web.Request, trial: Trial) -> Listing:
    admin = request.app[ADMIN]
    async with admin.cluster(request) as cluster:
        if trial.index:
            return await describe_index(cluster, trial.index)
        vocabularies = admin.config().rewriter.vocabularies
        vocabulary = await asyncio.to_thread(vocabularies.reading, literal=False)
        typed = [word for word in lower_words(trial.q) if word not in vocabulary.ordinary_words]
        added = [found.term for _, found in walk.expand(trial.q, vocabulary, BALANCED).terms()]
        return await likeliest_index(cluster, [*typed, *added][:_PROBES])


def _profile(config: ExpansionConfig, name: str) -> Profile:
    if name and name not in config.profiles:
        raise UserError(f"there is no profile '{name}'; choose from {', '.join(config.profiles)}")
    return config.profiles[name] if name else config.default


async def _compare(sandbox: Sandbox, trial: Trial, fields: Sequence[str], options: Json) -> Json:
    body, parameters = _body(trial.q, fields, _DEPTH) | options, trial.parameters("terms,hits,senses,context")
    plain, (expanded, sent) = await asyncio.gather(sandbox.plain(body), sandbox.search(body, parameters))
    details = expanded["skosstar"]
    before = _ranked(plain)
    after = _explained(_ranked(expanded), before, details.get("hits", ()))
    top = list(after)[: trial.size]
    below = [key for key, hit in after.items() if hit["new"]][:_NEW_BELOW]
    shown = {"plain": list(before)[: trial.size], "expanded": list(dict.fromkeys(top + below))}
    terms = list(dict.fromkeys(term["term"] for key in shown["expanded"] for term in after[key]["terms"]))
    names = [field.partition("^")[0] for field in fields]
    passages = await read_passages(sandbox, list({*shown["plain"], *shown["expanded"]}), names, trial.q, terms)
    expansion = next(iter(details.get("expansions", ())), None)
    others = rewordings(expansion)[:_REWORDINGS] if expansion else []
    reworded = await asyncio.gather(*(_reworded(sandbox, trial, each, fields, (before, after)) for each in others))
    return {
        "profile": details["profile"],
        "plain": _column(plain, [before[key] | _without_added(passages[key]) for key in shown["plain"]]),
        "expanded": _column(expanded, [after[key] | passages[key] for key in shown["expanded"]]),
        "expansion": expansion,
        "rewordings": reworded,
        "senses": details.get("senses", []),
        "context": details.get("context"),
        "failed": details.get("failed", []),
        "rewritten": details["expanded"],
        "dsl": {"query": sent["query"] if details["expanded"] else body["query"]},
    }


def _body(text: str, fields: Sequence[str], size: int) -> Json:
    query = {"multi_match": {"query": text, "fields": fields, "tie_breaker": 0.5}}
    return {"query": query, "size": size, "_source": False}


async def _reworded(
    sandbox: Sandbox, trial: Trial, rewording: Rewording, fields: Sequence[str], as_typed: Sequence[Iterable[Key]]
) -> Json:
    """Say how many top hits the reworded query shares with the typed one, whose plain and expanded hits are given."""
    body = _body(rewording.text, fields, _TOP)
    plain, (expanded, _) = await asyncio.gather(sandbox.plain(body), sandbox.search(body, trial.parameters()))
    found: Json = {"text": rewording.text, "typed": rewording.typed, "synonym": rewording.synonym}
    for name, response, typed_hits in zip(("plain", "expanded"), (plain, expanded), as_typed, strict=True):
        ours, theirs = set(_ranked(response)), set(islice(typed_hits, _TOP))
        found[name] = {"shared": len(ours & theirs), "of": max(len(ours), len(theirs))}
    return found


def _ranked(response: Json) -> dict[Key, Json]:
    hits = enumerate(response["hits"]["hits"], 1)
    return {key_of(hit): {"id": hit["_id"], "rank": rank, "score": hit["_score"]} for rank, hit in hits}


def _explained(hits: Mapping[Key, Json], plain: Mapping[Key, Json], reasons: Sequence[Json]) -> dict[Key, Json]:
    reasons = reasons or [{"plain": True, "terms": []}] * len(hits)
    return {
        key: hit | {"new": not why["plain"], "plain_rank": plain.get(key, {}).get("rank"), "terms": why["terms"]}
        for (key, hit), why in zip(hits.items(), reasons, strict=True)
    }


def _without_added(passages: Json) -> Json:
    return {
        name: [run | {"mark": None} if run["mark"] == "added" else run for run in runs]
        for name, runs in passages.items()
    }


def _column(response: Json, hits: list[Json]) -> Json:
    total = response["hits"]["total"]
    return {"total": total["value"] if isinstance(total, dict) else total, "took_ms": response["took"], "hits": hits}
