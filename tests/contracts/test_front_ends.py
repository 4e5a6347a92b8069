"""The searches that real front-ends send, replayed: each gains from synonyms, loses no hit and loosens nothing."""

import json

import pytest

from analyzers.client.address import Address
from analyzers.client.cluster import Cluster
from proxy.rewrite.kinds.names import DEFAULT_KINDS, KINDS
from proxy.rewrite.rewriter import RewriteSettings
from tests.support.samples import new_name

FRONT_ENDS = (
    "CirrusSearch", "django-haystack", "InvenioRDM", "Spring Data Elasticsearch", "Drupal Search API", "GeoNetwork",
    "Graylog", "Zammad", "pygeoapi", "GitLab", "Arches", "Searchkick", "ElasticPress", "Searchkit",
    "OpenSearch Dashboards", "Wagtail",
)  # fmt: skip
ALL = RewriteSettings(kinds=frozenset(KINDS))
SYNONYMS = (
    "couch", "settee", "divan", "davenport", "chesterfield", "loveseat", "futon", "ottoman", "daybed", "lounger",
    "canape", "squab",
)  # fmt: skip
_LABELS = ", ".join(f'"{synonym}"' for synonym in SYNONYMS)
THESAURUS = f"""
:sofa a skos:Concept ; skos:prefLabel "sofa" ; skos:altLabel "park bench", {_LABELS} ; skos:related :cushion .
:cushion a skos:Concept ; skos:prefLabel "cushion" ; skos:altLabel "pillow", "bolster" .
"""
TEXTS = ("sofa", "sofa velvet", "velvet", "park bench", "lamp", *SYNONYMS, *(f"{word} velvet" for word in SYNONYMS))


@pytest.fixture(scope="module")
def samples(shared_data):
    content = json.loads((shared_data.parent / "front-ends.json").read_text(encoding="utf-8"))
    return content["mapping"], {entry["name"]: entry for entry in content["front_ends"]}


async def index_of(engine, mapping, extra_fields=0):
    """Each text is a document. The one of another type has a synonym, and no filter may let it through."""
    name, extra = new_name(), {f"extra{number}": {"type": "text"} for number in range(extra_fields)}
    kinds = {text: (text, "page") for text in TEXTS} | {"hidden": ("couch", "draft")}
    documents = {
        key: {"title": text, "body": text, "type": kind, "date": "2020-01-01", "views": 3}
        | {"parts": [{"text": text, "type": kind}, {"text": "footnote", "type": kind}]}
        for key, (text, kind) in kinds.items()
    }
    async with Cluster(Address.parse(engine.url)) as cluster:
        settings = {"number_of_shards": 1, "number_of_replicas": 0}
        await cluster.create_index(
            name, {"settings": settings, "mappings": {"properties": mapping["properties"] | extra}}
        )
        await cluster.add_documents(name, documents.items())
    return name


def request_of(front_end, text):
    first, _, second = text.rpartition(" ")
    body = json.dumps(front_end.get("two_words", front_end["body"]) if first else front_end["body"])
    return json.loads(body.replace("TEXT", text).replace("FIRST", first).replace("SECOND", second)) | {"size": 100}


async def hits(client, index, front_end, text):
    return set((await client.send("POST", f"/{index}/_search", request_of(front_end, text))).ids)


@pytest.fixture(params=["7.10", "opensearch-2"])
def typeless_engine(request, engines):
    """One engine that counts the clauses of each `bool`, and one that counts those of the whole query."""
    return engines(request.param)


async def test_each_front_end_finds_synonyms_with_the_flag_for_its_kind(typeless_engine, samples, connect, proxy_for):
    mapping, front_ends = samples
    assert tuple(front_ends) == FRONT_ENDS
    index, direct = await index_of(typeless_engine, mapping), connect(typeless_engine.url)
    wrong = []
    for name, front_end in front_ends.items():
        proxy = await proxy_for(
            typeless_engine, THESAURUS, rewrite=RewriteSettings(kinds=DEFAULT_KINDS | {front_end["kind"]})
        )
        for text, other_texts in {
            "sofa": [*SYNONYMS, "park bench"],
            "sofa velvet": [f"{synonym} velvet" for synonym in (*SYNONYMS, "park bench")],
            "park bench": [*SYNONYMS, "sofa"],
        }.items():
            expected = await hits(direct, index, front_end, text)
            if can_gain(front_end, text):
                for other_text in other_texts:
                    expected |= await hits(direct, index, front_end, other_text)
            if (found := await hits(proxy, index, front_end, text)) != expected:
                wrong.append((name, text, f"missed {expected - found}, added {found - expected}"))
        assert await proxy.metric("skosstar_fallbacks_total") == 0, name
    assert not wrong


def can_gain(front_end, text):
    """A wildcard and a quoted phrase stay as typed, and a label does not span an operator."""
    if front_end.get("literal") == "last word" or (text == "park bench" and "FIRST" in str(front_end)):
        return text == "sofa velvet"
    return front_end.get("literal") != "text"


async def test_without_the_flag_every_other_kind_passes_byte_for_byte(fake, samples, proxy_for):
    proxy = await proxy_for(fake, THESAURUS)
    others = [front_end for front_end in samples[1].values() if "multi_match" not in str(front_end)]
    for front_end in others:
        body = json.dumps(request_of(front_end, "sofa"), indent=1).encode()
        await proxy.send("POST", "/i/_search", body, {"Content-Type": "application/json"})
        assert fake.seen[-1].body == body
    assert len(others) == 11


async def test_synonyms_fit_on_two_hundred_fields(typeless_engine, samples, connect, proxy_for):
    mapping, front_ends = samples
    index = await index_of(typeless_engine, mapping, extra_fields=200 - 19)
    proxy = await proxy_for(typeless_engine, THESAURUS)
    for text in ("sofa", "sofa lamp", "park bench"):
        found = await hits(proxy, index, front_ends["OpenSearch Dashboards"], text)
        assert len(found & {"sofa", *SYNONYMS} - {*text.split()}) >= (
            3 if typeless_engine.version.counts_all_clauses else 12
        )
    assert await proxy.metric("skosstar_fallbacks_total") == 0


async def test_the_highlight_query_marks_the_synonym(engine, samples, proxy_for):
    mapping, front_ends = samples
    index, proxy = await index_of(engine, mapping), await proxy_for(engine, THESAURUS, rewrite=ALL)
    for name in ("CirrusSearch", "GitLab"):
        answer = await proxy.send("POST", f"/{index}/_search", request_of(front_ends[name], "sofa"))
        marks = {hit["_id"]: hit["highlight"]["title"] for hit in answer.json["hits"]["hits"]}
        assert (marks["sofa"], marks["divan"]) == (["<em>sofa</em>"], ["<em>divan</em>"])
