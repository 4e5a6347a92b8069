"""HZ-search as it is on the wire: its index, its indexer, its requests, and what its page reads from the replies."""

import asyncio
import hashlib
import json
from functools import cache

from synonyms.sources import load_thesaurus
from synonyms.thesaurus.graph import Relation
from synonyms.thesaurus.vocabulary import Vocabularies
from tests.support.samples import new_name

WIKI = "http://wiki.local/index.php/"
FORM = {"Content-Type": "application/x-www-form-urlencoded; charset=UTF-8"}
JSON = {"Content-Type": "application/json"}
FIELDS = ["skos:prefLabel^3", "skos:definition", "title^3", "content", "concerns_readable^2", "context_readable^2"]
ALL_CONTEXTS = b'{"query":{"match_all":[]}}'
CONTEXTS = {
    "Waterveiligheid": None,
    "Building with nature": None,
    "Dijkversterking": "Waterveiligheid",
    "Waterrecht": "Waterveiligheid",
}
STOP_WORDS = (
    "aan al als bij dan dat de der deze die dit door een en er had heb het hij hoe hun ik in is je kan maar me met "
    "mij na naar niet nog nu of om ook op over te tot uit van veel voor was wat we wel wie zal ze zich zij zijn zo"
)


def _text(analyzer):
    return {"type": "string", "index_analyzer": analyzer, "search_analyzer": analyzer}


def definition():
    """The body with which the indexer creates the index. Its types come into being with their first document."""
    plugin = {"type": "skos", "path": "/tmp/skos", "skosFile": "/srv/hzbwnature.n3", "expansionType": "URI"}
    analyzers = {
        "skos": {"type": "custom", "tokenizer": "keyword", "filter": "skosfilter"},
        "dutch_text": {"type": "snowball", "language": "Dutch", "stopwords": STOP_WORDS.split()},
    }
    name = {"name": {"type": "string"}, "untouched": {"type": "string", "index": "not_analyzed"}}
    properties = {
        "subject": _text("skos") | {"search_analyzer": "standard"},
        "title": _text("dutch_text"),
        "content": _text("dutch_text"),
        "name": {"type": "multi_field", "fields": name},
        "suggest": _text("simple") | {"type": "completion", "payloads": True},
    }
    return {
        "settings": {"index": {"analysis": {"filter": {"skosfilter": plugin}, "analyzer": analyzers}}},
        "mappings": {"_default_": {"properties": properties}},
    }


def php(body):
    """JSON as PHP writes it: without spaces, and with `/` and all but ASCII escaped."""
    return json.dumps(body, separators=(",", ":")).replace("/", "\\/").encode()


def url_of(name):
    return WIKI + name.replace(" ", "_")


def page(kind, name, fields, inputs=None, url=None):
    """Return (type, id, source) of a wiki page. `inputs` are what suggests it; by default its name."""
    url = url or url_of(name)
    payload = {"url": url, "vn_pages": [f"{url}_VN"], "context": "Waterveiligheid", "type": kind}
    suggest = {"input": inputs or name, "output": name, "payload": payload}
    return kind, hashlib.md5(url.encode()).hexdigest(), {"url": url, **fields, "suggest": suggest}


def context_pages():
    for name, parent in CONTEXTS.items():
        fields = {"name": name, "supercontext": url_of(parent) if parent else "ROOT", "category": [url_of("Context")]}
        yield page("context", name, fields | {"category_readable": "Context", "vn_pages": [f"{url_of(name)}_VN"]})


@cache
def hz_vocabularies(shared_data):
    return Vocabularies(load_thesaurus([str(shared_data / "hz" / "hzbwnature.n3")]), "nl")


def _in_context(name):
    return {"context": [url_of(name)], "context_readable": name}


