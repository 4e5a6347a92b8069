"""`publish` and `rollback` on real engines: what is found afterwards, and what survives."""

import asyncio
import sys
from types import SimpleNamespace

import orjson
import pytest

from analyzers.analysis.fields import fields_of_indices, mapped_fields, subfield_of
from analyzers.client.cluster import ClusterError, path_of
from analyzers.client.scroll import scroll, split_sources
from analyzers.client.version import EngineVersion
from analyzers.exporting import Export, Layout
from analyzers.publishing import filling
from analyzers.publishing.subfields import leaf_fields, without_subfields
from synonyms.rules.concepts import concept_tokens
from tests.support import publishing
from tests.support.publishing import Admin, concepts
from tests.support.samples import FURNITURE, new_name, vocabularies_of

turtle, publish, rollback = publishing.turtle, publishing.publish, publishing.rollback

LABELS = concepts(
    ["lighthouse", "beacon tower"],
    ["shore", "bank"],
    ["lender", "bank"],
    ["wind mill", "windmill"],
    ["mill", "grinder"],
    ["café", "coffee house"],
    ["organization", "university"],
)


@pytest.fixture
def admin(engine):
    return Admin(engine)


def test_a_plain_match_on_the_sub_field_finds_synonyms(publishing_engine, publish):
    admin = Admin(publishing_engine)
    texts = [
        "Beacon Towers",
        "tower with a beacon",
        "lighthouses",
        "shore",
        "bank",
        "lender",
        "old wind mills",
        "CAFES",
    ]
    name = admin.text_index([*texts, "organizations", "universities"])
    result = publish(admin, name, "--fields", "text", thesaurus=LABELS)
    assert result.status == 0, result.err
    assert "filled 10 of 10 documents" in result.err
    assert admin.finds(name, "lighthouse") == admin.finds(name, "beacon tower") == {"Beacon Towers", "lighthouses"}
    assert admin.finds(name, "tower") == {"Beacon Towers", "tower with a beacon"}
    assert admin.finds(name, "shore") == {"shore", "bank"}
    assert admin.finds(name, "banks") == {"shore", "bank", "lender"}
    assert admin.finds(name, "grinder") == admin.finds(name, "windmill") == {"old wind mills"}
    assert admin.finds(name, "coffee house") == {"CAFES"}
    assert admin.finds(name, "university") == {"organizations", "universities"}
    assert admin.finds(name, "lighthouses", "text") == {"lighthouses"}

    fields = mapped_fields(admin.describe(name)[1]["mappings"])
    held = concept_tokens(vocabularies_of(LABELS).inferred)
    assert subfield_of(fields["text"]) == ("skos", held.fingerprint)
    assert subfield_of(fields["title"]) is None
    assert admin.ids(name, {"term": {"text.skos": held.tokens[0]}}) == {"Beacon Towers", "lighthouses"}


def test_the_index_and_its_documents_stay_as_they_are_through_publish_and_rollback(
    publishing_engine, publish, rollback
):
    admin = Admin(publishing_engine)
    view = new_name("view")
    aliases = {view: {"filter": {"term": {"title": "open"}}, "index_routing": "r", "search_routing": "r"}}
    analysis = {"analyzer": {"own": {"type": "custom", "tokenizer": "standard", "filter": ["lowercase", "reverse"]}}}
    settings = {"number_of_shards": 2, "refresh_interval": "7s", "analysis": analysis}
    name = admin.text_index(["a couch"], {"_meta": {"by": "ops"}}, aliases=aliases, settings=settings)
    source = {"title": "open", "text": 'a sofa,"_source":{', "more": {"x": 1, "_source": {"y": 2}}}
    admin("PUT", f"/{view}/{admin.kind}/a%2Fb?version=41&version_type=external&refresh=true", source)

    def state():
        hits = sorted(admin.hits(name), key=lambda hit: hit["_id"])
        concrete, index = admin.describe(name)
        settings = {key: value for key, value in index["settings"].items() if ".skos_" not in key}
        mappings = without_subfields(index["mappings"])
        for _, field in leaf_fields(mappings):
            field["fields"] = {key: value for key, value in field.get("fields", {}).items() if value}
        return concrete, [hit | {"sort": None} for hit in hits], settings, mappings, index["aliases"]

    before = state()
    assert publish(admin, name).status == 0
    assert (state(), admin.finds(view, "couch"), admin.leftovers(name)) == (before, {"a/b"}, set())
    assert rollback(admin, name).status == 0
    assert (state(), admin.finds(name, "couch"), admin.leftovers(name)) == (before, set(), set())
    admin("PUT", f"/{view}/{admin.kind}/a%2Fb?version=42&version_type=external", source)


