"""`skosstar migrate`, from a real Elasticsearch 2.4, 5.6 or 6.8 to the current engines."""

import asyncio

import orjson
import pytest

from analyzers.client.address import Address
from analyzers.client.cluster import Cluster
from analyzers.client.scroll import scroll
from analyzers.client.version import EngineVersion
from analyzers.migration.definition import migrated_definition
from analyzers.migration.layout import split_id
from tests.support import hz
from tests.support.samples import make_index, multi_match, new_name

INDEX = "hz-to-migrate"
TYPED = ["dijk steen/coördinaat", "PBZ", "dijken", "de", "het beheer van de waterkering", "Overstromingskansen",
         "heffing waterschap", "drinkwater", "Artikel 5", "piping"]  # fmt: skip
PAGES = [hz.page("context", "Dijk", {"name": "Dijk"}), hz.page("skos", "Dijk", {"title": "Dijk"})]

_built, _old_hits = set(), {}


@pytest.fixture
def migrate(cli, engines):
    def run(target, index, *more):
        return asyncio.to_thread(
            cli, "migrate", "--from", engines("2.4").url, "--to", target.url, "--index", index, *more
        )

    return run


@pytest.fixture
async def old(engines, proxy_for):
    return await proxy_for(engines("2.4"))


async def has_everything(body):
    return ""


async def stored(engine, index):
    """The bytes of each `_source`, by type and id."""
    async with Cluster(Address.parse(engine.url)) as cluster:
        hits = [hit async for hit in scroll(cluster, index, verbatim=True)]
    is_old = not engine.version.at_least(7)
    keys = [split_id(h["_id"]) if "_routing" in h and not is_old else (h.get("_type", "_doc"), h["_id"]) for h in hits]
    return {key: orjson.dumps(hit["_source"]) for key, hit in zip(keys, hits, strict=True)}


@pytest.mark.parametrize("name", ["7.10", "8.19", "opensearch-2", "opensearch-3"])
async def test_hz_keeps_its_sources_and_the_hits_of_fifty_queries(engines, name, proxy_for, shared_data, migrate):
    vocabularies, pages = hz.hz_vocabularies(shared_data), hz.hz_pages(shared_data)
    before, after = [await proxy_for(engines(each), vocabularies) for each in ("2.4", name)]
    if not _built:
        _built.add(await hz.rebuild(before, pages, INDEX))
    run = await migrate(engines(name), INDEX)
    assert run.status == 0, run.err
    assert "type skos: 365 of 365 documents" in run.out
    assert f"copied {len(pages)} of {len(pages)}" in run.err
    assert await stored(engines(name), INDEX) == await stored(engines("2.4"), INDEX)
    assert ("the engine has no token filter snowball" in run.out) == (name == "8.19")
    if name == "8.19":
        return  # without a stemmer it finds other hits, as the warning says
    labels = [source["title"] for kind, _, source in pages if kind == "skos"][::9][:40]
    assert len({*TYPED, *labels}) == 50
    for text in (*TYPED, *labels):
        for profile in ("off", "balanced"):
            request = "POST", f"/{INDEX}/_search?size=1000&skosstar={profile}&_source=false", hz.search_body(text)
            if request not in _old_hits:
                _old_hits[request] = hz.keys_of(await before.send(*request))
            assert hz.keys_of(await after.send(*request)) == _old_hits[request], (text, profile)
            assert _old_hits[request] or text not in labels
    tagged = [
        await client.search(INDEX, {"match": {"subject": "waterkering"}}, size=1000) for client in (before, after)
    ]
    assert hz.keys_of(tagged[0]) == hz.keys_of(tagged[1]) != set()


async def test_a_second_run_follows_the_old_index_and_never_changes_it(engines, engine, old, migrate):
    index = await hz.rebuild(old, PAGES)
    assert (await migrate(engine, index)).status == 0
    await old.send("DELETE", f"/{index}/context/{PAGES[0][1]}")
    await old.send("PUT", f"/{index}/skos/new?refresh=true", b'{"title": "Duin" }')
    for change in (b'{"title":"Kade"}', b'{"a_new_field":1.10}'):
        await old.send("PUT", f"/{index}/skos/{PAGES[1][1]}?refresh=true", change)
        state = [(await old.send("GET", f"/{index}{part}")).json for part in ("", "/_stats/indexing")]
        assert (await migrate(engine, index)).status == 0
        assert await stored(engine, index) == await stored(engines("2.4"), index)
        assert state == [(await old.send("GET", f"/{index}{part}")).json for part in ("", "/_stats/indexing")]


