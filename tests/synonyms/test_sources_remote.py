"""Thesauri at an address: a file, a real Fuseki, and a stand-in for the wiki's ask API."""

import base64
import gzip
import re
from urllib.parse import urlencode
from urllib.request import Request, urlopen

import orjson
import pytest

from skosstar.engines import run_fuseki
from synonyms.sources.remote import sparql, wiki
from synonyms.thesaurus.vocabulary import Vocabulary
from tests.support.samples import FURNITURE, PREFIXES
from tests.support.sources import facts, load, refusal, serving, write

TURTLE = (PREFIXES + FURNITURE).encode()
STORE = f"""{PREFIXES}
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix xl: <http://www.w3.org/2008/05/skos-xl#> .
@prefix w: <http://wiki.local/index.php/Speciaal:URIResolver/> .
:short rdfs:subPropertyOf skos:altLabel .
:sofa :short "sf"@en ; eskos:relatedToNonSkosTerm [ eskos:concernsNonSkosTerm "cushion" ; eskos:hasRelevance 0.5 ] .
:saw xl:altLabel [ xl:literalForm "blade" ], [ xl:literalForm "cutter" ] .
:furniture-graph {{ {FURNITURE} }}
:wiki {{
  w:Dijk a w:Categorie-3ASKOS_Concept ; rdfs:label "Dijk" ; w:Eigenschap-3ASkos-3AaltLabel "Wal", w:Zee_wering ;
    w:Eigenschap-3ASkosem-3Abroader w:K ; w:Property-3ASkosem-3ApartOf w:R .
  w:K a w:Category-3ASKOS_Concept ; rdfs:label "Kering" .
  w:R rdfs:label "Dijkring" .
  w:Hoofdpagina rdfs:label "Hoofdpagina" .
}}
"""
WIKI_FACTS = {"Dijk altLabel Wal", "Dijk altLabel Zee wering", "Dijk broader Kering", "Dijk partOf Dijkring"}


def with_password(url):
    return url.replace("//", "//anna:s3cr%40t@")


def test_a_file_is_read_from_a_url_with_credentials(tmp_path):
    def answer(path, parameters, headers):
        allowed = headers["Authorization"] == "Basic " + base64.b64encode(b"anna:s3cr@t").decode()
        return gzip.compress(TURTLE) if allowed else (401, {}, b"")

    with serving(answer) as url:
        assert load(with_password(url) + "/é a.ttl") == load(write(tmp_path, "a.ttl", TURTLE))
        assert "answered 401 Unauthorized" in refusal(url)


def test_credentials_do_not_follow_a_redirect():
    seen = []
    with (
        serving(lambda path, parameters, headers: seen.append(headers["Authorization"]) or TURTLE) as other,
        serving(lambda *_: (302, {"Location": other}, b"")) as url,
    ):
        assert load(with_password(url)).size == 9
    assert seen == [None]


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        ((404, {}, b""), "answered 404"),
        ((200, {"Content-Length": len(TURTLE) + 9}, TURTLE), "9 bytes before the end"),
        ((200, {"Transfer-Encoding": "chunked"}, b"%x\r\n%s\r\n" % (len(TURTLE), TURTLE)), "cannot be fetched whole"),
        ((200, {"Content-Length": 1 << 40}, b""), "larger than the limit"),
        (TURTLE[:-9], "line 15"),
    ],
)
def test_a_failed_download_is_an_error_that_keeps_secrets(reply, cause):
    with serving(lambda *_: reply) as url:
        message = refusal(f"{with_password(url)}/a.ttl?token=s3cr")
    assert message.startswith(f"{url}/a.ttl")
    assert cause in message
    assert "s3cr" not in message


@pytest.mark.parametrize("start", ["http://anna:s3cr/t@", "wiki+http://anna:s3cr#t@", "gopher://anna:s3cr@"])
def test_a_malformed_address_keeps_secrets(start):
    with serving(lambda *_: TURTLE) as url:
        assert "s3cr" not in refusal(url.replace("http://", start))


@pytest.fixture(scope="module")
def fuseki(tmp_path_factory):
    path = write(tmp_path_factory.mktemp("fuseki"), "store.trig", STORE)
    with run_fuseki() as url:
        urlopen(Request(url, STORE.encode(), {"Content-Type": "application/trig"})).close()
        yield url, load(path)


