"""The route with the report of `check`: how the thesaurus was read, and the findings."""

import asyncio
from collections import Counter
from collections.abc import Sequence

from aiohttp import web

from skosstar.admin.api import from_query, json_response
from skosstar.admin.thesaurus.browse import Page, label_for, live_vocabulary
from synonyms.checks import find_faults
from synonyms.checks.finding import FIXES
from synonyms.checks.reading import describe_readings, language_ground
from synonyms.thesaurus.vocabulary import Vocabulary

_CONCEPTS_SHOWN = 10


class _Findings(Page):
    kind: str = ""


async def list_findings(request: web.Request) -> web.Response:
    params, vocabulary = from_query(_Findings, request), await live_vocabulary(request)
    found = await asyncio.to_thread(vocabulary.derived, find_faults)
    kinds = [{"kind": kind, "total": n, "fix": FIXES[kind]} for kind, n in Counter(f.kind for f in found).items()]
    chosen = [finding for finding in found if params.kind in {"", finding.kind}]

    def named(iris: Sequence[str]) -> list[dict[str, str]]:
        return [{"concept": iri, "label": label_for(vocabulary, iri)} for iri in iris[:_CONCEPTS_SHOWN]]

    findings = [each._asdict() | {"concepts": named(each.concepts)} for each in chosen[params.part]]
    reading = await asyncio.to_thread(vocabulary.derived, _how_it_was_read)
    return json_response({"kinds": kinds, "total": len(chosen), "findings": findings, "reading": reading})


def _how_it_was_read(vocabulary: Vocabulary) -> list[str]:
    thesaurus, language = vocabulary.thesaurus, vocabulary.language.code
    return [*describe_readings(thesaurus), f"Language: {language} ({language_ground(thesaurus, language)})"]