async def test_an_index_with_documents_of_its_own_is_never_overwritten(engine, old, proxy_for, migrate):
    new = await proxy_for(engine)
    foreign, rebuilt, written = await make_index(engine, ["sofa"]), await hz.rebuild(new, PAGES), new_name()
    for index in (foreign, rebuilt, written):
        await hz.rebuild(old, PAGES[:1], index)
    await migrate(engine, written)
    await new.send("PUT", f"/{written}/skos/later?refresh=true", b"{}")
    for index, cause in [(foreign, "not made by migrate"), (rebuilt, "not made by migrate"), (written, "written to")]:
        kept, run = await stored(engine, index), await migrate(engine, index)
        assert (run.status, cause in run.err) == (2, True)
        assert await stored(engine, index) == kept


async def test_what_is_lost_is_named_and_a_dry_run_writes_nothing(engine, old, migrate, connect):
    mapping = {"_ttl": {"enabled": True}, "properties": {"text": {"type": "string", "boost": 2}}}
    index = await hz.rebuild(
        old, PAGES[:0], body={"mappings": {"page": mapping}, "aliases": {new_name(): {"routing": "1"}}}
    )
    run = await migrate(engine, index, "--dry-run")
    assert run.status == 0
    for named in ("(_ttl)", "field text: its option boost", "has a filter or routing", "_all", "5 shards"):
        assert named in run.out
    assert (await connect(engine.url).send("HEAD", f"/{index}")).status == 404


async def test_completions_of_plain_strings_and_old_analysis_names_are_carried_over(engines, old, proxy_for, migrate):
    analysis = {
        "filter": {"grams": {"type": "nGram", "min_gram": 2, "max_gram": 6}},
        "analyzer": {"grams": {"tokenizer": "standard", "filter": ["standard", "lowercase", "grams"]}},
    }
    text = {"type": "string", "analyzer": "grams", "search_analyzer": "standard", "store": "yes"}
    parts = {"type": "nested", "properties": {"at": {"type": "date", "format": "dateOptionalTime"}}}
    properties = {"suggest": {"type": "completion"}, "text": text, "parts": parts}
    body = {"settings": {"analysis": analysis}, "mappings": {"page": {"properties": properties}}}
    source = {"suggest": "Dijk", "text": "Zeedijk", "parts": [{"at": "2016-01-01"}, {"at": "2017-01-01"}]}
    index, target = await hz.rebuild(old, [("page", "1", source)], body=body), engines("opensearch-3")
    assert (await migrate(target, index)).status == 0
    new = await proxy_for(target)
    assert await hz.suggestions(new, index, "di") == await hz.suggestions(old, index, "di") != []
    assert await new.ids(index, {"match": {"text": "dijk"}}) == ["1"]


async def test_what_only_old_engines_let_pass_does_not_stop_the_copy(engines, old, migrate, connect):
    filters = {
        "parts": {"type": "word_delimiter", "catenate_all": 1, "preserve_original": "no"},
        "rules": {"type": "synonym", "synonyms": ["bill of lading, waybill", "dike, levee"]},
        "stems": {"type": "stemmer", "name": "dutch_kp"},
    }
    chains = {"code": ["parts"], "text": ["stop", "rules"], "dutch": ["stems"]}
    analyzers = {name: {"tokenizer": "whitespace", "filter": chain} for name, chain in chains.items()}
    gap = {"type": "string", "position_increment_gap": 5}
    without_positions = {"stored": gap | {"index": "no"}, "counted": gap | {"index_options": "freqs"}}
    mapping = {
        "properties": {name: {"type": "string", "analyzer": name} for name in chains} | without_positions,
        "dynamic_templates": [{"floats": {"match_mapping_type": "float", "mapping": {"type": "float"}}}],
    }
    body = {"settings": {"analysis": {"filter": filters, "analyzer": analyzers}}, "mappings": {"page": mapping}}
    index = await hz.rebuild(old, [("page", "1", {"code": "wi-fi", "text": "dike", "dutch": "dijk"})], body=body)
    run = await migrate(engines("opensearch-3"), index)
    assert run.status == 0, run.err
    assert "the engine has no token filter stemmer dutch_kp" in run.out
    for field, word in {"code": "wifi", "text": "levee", "dutch": "dijk"}.items():
        assert await connect(engines("opensearch-3").url).ids(index, {"term": {field: word}}) == ["page#1"]