@pytest.mark.engine
@pytest.mark.parametrize("prefix", ["sparql+", ""])
def test_fuseki_gives_in_pages_what_its_file_gives(fuseki, monkeypatch, prefix):
    url, from_file = fuseki
    monkeypatch.setattr(sparql, "PAGE_ROWS", 4)
    thesaurus = load(prefix + url)
    assert thesaurus == from_file
    assert facts(thesaurus) > WIKI_FACTS | {"sofa altLabel sf", "saw altLabel blade", "saw altLabel cutter"}
    assert thesaurus.size == 11
    assert "Hoofdpagina" not in {concept.name("nl") for concept in thesaurus.concepts}


def relay(url, change=lambda query, rows: rows, rewrite=lambda query: query, refused=(500, {}, b"refused")):
    """Pass queries through `rewrite`, which may refuse with None, to Fuseki, and rows through `change(query, rows)`."""

    def answer(path, parameters, headers):
        if not parameters:
            return 400, {}, b"no query"
        if not (query := rewrite(parameters["query"])):
            return refused
        with urlopen(Request(url, urlencode({"query": query}).encode(), {"Accept": headers["Accept"]})) as reply:
            data = orjson.loads(reply.read())
        if "results" in data:
            data["results"]["bindings"] = change(parameters["query"], data["results"]["bindings"])
        return orjson.dumps(data)

    return serving(answer)


@pytest.mark.engine
def test_an_endpoint_that_caps_its_rows_is_recognised_and_read_whole(fuseki):
    with relay(fuseki[0], lambda query, rows: rows[:7]) as url:
        assert load(url) == fuseki[1]


@pytest.mark.engine
def test_the_address_chooses_the_graphs_of_fuseki(fuseki):
    graph = PREFIXES.partition("@prefix : <")[2].partition(">")[0] + "wiki"
    for name in ("default-graph-uri", "named-graph-uri"):
        assert facts(load(f"sparql+{fuseki[0]}?{urlencode({name: graph})}")) == WIKI_FACTS


def without_graphs(query):
    return None if "GRAPH" in query else query


@pytest.mark.engine
@pytest.mark.parametrize("refused", [(400, {}, b""), (500, {}, b"QuadsOperationInTriplesModeException: Use of WITH")])
def test_a_store_of_triples_only_is_read_without_graphs(fuseki, refused):
    """As Blazegraph in triples mode. Only the default graph has these."""
    with relay(fuseki[0], rewrite=without_graphs, refused=refused) as url:
        assert facts(load(f"{url}/sparql")) == {"blade altLabel cutter"}


@pytest.mark.engine
def test_another_failure_does_not_hide_the_named_graphs(fuseki):
    with relay(fuseki[0], rewrite=without_graphs) as url:
        assert "500" in refusal(f"{url}/sparql")


def test_a_partial_result_of_virtuoso_is_an_error():
    with serving(lambda *_: (200, {"X-SQL-State": "S1TAT"}, b'{"results": {"bindings": []}}')) as url:
        assert "only part of the result" in refusal(f"{url}/sparql")


def forgets_the_order_of_a_subquery(query):
    """SPARQL 1.1, 18.2.4: a subquery gives a multiset."""
    return query if "OFFSET 0" in query else re.sub(r"ORDER BY (\?\w)([ ?\w]*\})", r"ORDER BY DESC(\1)\2", query)


def sorts_only_four_rows(query):
    """As Virtuoso with MaxSortedTopRows = 4."""
    top = re.search(r"ORDER BY [ ?\w]+ LIMIT (\d+) OFFSET (\d+)", query)
    return None if top and int(top[1]) + int(top[2]) > 4 else query


@pytest.mark.engine
@pytest.mark.parametrize("habit", [forgets_the_order_of_a_subquery, sorts_only_four_rows])
def test_pages_are_asked_in_the_order_that_the_server_can_keep(fuseki, monkeypatch, habit):
    monkeypatch.setattr(sparql, "PAGE_ROWS", 4)
    with relay(fuseki[0], rewrite=habit) as url:
        assert load(f"{url}/sparql") == fuseki[1]


@pytest.mark.engine
@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda query, rows: rows[:7] if "OFFSET 7" not in query else [], "cuts answers short"),
        (lambda query, rows: rows[:3], "blank nodes must fit in one answer"),
        (lambda query, rows: None if "prefLabel" in query else rows, "does not answer with SPARQL results"),
    ],
)
def test_an_endpoint_that_fails_halfway_is_an_error(fuseki, change, cause):
    with relay(fuseki[0], change) as url:
        assert cause in refusal(f"{url}/sparql")


