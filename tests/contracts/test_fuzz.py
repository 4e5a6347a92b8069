"""Seeded damage to good input: readers refuse it with a message, and the request path answers it. Nothing crashes."""

import asyncio
import copy
import os
import random

import pytest

from proxy.settings import FrontSettings
from proxy.stages.public.guard import GuardSettings
from skosstar.evaluation.documents import read_documents
from synonyms.errors import UserError
from synonyms.expansion.pipeline import expand
from synonyms.expansion.profiles import PROFILES
from synonyms.sources import load_thesaurus
from synonyms.sources.overrides import resolve_overrides
from synonyms.thesaurus.vocabulary import Vocabularies
from tests.support import hz as hz_support
from tests.support.samples import FURNITURE, PREFIXES, multi_match, new_name, thesaurus_of

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", 150))
SKOS = "http://www.w3.org/2004/02/skos/core#"
FILES = {
    "a.ttl": PREFIXES + FURNITURE + ':sofa eskos:relatedToNonSkosTerm [ eskos:concernsNonSkosTerm "seat" ] .',
    "a.trig": PREFIXES + ':g { :a skos:prefLabel """so\\u0066a"""@en ; skos:related ( :b [ :c 1.5 ] ) }',
    "a.nq": f'<urn:a> <{SKOS}prefLabel> "sofa"@en <urn:g> .\n_:b <{SKOS}broader> <urn:a> .\n',
    "a.rdf": f'<?xml version="1.0"?><!DOCTYPE r [<!ENTITY s "{SKOS}">]><rdf:RDF xmlns:skos="&s;" xmlns:rdf='
    '"http://www.w3.org/1999/02/22-rdf-syntax-ns#"><skos:Concept rdf:about="urn:a"><skos:prefLabel xml:lang="en">sofa'
    '</skos:prefLabel><skos:broader rdf:resource="urn:b"/></skos:Concept></rdf:RDF>',
    "a.jsonld": f'{{"@context": {{"s": "{SKOS}"}}, "@graph": [{{"@id": "urn:a", "s:prefLabel": ["sofa"]}}]}}',
    "a.csv": 'preferred;alternative;broader\nsofa;"couch|settee";furniture\ntable;desk;\n',
    "terms.csv": "concept,term,relevance,frequency\nsofa,seat,0.5,\nsofa,cushion,,3\n",
    "a.txt": "# rules\nsofa, couch\nday\\, bed => sofa, bed\n",
}
SCRAPS = [
    *(bytes([byte]) for byte in b'\0\n\r"\\<>{}[](),;|@#&=:.-\xff\xc3'),
    b"\\ud800",
    b"9" * 5000,
    b"nan",
    b"\xef\xbb\xbf",
]
VALUES = [None, True, -1, 10**30, 0.5, "", "*", "a^b", "sofa", "\u0130\u0301 +", [], {}, [[]], [None], {"": {}}, [{}]]


def damaged(data, chance):
    data = bytearray(data)
    for _ in range(chance.randint(1, 3)):
        start = chance.randrange(len(data) + 1)
        end = start + chance.choice([0, 0, 1, 4, 20, len(data)])
        data[start:end] = chance.choice([b"", chance.choice(SCRAPS), data[start:end] * 2])
    return bytes(data)


def reshaped(body, chance):
    """Replace one value anywhere in a body."""
    body = copy.deepcopy(body)
    containers = [body]
    for each in containers:
        containers += [
            v for v in (each.values() if isinstance(each, dict) else each) if isinstance(v, dict | list) and v
        ]
    holder = chance.choice(containers)
    key = chance.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
    holder[key] = chance.choice([*VALUES, [holder[key]], copy.deepcopy(chance.choice(containers))])
    return body


def read_and_expand(path):
    vocabularies = Vocabularies(load_thesaurus([str(path)], cache=False))
    for profile in PROFILES.values():
        expand("red sofa seat", vocabularies.reading(literal=profile.literal), profile)


def read_overrides(path, thesaurus=thesaurus_of(FURNITURE)):  # noqa: B008
    resolve_overrides(path, thesaurus, "en")


