"""The admin API, on real engines."""

# ruff: noqa: F811 (fixtures are imported)

import asyncio
import io
import zipfile

import pytest
from aiohttp import web

from proxy.stages.expand.deep.first import DeepSettings
from skosstar.evaluation.collection import read_collection
from tests.support.admin import DOCUMENTS, THESAURUS, WITH_TOKEN, large_vocabularies, start_admin  # noqa: F401
from tests.support.hz import page as wiki_page
from tests.support.hz import rebuild
from tests.support.samples import make_index, multi_match, new_name


def ids(side):
    return [hit["id"] for hit in side["hits"]]


def marked(runs):
    return [(run["text"], run["mark"]) for run in runs if run["mark"]]


async def finished(started, route):
    while (run := (await started.get(route, WITH_TOKEN)).json)["state"] == "running":  # noqa: ASYNC110
        await asyncio.sleep(0.05)
    return run


async def test_a_trial_gives_the_hits_and_the_query_of_a_live_search(start_admin, any_engine, connect):
    index, started = await make_index(any_engine, DOCUMENTS), await start_admin(any_engine)
    found = (await started.get("search", q="sofa", index=index)).json
    assert ids(found["plain"]) == ["sofa"]
    assert ids(found["expanded"]) == ["sofa", "couch", "divan", "cushion"]
    assert ids(found["expanded"]) == await started.live.ids(index, multi_match("sofa", tie_breaker=0.5))
    assert ids(found["expanded"]) == await connect(any_engine.url).ids(index, found["dsl"]["query"])
    typed, couch, *_ = found["expanded"]["hits"]
    assert (typed["new"], typed["plain_rank"], marked(typed["title"])) == (False, 1, [("sofa", "typed")])
    assert (couch["new"], couch["terms"][0]["term"], marked(couch["passage"])) == (True, "couch", [("couch", "added")])


async def test_a_trial_leaves_live_weights_cache_and_counts_alone(start_admin, engine):
    index, started = await make_index(engine, DOCUMENTS), await start_admin(engine, deep=DeepSettings(budget=60))
    for profile in ("balanced", "deep", "thesis"):
        found = (await started.get("search", q="sofa", index=index, profile=profile, weights="altLabel:0")).json
        assert (found["profile"], found["failed"], "couch" in ids(found["expanded"])) == (profile, [], False)
    status = (await started.get("status")).json
    assert status["requests"] == status["expansions"] == status["cache_misses"] == 0
    assert "couch" in await started.live.ids(index, multi_match("sofa"))


async def test_the_index_that_has_the_words_is_chosen_with_its_fields_of_prose(start_admin, engine, monkeypatch):
    monkeypatch.setattr("skosstar.admin.indices._COMPARED_INDICES", 1000)  # other tests leave hundreds of larger ones
    word = new_name("word").replace("-", "x")
    await make_index(engine, {str(number): "filler" for number in range(50)})
    nested = {"parts": {"type": "nested", "properties": {"text": {"type": "text"}}}}
    nested |= {"url": {"type": "text"}, "note": {"type": "text", "fields": {"copy": {"type": "text"}}}}
    index = await make_index(engine, {"1": {"url": "a", "note": "b", "text": word}}, properties=nested)
    started = await start_admin(engine, f':a a skos:Concept ; skos:prefLabel "x{word}" ; skos:altLabel "{word}" .')
    found = (await started.get("search", q=f"x{word}")).json
    assert (found["index"], found["fields"], ids(found["expanded"])) == (index, ["title", "text", "note"], ["1"])


async def test_new_hits_far_down_are_shown_and_a_passage_is_cut_around_its_match(start_admin, engine):
    long = f"{'before ' * 200}couch{' after' * 200}"
    index = await make_index(engine, {**{f"{number}": "sofa" for number in range(15)}, "new": long})
    found = (await (await start_admin(engine)).get("search", q="sofa", index=index)).json
    *top, last = found["expanded"]["hits"]
    assert (len(top), last["id"], last["rank"], marked(last["passage"])) == (10, "new", 16, [("couch", "added")])
    assert len("".join(run["text"] for run in last["passage"])) < 250


@pytest.mark.parametrize(("has_source", "title"), [(True, ["the long seat"]), (False, [])])
async def test_hits_are_shown_from_an_index_without_positions_or_source(
    start_admin, engine, connect, has_source, title
):
    index, client = new_name(), connect(engine.url)
    mappings = {"_source": {"enabled": has_source}, "properties": {"title": {"type": "text", "index_options": "docs"}}}
    await client.send("PUT", f"/{index}", {"mappings": mappings})
    await client.send("POST", f"/{index}/_doc?refresh", {"title": "the long seat"})
    started = await start_admin(engine, THESAURUS + ':sofa skos:altLabel "long seat"@en .')
    (hit,) = (await started.get("search", q="sofa", index=index)).json["expanded"]["hits"]
    assert [run["text"] for run in hit["title"]] == title


async def test_a_migrated_index_is_searched_through_the_translator(start_admin, engine):
    started = await start_admin(engine)
    index = new_name()
    await rebuild(started.live, [wiki_page("article", "Seats", {"title": "Seats", "content": "een zitbank"})], index)
    [hit] = (await started.get("search", q="sofa", index=index)).json["expanded"]["hits"]
    assert (hit["new"], marked(hit["passage"])) == (True, [("zitbank", "added")])