DATES = {
    "YYYY-MM-dd": ["2018-12-31", "2016-1-5"],
    "yyyyMMdd": ["20160105"],
    "dd/MM/yyyy HH:mm": ["5/1/2016 9:05", "05/01/2016 19:05"],
    "yyyy-MM-dd'T'HH:mm:ssZ": [f"2016-01-05T10:00:00{zone}" for zone in ("Z", "+01", "+0200", "+03:00")],
    "yyyy-MM-dd'T'HH:mm:ss.SSSZZ": [f"2016-01-05T10:00:00.123{zone}" for zone in ("Z", "+0200", "+03:00")],
    "yyyy-MM-dd'T'HH:mm:ss'Z'": ["2016-01-05T10:00:00Z"],
    "yyyy-MM-dd HH:mm ZZZ": ["2016-01-05 10:00 Europe/Amsterdam"],
}


@pytest.mark.parametrize("name", ["7.10", "8.19", "opensearch-3"])
async def test_a_date_in_a_pattern_of_the_users_stays_the_same_moment(engines, name, old, migrate, connect):
    properties = {f"f{n}": {"type": "date", "format": pattern} for n, pattern in enumerate(DATES)}
    dated = [(f"f{n}", value) for n, values in enumerate(DATES.values()) for value in values]
    pages = [("page", str(key), {field: value}) for key, (field, value) in enumerate(dated)]
    mapping = {"properties": properties, "dynamic_date_formats": ["dateOptionalTime", "dd.MM.YYYY"]}
    index = await hz.rebuild(old, pages, body={"mappings": {"page": mapping}})
    run = await migrate(engines(name), index)
    assert run.status == 0, run.err

    async def moments(client):
        body = {"size": 0, "aggs": {field: {"terms": {"field": field}} for field in properties}}
        found = (await client.send("POST", f"/{index}/_search", body)).json["aggregations"]
        return {field: sorted(bucket["key"] for bucket in found[field]["buckets"]) for field in properties}

    assert await moments(connect(engines(name).url)) == await moments(connect(engines("2.4").url))


async def test_an_index_with_more_fields_than_a_new_engine_allows_is_copied(engine, old, migrate):
    index = await hz.rebuild(old, [("page", "1", {f"f{n}": n for n in range(1001)})], body={"mappings": {"page": {}}})
    run = await migrate(engine, index)
    assert (run.status, "type page: 1 of 1 documents" in run.out) == (0, True), run.err


async def test_the_field_types_of_5_and_6_stay_searchable(engine, connect):
    properties = {
        "code": {"type": "keyword", "normalizer": "lower"},
        "depth": {"type": "half_float"},
        "ages": {"type": "integer_range"},
        "period": {"type": "date_range", "format": "YYYY-MM-dd"},
        "other": {"type": "alias", "path": "code"},
    }
    analysis = {"normalizer": {"lower": {"type": "custom", "filter": ["lowercase"]}}}
    definition = {"settings": {"analysis": analysis}, "mappings": {"doc": {"properties": properties}}}
    source = {"code": "Ab", "depth": 1.5, "ages": {"gte": 1, "lte": 9}, "period": {"gte": "2016-01-05"}}
    index = new_name()
    async with Cluster(Address.parse(engine.url)) as cluster:
        body, notes = await migrated_definition(definition, cluster.version, has_everything, None)
        await cluster.create_index(index, body)
        await cluster.add_documents(index, [("1", source)])
    assert notes == []
    for field, value in {"code": "aB", "depth": 1.5, "ages": 5, "period": "2017-01-01", "other": "AB"}.items():
        assert await connect(engine.url).ids(index, {"term": {field: value}}) == ["1"], field