@pytest.mark.parametrize(
    ("name", "text", "read"),
    [
        *((name, text, read_and_expand) for name, text in FILES.items()),
        ("overrides.txt", '# note\nblock "a b" for sofa\npin seat to <urn:a> weight 0.5\n', read_overrides),
        ("corpus.jsonl", '{"_id": "1", "title": "a", "text": "b"}\n{"_id": 2, "text": "c"}\n', read_documents),
        ("corpus.csv", 'id,title,text\n1,a,"b, c"\n2,d,e\n', read_documents),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 20 else "",
)
def test_a_damaged_file_is_read_or_refused_in_one_line(tmp_path, name, text, read):
    chance, path, refusals = random.Random(name), tmp_path / name, []
    path.write_text(text)
    read(path)
    for _ in range(ROUNDS):
        path.write_bytes(damaged(text.encode(), chance))
        try:
            read(path)
        except UserError as error:
            refusals.append(str(error))
    assert refusals
    assert [message for message in refusals if "\n" in message or name not in message] == []


def requests(index):
    sofa = multi_match("red sofa table", ["title^2", "con*"], minimum_should_match="75%", type="cross_fields", boost=2)
    old = {
        "filtered": {"query": sofa, "filter": {"and": [{"missing": {"field": "a"}}, {"not": {"term": {"_type": "b"}}}]}}
    }
    suggest = {"s": {"text": "sfoa ta", "completion": {"field": "suggest", "size": 5, "fuzzy": {"fuzziness": 0}}}}
    page = {"title": "sofa", "suggest": {"input": [["sofa"]], "output": "Sofa", "payload": {"url": "u"}}}
    search = {"query": old, "filter": {"match_all": []}, "fields": ["title"], "sort": [{"_score": "desc"}], "size": 3}
    modern = {
        "query": {"bool": {"must": [sofa]}},
        "aggs": {"a": {"filter": sofa}},
        "highlight": {"fields": {"title": {}}},
    }
    details = "?skosstar=deep&skosstar_details=terms,senses,hits&skosstar_senses=sofa:1,table:-1&skosstar_language=en"
    return [
        ("POST", f"/{index}/skos/_search?search_type=count", search),
        ("POST", f"/{index}/_search", search),
        ("POST", f"/{index}/_search{details}", modern),
        ("POST", f"/{index}/_suggest", suggest),
        ("PUT", f"/{index}/skos/1", page),
        ("POST", "/_msearch", [{"index": index, "type": "skos"}, search, {"index": [index]}, modern]),
        (
            "POST",
            f"/{index}/_bulk",
            [{"index": {"_type": "skos", "_id": "2"}}, page, {"delete": {"_type": "a", "_id": "3"}}],
        ),
    ]


def encoded(body):
    return b"".join(hz_support.php(line) + b"\n" for line in body) if isinstance(body, list) else hz_support.php(body)


@pytest.mark.parametrize("guarded", [False, True])
async def test_a_damaged_request_gets_an_answer_and_no_crash(engine, proxy_for, caplog, guarded):
    chance, index = random.Random(guarded), new_name()
    proxy = await proxy_for(engine)
    assert (await proxy.send("PUT", f"/{index}", encoded(hz_support.definition()))).status == 200
    seeds = requests(index)
    assert (await proxy.send(*seeds[4][:2], encoded(seeds[4][2]))).status == 201
    if guarded:
        proxy = await proxy_for(engine, front=FrontSettings(GuardSettings(frozenset([index]), rate=0)))
    statuses = set()
    for _ in range(2 * ROUNDS):
        method, target, body = chance.choice(seeds)
        data = encoded(reshaped(body, chance)) if chance.random() < 0.8 else damaged(encoded(body), chance)
        async with asyncio.timeout(60):
            answer = await proxy.send(method, target, data)
        statuses.add(answer.status)
        assert isinstance(answer.json, dict), (target, data)
        assert [record.getMessage() for record in caplog.records if record.exc_info] == [], (target, data)
    assert statuses >= {200, 403 if guarded else 400}