def page(name, **printouts):
    return {"fulltext": name, "fullurl": f"//wiki.local/index.php?title={name}", "printouts": printouts}


MONOLINGUAL = {"Text": {"key": "_TEXT", "item": ["Wal"]}, "Language code": {"key": "_LCODE", "item": ["nl"]}}
PAGES = [
    page("Dijk", **{"Skos:altLabel": [MONOLINGUAL, page("Zee wering")], "Skosem:broader": [page("Kering")]}),
    page("Duin", **{"Skos:altLabel": ["Zandheuvel"], "Skosem:partOf": [page("Kust")], "Context": [page("Water")]}),
    page("Kering") | {"printouts": []},
]


def ask_api(upper_bound=99, fail_at=None):
    """Answer as Semantic MediaWiki documents it. An offset past the upper bound counts as 0."""

    def answer(path, parameters, headers):
        assert (parameters["action"], parameters["format"]) == ("ask", "json")
        assert parameters["query"].startswith("[[Category:SKOS Concept]]|?Skos:altLabel|")
        limit, offset = map(int, re.search(r"limit=(\d+)\|offset=(\d+)", parameters["query"]).groups())
        if offset == fail_at:
            return orjson.dumps({"error": {"code": "readapidenied", "info": "You need read permission."}})
        offset *= offset <= upper_bound
        more = {"query-continue-offset": offset + limit} if offset + limit < len(PAGES) else {}
        return orjson.dumps({**more, "query": {"results": {p["fulltext"]: p for p in PAGES[offset : offset + limit]}}})

    return serving(answer)


@pytest.fixture
def small_pages(monkeypatch):
    monkeypatch.setattr(wiki, "PAGE_ROWS", 1)


@pytest.mark.parametrize("address", ["{}/w/api.php", "wiki+{}/ask"])
def test_the_wiki_is_read_page_by_page(small_pages, address):
    with ask_api() as url:
        thesaurus = load(address.format(url))
    assert thesaurus.size == 3
    assert facts(thesaurus) == WIKI_FACTS - {"Dijk partOf Dijkring"} | {"Duin altLabel Zandheuvel", "Duin partOf Kust"}


@pytest.mark.parametrize(
    ("fault", "cause"), [({"fail_at": 2}, "You need read permission"), ({"upper_bound": 1}, "stopped paging after 2")]
)
def test_a_wiki_that_fails_halfway_is_an_error(small_pages, fault, cause):
    with ask_api(**fault) as url:
        assert cause in refusal(f"{url}/api.php")


def titled(title, namespace=0, shown="", **printouts):
    return page(title, **printouts) | {"namespace": namespace, "exists": "1", "displaytitle": shown}


@pytest.mark.parametrize(
    ("named", "names"),
    [
        (titled("Begrip:Dijk", 3000), ["Dijk"]),
        (titled("Begrip:Schaal 1:50", 3000), ["Schaal 1:50"]),
        (titled("Schaal 1:50"), ["Schaal 1:50"]),
        (titled("Id-4711", shown="Dijk"), ["Dijk"]),
        (titled("Begrip:Q7", 3000, "<i>Eb</i> &amp; vloed"), ["Eb & vloed"]),
        (titled("Begrip:PH", 3000, "Begrip:pH"), ["pH"]),
        (titled("Lijst#Dijk"), ["Dijk"]),
        (titled("Idee"), ["Idee"]),
        (titled("NEN 6702"), ["NEN 6702"]),
        (titled("Id-4711"), []),
        (titled("Lijst#_" + "5f" * 16), []),
    ],
)
def test_a_page_is_named_by_its_display_title_or_its_title_without_the_namespace(named, names):
    def labels(*pages):
        results = {each["fulltext"]: each for each in pages}
        with serving(lambda *_: orjson.dumps({"query": {"results": results}})) as url:
            found = Vocabulary(load(f"{url}/api.php"), "nl").names
        return [name.text for own in found for name in own if name.text != "Zee"]

    assert labels(named, titled("Zee")) == names
    assert labels(titled("Zee", **{"Skos:related": [named]})) == names
    assert labels(titled("Zee", **{"Skos:altLabel": [named]})) == names