def _concept_pages(concepts):
    links = (Relation.RELATED, Relation.BROADER, Relation.NARROWER, Relation.PART_OF)
    for concept in (concept for concept in concepts if concept.declared):
        name = concept.name("nl")
        others = [label.text for label in concept.labels if label.text != name]
        fields = {"title": name, "skos:prefLabel": name, "skos:altLabel": others}
        fields["skos:definition"] = " ".join(text for text, _ in concept.definitions)
        fields |= {f"skos:{r}": [concepts[k.target].iri for k in concept.links if k.relation is r] for r in links}
        yield page(
            "skos", name, fields | _in_context("Waterveiligheid"), [others, name] if others else None, concept.iri
        )


def _text_pages(shared_data, concepts):
    lines = (shared_data / "collections" / "nl-water-docs" / "corpus.jsonl").read_text(encoding="utf-8").splitlines()
    for row in map(json.loads, lines):
        title, text, url = row["title"], row["text"], url_of(row["_id"])
        about = [c for c in concepts if c.declared and f" {c.name('nl').lower()} " in text][:3]
        fields = {"title": title, "content": text, "subject": [concept.iri for concept in about]}
        if row["_id"].startswith("BWBR"):
            fields |= {"concerns": fields["subject"], "concerns_readable": " ".join(c.name("nl") for c in about)}
            fields |= _in_context("Waterrecht") | {"vn_pages": [f"{url}_VN"]}
            yield page("intentional_element", title, fields, [title, *title.split()[-1:]], url)
        else:
            fields |= {"creator": "Deltares", "date": "2023-01-01", "description": text[:80], "filename": row["_id"]}
            yield page("resource_description", title, fields | {"context": "none"}, url=url)


@cache
def hz_pages(shared_data):
    """Every page as (type, id, source). `Dijkversterking` is a context and an element, under one id."""
    concepts = hz_vocabularies(shared_data).thesaurus.concepts
    twin = {"title": "Dijkversterking", "content": "Het sterker maken van een dijk.", **_in_context("Dijkversterking")}
    return [
        *context_pages(),
        *_concept_pages(concepts),
        *_text_pages(shared_data, concepts),
        page("intentional_element", "Dijkversterking", twin),
    ]


async def rebuild(client, pages, index=None, *, one_by_one=False, body=None):
    """Do through a proxy what the nightly indexer does, and return the index's name. In bulk it is quicker."""
    index = index or new_name("hzbwnature")
    assert (await client.send("DELETE", f"/{index}")).status in {200, 404}
    created = await client.send("PUT", f"/{index}", php(body or definition()))
    assert created.status == 200, created.body
    await client.send("GET", f"/_cluster/health/{index}?wait_for_status=yellow")
    if one_by_one:
        for start in range(0, len(pages), 8):
            await asyncio.gather(*(_put(client, index, *entry) for entry in pages[start : start + 8]))
    elif pages:
        lines = [php(x) for kind, key, source in pages for x in ({"index": {"_type": kind, "_id": key}}, source)]
        answer = await client.send("POST", f"/{index}/_bulk", b"\n".join([*lines, b""]))
        assert answer.json.get("errors") is False, answer.body[:1000]
    assert (await client.send("POST", f"/{index}/_refresh")).status == 200
    return index


async def _put(client, index, kind, key, source):
    answer = await client.send("PUT", f"/{index}/{kind}/{key}", php(source))
    assert answer.status == 201, answer.body
    assert (answer.json["_type"], answer.json["_id"], answer.json["created"]) == (kind, key, True)


def search_body(text):
    return php({"query": {"multi_match": {"query": text, "fields": FIELDS}}})


def suggest_body(text):
    """The page pastes the text in as it was typed."""
    return b'{"suggestions":{"text":"%s","completion":{"field":"suggest","fuzzy":{"fuzziness":0}}}}' % text.encode()


def hits_of(answer):
    assert answer.status == 200, answer.body
    return answer.json["hits"]["hits"]


def keys_of(answer):
    """The (type, id) of each hit."""
    return {(hit["_type"], hit["_id"]) for hit in hits_of(answer)}


async def suggestions(client, index, text):
    """Send the autocomplete's request, and return the options."""
    answer = await client.send("POST", f"/{index}/_suggest", suggest_body(text), FORM)
    assert answer.status == 200, answer.body
    return answer.json["suggestions"][0]["options"]
