"""The routes that browse the thesaurus. Every list comes a page at a time, so its size does not matter."""

import asyncio
from bisect import bisect_left
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from aiohttp import web
from pydantic import Field

from proxy.rewrite.grammar import Json
from skosstar.admin.api import ADMIN, RequestModel, from_query, json_response
from synonyms.rules.concepts import concept_tokens
from synonyms.text import fold, lower
from synonyms.thesaurus.graph import Concept, Relation
from synonyms.thesaurus.language import label_languages
from synonyms.thesaurus.vocabulary import Vocabulary

_UP = (Relation.BROADER, Relation.PART_OF, Relation.INSTANCE_OF)
_DOWN = (Relation.NARROWER, Relation.HAS_PART, Relation.HAS_INSTANCE)
_MAX_LISTED = 100  # links of one kind, or terms, of a concept
_MAX_DEPTH = 30


class Page(RequestModel):
    offset: int = Field(0, ge=0)
    size: int = Field(50, ge=1, le=500)

    @property
    def part(self) -> slice:
        return slice(self.offset, self.offset + self.size)


class _BrowseParams(Page):
    q: str = Field("", max_length=200)
    parent: str = ""


class _Catalogue(NamedTuple):
    labels: list[tuple[str, int, str]]  # normalized text, concept, original text
    tops: list[int]


def _normalized(text: str) -> str:
    return " ".join(fold(lower(text)).split())


def languages(vocabulary: Vocabulary) -> list[str]:
    return sorted(filter(None, label_languages(vocabulary.thesaurus)))


def _catalogue(vocabulary: Vocabulary) -> _Catalogue:
    concepts = vocabulary.thesaurus.concepts
    named = [(index, c) for index, c in enumerate(concepts) if c.declared or c.labels or vocabulary.names[index]]
    texts = ((i, text) for i, c in named for text in dict.fromkeys([x.text for x in c.labels] or [c.local_name]))
    shown = {index for index, concept in named if not concept.deprecated}
    tops = [index for index in shown if shown.isdisjoint(_linked(vocabulary, index, _UP))]
    return _Catalogue(
        [(_normalized(text), index, text) for index, text in texts],
        sorted(_by_name(vocabulary, tops), key=lambda index: not _linked(vocabulary, index, _DOWN)),
    )


async def live_vocabulary(request: web.Request, index: str = "") -> Vocabulary:
    """Return the thesaurus that serves `index`, or the one that the query string names."""
    config = request.app[ADMIN].config(index or request.query.get("index", ""))
    return await asyncio.to_thread(config.rewriter.vocabularies.reading, literal=False)


async def fingerprint_of(vocabulary: Vocabulary) -> str:
    """Return the version of its synonym rules."""
    return (await asyncio.to_thread(vocabulary.derived, concept_tokens)).fingerprint


async def list_concepts(request: web.Request) -> web.Response:
    params, vocabulary = from_query(_BrowseParams, request), await live_vocabulary(request)
    return json_response(await asyncio.to_thread(_listed, vocabulary, params))


def _listed(vocabulary: Vocabulary, params: _BrowseParams) -> Json:
    matched = _search(vocabulary, params.q) if params.q else {}
    if params.q:
        found = list(matched)
    elif params.parent:
        found = _by_name(vocabulary, _linked(vocabulary, _position(vocabulary, params.parent), _DOWN))
    else:
        found = vocabulary.derived(_catalogue).tops
    concepts = [_brief(vocabulary, index) | {"matched": matched.get(index)} for index in found[params.part]]
    return {"total": len(found), "concepts": concepts}


def _search(vocabulary: Vocabulary, text: str) -> dict[int, str]:
    """Return the concepts with the label that matched: first those that begin with `text`, shortest first."""
    wanted = _normalized(text)
    found = [row for row in vocabulary.derived(_catalogue).labels if wanted in row[0]]
    found.sort(key=lambda row: (not row[0].startswith(wanted), f" {wanted}" not in row[0], len(row[0]), row[0]))
    best: dict[int, str] = {}
    for _, index, label in found:
        best.setdefault(index, label)
    return best


async def show_concept(request: web.Request) -> web.Response:
    vocabulary = await live_vocabulary(request)
    index = _position(vocabulary, request.query.get("iri", ""))
    concept = vocabulary.thesaurus.concepts[index]
    described = {
        "labels": [label._asdict() for label in concept.labels],
        "definitions": [{"text": text, "language": language} for text, language in concept.definitions],
        "ancestors": [_brief(vocabulary, above) for above in _ancestors(vocabulary, index)],
        "links": _links(vocabulary, index),
        "terms": _terms(concept),
    }
    return json_response(_brief(vocabulary, index) | described)


def _position(vocabulary: Vocabulary, iri: str) -> int:
    concepts = vocabulary.thesaurus.concepts
    at = bisect_left(concepts, iri, key=lambda concept: concept.iri)
    if at < len(concepts) and concepts[at].iri == iri:
        return at
    raise web.HTTPNotFound(reason="the thesaurus has no such concept")


def _linked(vocabulary: Vocabulary, index: int, relations: Sequence[Relation]) -> list[int]:
    return list(dict.fromkeys(target for relation, target in vocabulary.links[index] if relation in relations))


def _by_name(vocabulary: Vocabulary, indices: Sequence[int]) -> list[int]:
    return sorted(indices, key=lambda index: (_normalized(vocabulary.label_of(index)), index))


def _brief(vocabulary: Vocabulary, index: int) -> Json:
    concept = vocabulary.thesaurus.concepts[index]
    label, below = vocabulary.label_of(index), len(_linked(vocabulary, index, _DOWN))
    return {"concept": concept.iri, "label": label, "below": below, "deprecated": concept.deprecated}


def _ancestors(vocabulary: Vocabulary, index: int) -> list[int]:
    """Return one path from a top concept down to the concept's parent."""
    way = [index]
    while len(way) < _MAX_DEPTH and (above := [i for i in _linked(vocabulary, way[-1], _UP) if i not in way]):
        way.append(above[0])
    return way[:0:-1]


def _links(vocabulary: Vocabulary, index: int) -> list[Json]:
    grouped = groupby(sorted(vocabulary.links[index]), lambda link: link.relation)
    kinds = ((relation, _by_name(vocabulary, [link.target for link in links])) for relation, links in grouped)
    return [
        {"relation": relation, "total": len(found), "concepts": [_brief(vocabulary, i) for i in found[:_MAX_LISTED]]}
        for relation, found in kinds
    ]


def _terms(concept: Concept) -> list[Json]:
    """Return the mined terms. With `mine --detailed` a term has one link for each document, which is its evidence."""
    terms: dict[str, Json] = {}
    for term, relevance, frequency, concept_frequency, origin in concept.terms:
        entry = terms.setdefault(term, {"term": term, "relevance": relevance, "evidence": []})
        if origin:
            entry["evidence"].append({"document": origin, "term_count": frequency, "concept_count": concept_frequency})
    return list(terms.values())[:_MAX_LISTED]


def label_for(vocabulary: Vocabulary, iri: str) -> str:
    """Return a concept's label, or the IRI itself if there is no such concept."""
    try:
        return vocabulary.label_of(_position(vocabulary, iri))
    except web.HTTPNotFound:
        return iri
