"""`skosstar evaluate --index`, on indices small enough to score by hand."""

import asyncio
import json

import pytest
from aiohttp import web

from analyzers.client.address import Address
from analyzers.client.cluster import Cluster
from proxy.listener.binding import Bind, listening
from skosstar.evaluation.unjudged.index import Found
from skosstar.evaluation.unjudged.report import agreement
from tests.support.samples import PREFIXES, make_index, new_name

THESAURUS = """
:sofa a skos:Concept ; skos:prefLabel "sofa"@en, "zitbank"@nl ; skos:altLabel "couch"@en, "sofas"@en .
:lamp a skos:Concept ; skos:prefLabel "lamp"@en ; skos:altLabel "[red]night\\u001B light"@en .
:yurt a skos:Concept ; skos:prefLabel "yurt"@en, "joert"@nl ; skos:altLabel "ger"@en .
:tool a skos:Concept ; skos:prefLabel "tool"@en, "gereedschap"@nl .
:saw a skos:Concept ; skos:prefLabel "saw"@en, "zaag"@nl ; skos:broader :tool .
:rug a skos:Concept ; skos:prefLabel "rug"@en ; skos:altLabel "carpet"@en .
"""
TEXTS = [
    *("the sofa", "the couch", "the lamp", "a light meal", "the tool"),
    *(f"the saw with {number} teeth" for number in range(60)),
    *(f"the carpet of room {number}" for number in range(60)),
]


@pytest.fixture
def evaluate(cli, tmp_path):
    (tmp_path / "thesaurus.ttl").write_text(PREFIXES + THESAURUS)

    def run(url, index, *more):
        options = ("--upstream", url, "--index", index, "--thesaurus", tmp_path / "thesaurus.ttl")
        return asyncio.to_thread(cli, "evaluate", *options, *more)

    return run


@pytest.fixture
def gateway(engine, connect, stack):
    """`await gateway(refuses)` gives the URL of the engine behind a guard, and the requests that it let through."""

    async def start(refuses):
        async def forward(request):
            if refuses(request):
                return web.json_response({"error": "no permission"}, status=403)
            seen.append((request.method, request.path.rpartition("/")[2]))
            headers = {"Content-Type": request.headers.get("Content-Type", "application/json")}
            answer = await connect(engine.url).send(
                request.method, request.raw_path, await request.read() or None, headers
            )
            return web.Response(body=answer.body, status=answer.status, content_type="application/json")

        seen = []
        return await stack.enter_async_context(listening(web.ServerRunner(web.Server(forward)), Bind())), seen

    return start


def report_of(run):
    assert run.status == 0, run.err
    return json.loads(run.out)


async def test_agreement_and_floods_are_reported(evaluate, any_engine):
    report = report_of(await evaluate(any_engine.url, await make_index(any_engine, TEXTS), "--json"))
    assert (report["language"], report["fields"], report["documents"]) == ("en", ["title", "text"], 125)
    # The sofa and the rug agree in full. "night light" also finds the light meal, and the yurt is in no document.
    expected = {"concepts": 3, "plain": 0, "expanded": 2.5 / 3, "better": 3, "worse": 0}
    assert report["agreement"] == pytest.approx(expected)
    (worst,) = report["worst"]
    assert (worst["concept"], worst["expanded"]) == ("http://example.org/lamp", 0.5)
    assert [(label["plain"], label["expanded"]) for label in worst["labels"]] == [(1, 1), (1, 2)]
    # "rug" goes from no hits to 60 too, but those are its synonym's.
    cause = {"term": "saw", "relation": "narrower", "documents": 60}
    flood = {"concept": "http://example.org/tool", "label": "tool", "plain": 1, "expanded": 61, "cause": cause}
    assert (report["labels"], report["flooding"], report["floods"]) == (10, 1, [flood])
    assert (report["fallbacks"], report["notes"]) == (0, [])


async def test_the_operator_the_weights_and_the_sample_are_heeded(evaluate, engine):
    index = await make_index(engine, TEXTS)
    report = report_of(await evaluate(engine.url, index, "--json", "--operator", "AND", "--weight", "narrower=0"))
    assert (report["agreement"]["expanded"], report["worst"], report["floods"]) == (1, [], [])
    report = report_of(await evaluate(engine.url, index, "--json", "--field-language", "*=nl"))
    assert report["agreement"]["expanded"] == 0  # only Dutch labels are added
    report = report_of(await evaluate(engine.url, index, "--json", "--sample", "1"))
    assert (report["agreement"]["concepts"], report["labels"]) == (1, 3)
    assert "--sample" in report["notes"][0]
    report = report_of(await evaluate(engine.url, index, "--json", "--language", "nl"))
    assert (report["agreement"]["plain"], "Check --language" in report["notes"][0]) == (None, True)


async def test_it_only_searches_and_its_tables_keep_labels_as_text(evaluate, engine, gateway):
    index = await make_index(engine, TEXTS)
    url, seen = await gateway(lambda request: request.path.startswith(f"/{index}") and "search" not in request.path)
    refused = await evaluate(url, index)
    assert (refused.status, "name its text fields with --fields" in refused.err) == (2, True)
    out = (await evaluate(url, index, "--fields", "title^2,te*")).out
    assert all(part in out for part in ("83%", "[red]night light (1 → 2)", "saw (narrower, 60 documents)"))
    assert "\x1b" not in out
    assert {name for method, name in seen if method not in ("GET", "HEAD")} == {"_search", "_msearch"}


async def test_an_index_without_source_or_positions_is_measured_too(evaluate, any_engine):
    index = new_name()
    is_old, is_typed = any_engine.name in ("1.7", "2.4"), any_engine.name in ("1.7", "2.4", "5.6", "6.8")
    field = {"type": "string" if is_old else "text", "index_options": "docs"}
    mapping = {"_source": {"enabled": False}, "properties": {"body": field}}
    async with Cluster(Address.parse(any_engine.url)) as cluster:
        await cluster.create_index(index, {"mappings": {"doc": mapping} if is_typed else mapping})
        await cluster.add_documents(index, [("1", {"body": "the red night light"}), ("2", {"body": "sofa"})])
    report = report_of(await evaluate(any_engine.url, index, "--json", "--language", "en"))
    assert (report["agreement"]["concepts"], report["agreement"]["plain"]) == (2, 0)
    assert report_of(await evaluate(any_engine.url, index, "--json"))["documents"] == 2


async def test_a_wrong_index_or_field_gives_one_line(evaluate, engine):
    index = await make_index(engine, TEXTS[:1])
    for arguments, cause in [
        (["no-such"], "there is no index 'no-such'"),
        (["no-such-*"], "there is no index 'no-such-*'"),
        ([await make_index(engine, [])], "has no documents"),
        (["_all"], "not the name of an index"),
        ([index, "--fields", "titel"], "has no field 'titel'; its text fields include title, text"),
        ([index, "--mine"], "--mine needs --collection"),
        ([""], "--collection or --index is required"),
    ]:
        run = await evaluate(engine.url, *arguments)
        assert (run.status, run.err.count("\n"), cause in run.err) == (2, 1, True), run.err


@pytest.mark.parametrize(
    ("tops", "expected"),
    [(["ab", "ba"], 1), (["a", "abcd"], 0.25), (["", ""], 0), (["ab", "ab", "cd"], 1 / 3)],
)
def test_agreement_is_the_mean_overlap_of_all_pairs(tops, expected):
    assert agreement([Found(len(top), frozenset(top)) for top in tops]) == pytest.approx(expected)
