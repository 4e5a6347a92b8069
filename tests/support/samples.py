"""Small vocabularies, indices and clients for tests."""

import itertools
import os
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

import aiohttp
import orjson
from multidict import CIMultiDictProxy
from prometheus_client.parser import text_string_to_metric_families
from yarl import URL

from analyzers.analysis.text import text_analysis, text_index
from analyzers.client.address import Address
from analyzers.client.cluster import Cluster
from synonyms.sources import load_thesaurus
from synonyms.thesaurus.vocabulary import Vocabularies

PREFIXES = """\
@prefix : <http://example.org/> .
@prefix skos: <http://www.w3.org/2004/02/skos/core#> .
@prefix dct: <http://purl.org/dc/terms/> .
@prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix eskos: <http://wiki.local/eskos#> .
"""

FURNITURE = """
:sofa a skos:Concept ; skos:prefLabel "sofa" ; skos:altLabel "couch" ; skos:broader :furniture .
:furniture a skos:Concept ; skos:prefLabel "furniture" .
:table a skos:Concept ; skos:prefLabel "table" ; skos:altLabel "desk" .
:lighthouse a skos:Concept ; skos:prefLabel "lighthouse" ; skos:altLabel "beacon tower" .
:mill a skos:Concept ; skos:prefLabel "wind mill" ; skos:altLabel "windmill" .
:tool a skos:Concept ; skos:prefLabel "tool" ; skos:narrower :saw, :drill, :chisel .
:saw a skos:Concept ; skos:prefLabel "saw" .
:drill a skos:Concept ; skos:prefLabel "drill" .
:chisel a skos:Concept ; skos:prefLabel "chisel" .
"""

_numbers = itertools.count()


def thesaurus_of(turtle):
    """Read a few lines of Turtle, which may use the prefixes above."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "thesaurus.ttl")
        path.write_text(PREFIXES + turtle, encoding="utf-8")
        return load_thesaurus([str(path)], cache=False)


def vocabularies_of(turtle, language="en"):
    return Vocabularies(thesaurus_of(turtle), language)


def new_name(prefix="test"):
    """Engines are shared by all tests, so each index needs a name of its own."""
    return f"{prefix}-{os.getpid()}-{next(_numbers)}"


def exact_field(engine):
    return {"type": "keyword"} if engine.version.at_least(5) else {"type": "string", "index": "not_analyzed"}


def multi_match(text, fields=("title", "text"), **options):
    return {"multi_match": {"query": text, "fields": list(fields), **options}}


async def make_index(engine, documents, *, language=None, analysis=None, properties=None):
    """Create an index with the text fields `title` and `text`. A document is its text, or its fields by name."""
    name = new_name()
    documents = documents if isinstance(documents, dict) else {text: text for text in documents}
    async with Cluster(Address.parse(engine.url)) as cluster:
        body = text_index(cluster.version, analysis or text_analysis(language), ["title", "text"])
        body["mappings"].get("doc", body["mappings"])["properties"] |= properties or {}
        await cluster.create_index(name, body)
        sources = ((key, {"text": source} if isinstance(source, str) else source) for key, source in documents.items())
        await cluster.add_documents(name, sources)
    return name


class Answer(NamedTuple):
    status: int
    headers: CIMultiDictProxy
    body: bytes

    @property
    def json(self) -> Any:
        return orjson.loads(self.body)

    @property
    def ids(self):
        """The ids of the hits, best first."""
        assert self.status == 200, self.body
        return [hit["_id"] for hit in self.json["hits"]["hits"]]


class Client:
    """Sends exactly what it is given: no header is added, and no target is encoded again."""

    def __init__(self, session: aiohttp.ClientSession, url, proxy=None):
        self.session, self.url, self.proxy = session, url, proxy

    async def send(self, method, target, body=None, headers=None):
        """A body that is not bytes goes as JSON, and is labelled so unless `headers` are given."""
        if isinstance(body, dict):
            body, headers = orjson.dumps(body), {"Content-Type": "application/json"} if headers is None else headers
        url = URL(self.url + target, encoded=True)
        async with self.session.request(method, url, data=body, headers=headers, allow_redirects=False) as response:
            return Answer(response.status, response.headers, await response.read())

    async def search(self, index, query, parameters="", **body):
        return await self.send("POST", f"/{index}/_search{parameters}", {"query": query, "size": 100, **body})

    async def ids(self, index, query, parameters="", **body):
        return (await self.search(index, query, parameters, **body)).ids

    async def metric(self, name):
        """The sum of a metric of the proxy that this client talks to."""
        text = (await Client(self.session, self.proxy.admin_url).send("GET", "/metrics")).body.decode()
        samples = [s for family in text_string_to_metric_families(text) for s in family.samples if s.name == name]
        assert samples, f"no metric {name}"
        return sum(sample.value for sample in samples)