def test_a_rollback_takes_back_rules_and_never_documents(publishing_engine, publish, rollback):
    admin = Admin(publishing_engine)
    name = admin.text_index(["a couch", "a sofa", "a table", "gone"])
    many = [[f"w{number}", f"v{number}"] for number in range(12)]  # the next list of rules is shorter
    first, second, third = concepts(["sofa", "couch"], *many), concepts(["sofa", "table"]), concepts(["sofa", "bench"])
    assert publish(admin, name, thesaurus=first).status == publish(admin, name, thesaurus=second).status == 0
    assert admin.finds(name, "sofa") == {"a sofa", "a table"}
    admin("DELETE", f"/{name}/{admin.kind}/gone")
    admin("PUT", f"/{name}/{admin.kind}/a%20table", {"text": "a couch after all"})
    admin.add(name, ["new table"])
    today = {hit["_id"]: hit["_source"] for hit in admin.hits(name)}

    assert rollback(admin, name).status == 0
    assert admin.finds(name, "sofa") == {"a sofa", "a couch", "a table"}
    assert "Nothing to do" in publish(admin, name, thesaurus=first).out
    assert rollback(admin, name).status == 0
    assert admin.finds(name, "sofa") == {"a sofa", "new table"}
    assert publish(admin, name, thesaurus=third).status == 0
    assert "v11" not in str(admin.describe(name)[1]["settings"])  # only two sets of rules are kept
    assert rollback(admin, name).status == 0
    assert admin.finds(name, "sofa") == {"a sofa", "new table"}
    assert publish(admin, name, thesaurus=first).status == 0
    assert admin.finds(name, "sofa") == {"a sofa", "a couch", "a table"}
    assert {hit["_id"]: hit["_source"] for hit in admin.hits(name)} == today


def test_after_a_rollback_to_no_rules_the_sub_field_matches_nothing(admin, publish, rollback):
    name = admin.text_index()
    assert publish(admin, name).status == 0
    assert "goes back to no synonyms" in rollback(admin, name, "--dry-run").out
    assert admin.finds(name, "couch") == {"a couch", "a sofa"}
    assert rollback(admin, name).status == 0
    assert admin.ids(name, {"wildcard": {"text.skos": "*"}}) == set()
    assert admin.ids(name, {"multi_match": {"query": "couch", "zero_terms_query": "all"}}) == {"a couch"}
    assert rollback(admin, name).status == 0
    assert admin.finds(name, "couch") == {"a couch", "a sofa"}


def test_nested_joined_and_copied_text_is_filled(admin, publish):
    text = {"type": "text", "analyzer": "whitespace", "copy_to": "all", "fields": {"raw": {"type": "keyword"}}}
    parts = {"type": "nested", "include_in_parent": True, "properties": {"text": text}}
    properties = {"parts": parts, "all": {"type": "text"}, "tie": {"type": "join", "relations": {"page": "note"}}}
    name = admin.create(
        {"settings": {"number_of_shards": 3}, "mappings": {"dynamic": "strict", "properties": properties}}
    )
    admin("PUT", f"/{name}/_doc/1", {"tie": "page"})
    admin("PUT", f"/{name}/_doc/2?routing=1", {"tie": {"name": "note", "parent": "1"}, "parts": [{"text": "couch"}]})
    assert publish(admin, name).status == 0
    nested = {"nested": {"path": "parts", "query": {"match": {"parts.text.skos": "sofa"}}}}
    assert admin.ids(name, {"has_child": {"type": "note", "query": nested}}) == {"1"}
    assert admin.finds(name, "sofa", "all.skos") == {"2"}


def test_types_and_parents_survive_on_2_4(engines, publish):
    admin = Admin(engines("2.4"))
    text = {"properties": {"text": {"type": "string"}}}
    mappings = {"page": text | {"_timestamp": {"enabled": True}}, "note": text | {"_parent": {"type": "page"}}}
    name = admin.create({"settings": {"number_of_shards": 2}, "mappings": mappings})
    admin("PUT", f"/{name}/page/1?timestamp=1234", {"text": "a table"})
    admin("PUT", f"/{name}/note/1?parent=1&refresh=true", {"text": "a couch"})
    assert publish(admin, name).status == 0
    (page,) = admin.hits(name, {"has_child": {"type": "note", "query": {"match": {"text.skos": "sofa"}}}})
    assert (page["_type"], page["_timestamp"], page["_source"]) == ("page", 1234, {"text": "a table"})