async def test_completions_that_mix_strings_and_outputs_are_copied_and_named_as_lost(engines, engine, old, migrate):
    pages = [("page", "1", {"suggest": "Dijk"}), ("page", "2", {"suggest": {"input": "Duin", "output": "Duinen"}})]
    index = await hz.rebuild(
        old, pages, body={"mappings": {"page": {"properties": {"suggest": {"type": "completion"}}}}}
    )
    assert "field suggest: some values are strings" in (await migrate(engine, index)).out
    assert await stored(engine, index) == await stored(engines("2.4"), index)


async def test_mistakes_are_named_before_anything_is_written(engines, engine, old, migrate):
    bare = await hz.rebuild(old, PAGES[:1], body={"mappings": {"context": {"_source": {"enabled": False}}}})
    cases = [(engine, "no-such", "has no index no-such"), (engine, "a*", "one index"), (engine, bare, "no _source")]
    for target, index, cause in [*cases, (engines("2.4"), bare, "--to: ")]:
        run = await migrate(target, index)
        assert (run.status, cause in run.err, run.err.count("\n")) == (2, True, 1)


async def test_without_a_thesaurus_the_plugins_filter_is_named_as_lost():
    body, notes = await migrated_definition(hz.definition(), EngineVersion(8, 19), has_everything, None)
    assert notes == ["token filter skosfilter: the SKOS plugin is gone; give --thesaurus to keep its synonyms"]
    assert body["settings"]["analysis"]["analyzer"]["skos"]["filter"] == []


@pytest.mark.parametrize(("name", "kind"), [("5.6", "page"), ("6.8", "page"), ("6.8", "_doc")])
async def test_an_index_of_5_or_6_keeps_its_sources_and_its_answers(engines, engine, proxy_for, cli, name, kind):
    source, index = engines(name), new_name()
    properties = {
        "text": {"type": "text", "analyzer": "dutch", "fields": {"raw": {"type": "keyword", "ignore_above": 99}}},
        "day": {"type": "date", "format": "dd-MM-YYYY"},
        "price": {"type": "half_float"},
        "suggest": {"type": "completion"},
    }
    old, new = await proxy_for(source), await proxy_for(engine)
    assert (await old.send("PUT", f"/{index}", {"mappings": {kind: {"properties": properties}}})).status == 200
    for day, text in enumerate(["dijken", "een dijk", "duinen", "couch"], 1):
        document = {"text": text, "day": f"0{day}-01-2016", "price": day / 2, "suggest": text, "new": text}
        assert (await old.send("PUT", f"/{index}/{kind}/{day if day < 4 else 'a%23b'}?refresh", document)).status == 201
    run = await asyncio.to_thread(cli, "migrate", "--from", source.url, "--to", engine.url, "--index", index)
    assert run.status == 0, run.err
    assert ("_all" in run.out) == (name == "5.6")
    assert await stored(engine, index) == await stored(source, index)
    queries = [multi_match("dijk sofa", ["text"]), {"term": {"new.keyword": "een dijk"}}]
    for query in (*queries, {"range": {"day": {"gte": "03-01-2016"}}}, {"range": {"price": {"lt": 1.2}}}):
        before, after = [await client.ids(f"{index}/{kind}", query, sort=["price"]) for client in (old, new)]
        assert after == before == await new.ids(index, query, sort=["price"]) != [], query
    assert (await new.send("GET", f"/{index}/{kind}/2")).json["_source"]["text"] == "een dijk"
    assert (await new.send("PUT", f"/{index}/{kind}/1", {"text": "dammen"})).json["result"] == "updated"
    completing = {"suggest": {"s": {"prefix": "du", "completion": {"field": "suggest"}}}}
    options = (await new.send("POST", f"/{index}/_search", completing)).json["suggest"]["s"][0]["options"]
    assert [option["text"] for option in options] == ["duinen"]