async def test_a_mistake_is_named_in_one_line(start_admin, engine):
    index, started = await make_index(engine, DOCUMENTS), await start_admin(engine)
    mistakes = [
        ({"q": ""}, 400, "q: Field required"),
        ({"weights": "narrower:7"}, 400, "less than or equal to 1"),
        ({"weights": "sideways:1"}, 400, "sideways"),
        ({"profile": "best"}, 400, "choose from balanced"),
        ({"senses": "crane"}, 400, "CONCEPT:RATING"),
        ({"language": "?"}, 400, "language code"),
        ({"index": "_nodes"}, 400, "not the name of an index"),
        ({"index": "no/such"}, 404, "there is no index 'no/such'"),
    ]
    for values, status, cause in mistakes:
        refused = await started.get("search", **{"q": "sofa", "index": index} | values)
        assert (refused.status, cause in refused.json["error"]) == (status, True), refused.body
    assert (await started.admin.send("POST", "/api/overrides", b"{", WITH_TOKEN)).status == 400
    assert (await started.get("concept", iri="urn:none")).status == 404


async def test_while_the_engine_fails_the_thesaurus_can_still_be_browsed(start_admin, fake):
    async def respond(*_):
        return web.json_response({"error": "no master"}, status=503)

    fake.respond, started = respond, await start_admin(fake)
    failed = await started.get("search", q="sofa")
    assert (failed.status, "no master" in failed.json["error"]) == (502, True)
    assert (await started.get("concepts", q="couch")).json["concepts"][0]["label"] == "sofa"


async def test_a_block_that_replaces_a_pin_says_so_and_keeps_the_other_lines(start_admin, fake):
    started = await start_admin(fake)
    started.overrides.write_text("# ours\npin settee to http://example.org/sofa weight 0.5\n")
    line = {"action": "block", "term": "settee", "concept": "http://example.org/sofa"}
    replaced = (await started.post("overrides", line)).json["replaced"]
    assert started.overrides.read_text() == "# ours\nblock settee for http://example.org/sofa\n"
    await started.post("overrides", replaced)
    assert started.overrides.read_text() == "# ours\npin settee to http://example.org/sofa weight 0.5\n"


async def test_lists_come_a_page_at_a_time_from_30000_concepts(start_admin, fake):
    started = await start_admin(fake)
    await started.live.proxy.use(large_vocabularies(30_000))
    for values, total in (({}, 30), ({"parent": "urn:c:0"}, 999), ({"q": "Label 29"}, 1111), ({"q": "l"}, 30_000)):
        answer = await started.get("concepts", **values)
        assert (answer.json["total"], len(answer.json["concepts"])) == (total, min(total, 50))
    assert (await started.get("concepts", q="label 29")).json["concepts"][0]["label"] == "label 29"
    [narrower] = (await started.get("concept", iri="urn:c:0")).json["links"]
    assert (narrower["total"], len(narrower["concepts"])) == (999, 100)


async def test_the_download_has_the_bytes_of_export(start_admin, fake, cli, tmp_path):
    started, out = await start_admin(fake), tmp_path / "out"
    options = "--thesaurus", started.thesaurus, "--language", "en", "--engine-version", "2.4", "--out", out
    assert (await asyncio.to_thread(cli, "export", *options)).status == 0
    with zipfile.ZipFile(io.BytesIO((await started.get("export", engine_version="2.4")).body)) as archive:
        packed = {name: archive.read(name) for name in archive.namelist()}
    assert packed == {f"synonyms/{path.name}": path.read_bytes() for path in out.iterdir()}


async def test_marks_become_a_collection_with_all_documents_whatever_their_ids(start_admin, engine, tmp_path):
    odd = 'a\t"b", c'
    index, started = await make_index(engine, DOCUMENTS | {odd: {"text": "sofa"}}), await start_admin(engine)
    assert (await started.post("collection", {"index": index, "marks": {"sofa": {"grus": False}}})).status == 400
    answer = await started.post("collection", {"index": index, "marks": {"sofa\nbed": {odd: True, "grus": False}}})
    zipfile.ZipFile(io.BytesIO(answer.body)).extractall(tmp_path)
    collection = read_collection(tmp_path / "collection")
    grades = {collection.documents[key].text: grade for key, grade in collection.judgments["q1"].items()}
    assert (len(collection.documents), collection.notes) == (len(DOCUMENTS) + 1, ())
    assert grades == {"sofa": 1, DOCUMENTS["grus"]["text"]: 0}


@pytest.mark.parametrize("name", ["2.4", "7.10"])
async def test_the_rules_of_an_index_are_compared_label_by_label(start_admin, engines, name):
    index, started = await make_index(engines(name), DOCUMENTS), await start_admin(engines(name))
    order = {"index": index, "fingerprint": (await started.get("rules")).json["fingerprint"]}
    assert (await started.post("publish", order)).status == 202
    assert (await started.post("publish", order)).status == 409
    assert (await finished(started, "publish"))["done"] == len(DOCUMENTS)
    started.write(THESAURUS.replace('"couch"', '"bench"').replace('skos:altLabel "grus"@en ;', ""))
    await started.post("reload")
    changes = (await started.get("rules", index=index)).json["changes"]
    assert [(each["label"], each["change"]) for each in changes] == [("crane", "removed"), ("sofa", "changed")]
    assert (changes[1]["added"], changes[1]["removed"], changes[1]["kept"]) == (["bench"], ["couch"], ["sofa"])
    assert (await started.post("publish", order)).status == 409  # it is no longer what the admin saw
    listed = [each for each in (await started.get("indices")).json["indices"] if f"{index}-" in f"{each['index']}-"]
    assert [(each["name"], each["holds"], each["current"]) for each in listed] == [
        (index, [order["fingerprint"]], False)
    ]


async def test_a_publication_that_fails_says_why(start_admin, engine):
    started = await start_admin(engine)
    await started.post("publish", {"index": "no-such", "fingerprint": (await started.get("rules")).json["fingerprint"]})
    run = await finished(started, "publish")
    assert (run["state"], "has no index or alias no-such" in run["error"]) == ("failed", True)