def test_a_type_that_is_made_later_on_2_4_is_accepted_and_filled_next_time(engines, publish):
    admin, text = Admin(engines("2.4")), {"properties": {"text": {"type": "string"}}}
    name = admin.create({"mappings": {"_default_": text | {"_meta": {"by": "ops"}}}})
    assert publish(admin, name).status == 0
    admin("PUT", f"/{name}/page/2", {"text": "a table"})
    assert publish(admin, name, thesaurus=concepts(["sofa", "bench"])).status == 0
    admin("PUT", f"/{name}/note/1?refresh=true", {"text": "a bench"})
    assert admin.finds(name, "sofa") == {"1"}
    assert admin.describe(name)[1]["mappings"]["_default_"]["_meta"] == {"by": "ops"}

    name = admin.create({"mappings": {"page": text}})
    assert publish(admin, name).status == 0
    admin("PUT", f"/{name}/note/1?refresh=true", {"text": "a couch"})
    assert fields_of_indices(admin("GET", f"/{name}")).by_name["text"].held is None
    assert publish(admin, name).status == 0
    assert admin.finds(name, "sofa") == {"1"}


def test_a_client_that_names_the_type_can_still_write_on_7(admin, publish, rollback):
    name = admin.create({})
    admin("PUT", f"/{name}/page/1?refresh=true", {"text": "a couch"})
    assert publish(admin, name).status == 0
    admin("PUT", f"/{name}/page/2?refresh=true", {"text": "a sofa"})
    assert {(hit["_type"], hit["_id"]) for hit in admin.hits(name)} == {("page", "1"), ("page", "2")}
    assert rollback(admin, name).status == 0
    assert admin("PUT", f"/{name}/page/3", {"text": "a table"})["result"] == "created"


def test_a_copy_asks_for_the_vectors_that_an_engine_may_leave_out(engines):
    admin, sent = Admin(engines("8.19")), []
    name = admin.create({"mappings": {"properties": {"vector": {"type": "dense_vector", "dims": 2}}}})
    admin("PUT", f"/{name}/_doc/1?refresh=true", {"vector": [1.0, 2.0]})

    async def sources(cluster):
        request = cluster.request
        cluster.request = lambda *parts, **options: sent.append(parts[2]) or request(*parts, **options)
        return [orjson.loads(orjson.dumps(hit["_source"])) async for hit in scroll(cluster, name, verbatim=True)]

    assert admin.do(sources) == [{"vector": [1.0, 2.0]}]
    assert sent[0]["_source"] == {"exclude_vectors": False}


@pytest.mark.parametrize("stated", ["9.0", "opensearch-2.0"])
def test_an_engine_that_knows_neither_option_is_read_without(admin, stated):
    name = admin.text_index(["a couch"])
    admin.version = EngineVersion.parse(stated)
    assert admin.ids(name) == {"a couch"}


@pytest.mark.parametrize("engine_name", ["opensearch-2", "opensearch-3"])
def test_a_copy_is_read_past_the_default_search_pipeline(engines, engine_name):
    admin = Admin(engines(engine_name))
    name = admin.text_index(["a couch"], settings={"index.search.default_pipeline": "absent"})
    with pytest.raises(ClusterError, match="absent"):
        admin("GET", f"/{name}/_search")
    assert admin.ids(name) == {"a couch"}
    admin("DELETE", f"/{name}")


def test_an_index_with_a_small_result_window_is_filled(admin, publish):
    name = admin.text_index(settings={"max_result_window": 2})
    assert publish(admin, name).status == 0
    assert admin.finds(name, "couch") == {"a couch", "a sofa"}


@pytest.mark.parametrize("engine_name", ["2.4", "7.10"])
def test_a_source_keeps_its_bytes(engines, engine_name, publish):
    admin = Admin(engines(engine_name))
    name = admin.text_index([], {"dynamic": False})
    written = '{"text": "\\u0061 couch",%s "code": ["\\ud83d", 1.10, 123456789012345678901234567890]}%s'
    sources = {"a b?#": written % ("\n", "\n"), "é": written % ("", " ")}
    for key, source in sources.items():
        admin("PUT", path_of(name, admin.kind, key, routing="x y"), orjson.Fragment(source))
    assert publish(admin, name).status == 0
    assert admin.finds(name, "sofa") == set(sources)
    for key, source in sources.items():
        target = path_of(name, admin.kind, key, routing="x y")
        found, (stored,) = admin.do(lambda cluster, target=target: cluster.request("GET", target, read=split_sources))
        assert (stored, found["_version"]) == (source, 1)


def test_a_field_is_added_without_closing_and_a_new_thesaurus_renews_all(admin, publish):
    alias = new_name("alias")
    name = admin.text_index(aliases={alias: {"is_write_index": True}})
    admin.add(name, ["couch title"], "title")
    assert publish(admin, alias, "--fields", "text").status == 0
    first = admin.describe(alias)
    unchanged = publish(admin, alias, thesaurus=FURNITURE + ':saw skos:definition "cuts" .', yes=False)
    assert (unchanged.status, admin.describe(alias)) == (0, first)
    assert "Nothing to do" in unchanged.out

    assert "it stays open" in publish(admin, alias, "--fields", "title").out
    assert admin.finds(alias, "sofa", "title.skos") == {"couch title"}
    assert publish(admin, alias, "--fields", "title", thesaurus=concepts(["table", "sofa"])).status == 0
    assert admin.finds(alias, "sofa") == {"a sofa", "a table"}


def test_an_exported_index_is_published_to_and_rolled_back(admin, publish, rollback):
    export = Export(vocabularies_of(FURNITURE).inferred, Layout(admin.version, fields=["text"]))
    name = admin.create(orjson.loads(export.files()["settings.json"]))
    admin.add(name, ["couch", "table"])
    assert "Nothing to do" in publish(admin, name).out
    assert "nothing to bring back" in rollback(admin, name).err
    assert publish(admin, name, thesaurus=concepts(["table", "sofa"])).status == 0
    assert admin.finds(name, "sofa") == {"table"}
    assert rollback(admin, name).status == 0
    assert admin.finds(name, "sofa") == {"couch"}


def test_the_default_pipeline_is_not_run_again(admin, publish):
    name = admin.text_index()
    admin("PUT", f"/{name}/_settings", {"index.default_pipeline": "absent"})  # any write through it fails
    assert publish(admin, name).status == 0
    assert admin.finds(name, "couch") == {"a couch", "a sofa"}


def test_documents_of_very_different_sizes_fit_in_requests(admin, publish, monkeypatch):
    name, sizes, bulk = admin.text_index([]), [], filling._Rewriter._bulk
    documents = [(str(number), {"text": "couch " + "x " * 500 * (number > 25)}) for number in range(80)]
    admin.do(lambda cluster: cluster.add_documents(name, documents))
    monkeypatch.setattr(filling, "_BATCH_BYTES", 5000)
    monkeypatch.setattr(
        filling._Rewriter, "_bulk", lambda *a: sizes.append(sum(len(d.source) for d in a[2])) or bulk(*a)
    )
    assert publish(admin, name).status == 0
    assert (len(admin.finds(name, "sofa")), max(sizes) < 6100) == (80, True)


def test_a_run_can_be_throttled(admin, publish, monkeypatch):
    name, waits, sleep = admin.text_index([f"couch {number}" for number in range(30)]), [], asyncio.sleep
    monkeypatch.setattr(filling, "time", SimpleNamespace(monotonic=lambda: 0.0))
    monkeypatch.setattr(asyncio, "sleep", lambda seconds: sleep(waits.append(seconds) or 0))
    assert publish(admin, name, "--documents-per-second", 4).status == 0
    assert [wait for wait in waits if wait > 0] == [1] * 7 + [0.5]
    assert len(admin.finds(name, "sofa")) == 30


def test_nothing_changes_in_a_dry_run_or_without_consent(admin, publish, monkeypatch):
    name = admin.text_index()
    before = admin.describe(name)
    dry = publish(admin, name, "--dry-run", thesaurus=concepts(["sofa", "couch", "&"]), yes=False)
    assert dry.status == 0
    assert "text.skos: new sub-field" in dry.out
    assert "searches pause for about 2 seconds" in dry.out
    assert '"&" of http://example.org/c0' in dry.err
    unasked = publish(admin, name, yes=False)
    assert (unasked.status, "--yes" in unasked.err) == (2, True)
    monkeypatch.setattr(sys.stdin, "isatty", lambda: True)
    monkeypatch.setattr("builtins.input", lambda _: "")
    assert publish(admin, name, yes=False).status == 2
    assert (admin.describe(name), admin.leftovers(name)) == (before, set())
    monkeypatch.setattr("builtins.input", lambda _: "y")
    assert publish(admin, name, yes=False).status == 0
    assert admin.finds(name, "couch") == {"a couch", "a sofa"}
