"""`publish` and `rollback` on real engines: what is found afterwards, and what survives."""

import sys

import orjson
import pytest

from analyzers.analysis.fields import mapped_fields, subfield_of
from analyzers.client.cluster import ClusterError
from analyzers.client.scroll import scroll
from analyzers.client.version import EngineVersion
from synonyms.rules.concepts import concept_tokens
from tests.support import publishing
from tests.support.publishing import Admin, concepts
from tests.support.samples import FURNITURE, new_name, vocabularies_of

turtle, publish = publishing.turtle, publishing.publish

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


def rollback(cli, admin, name, *flags):
    return cli("rollback", "--upstream", admin.url, "--index", name, *flags)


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
    assert "copied 10 of 10 documents" in result.err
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


def test_documents_settings_routing_and_aliases_survive_and_come_back(publishing_engine, publish, cli):
    admin = Admin(publishing_engine)
    view = new_name("view")
    aliases = {view: {"filter": {"term": {"title": "open"}}, "index_routing": "r", "search_routing": "r"}}
    analysis = {"analyzer": {"own": {"type": "custom", "tokenizer": "standard", "filter": ["lowercase", "reverse"]}}}
    settings = {"number_of_shards": 2, "refresh_interval": "7s", "analysis": analysis}
    name = admin.text_index(["a couch"], {"_meta": {"by": "ops"}}, aliases=aliases, settings=settings)
    kind = "_doc" if admin.version.at_least(7) else "doc"
    source = {"title": "open", "text": 'a sofa,"_source":{', "more": {"x": 1, "_source": {"y": 2}}}
    admin("PUT", f"/{view}/{kind}/a%2Fb?version=41&version_type=external&refresh=true", source)

    def state():
        hits = sorted(admin.hits(name), key=lambda hit: hit["_id"])
        return [hit | {"_index": None, "sort": None} for hit in hits], admin.describe(name)[1]

    hits, before = state()
    assert publish(admin, name).status == 0
    copied, after = state()
    assert copied == hits
    assert after["aliases"] == aliases | {name: {}}
    assert admin.finds(view, "couch") == {"a/b"}
    own = ("uuid", "creation_date", "provided_name")
    kept = {key: value for key, value in before["settings"].items() if not key.endswith(own)}
    assert {key: value for key, value in after["settings"].items() if "skos_" not in key and key in kept} == kept
    assert "index.blocks.write" not in after["settings"]
    assert after["mappings"].get("doc", after["mappings"])["_meta"] == {"by": "ops"}
    assert admin.accepts(name, "since")

    assert rollback(cli, admin, name, "--yes").status == 0
    restored, back = state()
    assert (restored, back["mappings"], back["aliases"]) == (hits, before["mappings"], after["aliases"])
    assert admin.accepts(name, "later")
    assert rollback(cli, admin, name, "--yes").status == 0
    assert admin.ids(name) == {"a couch", "a/b", "since"}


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


def test_a_client_that_names_the_type_can_still_write_on_7(admin, publish, cli):
    name = admin.create({})
    admin("PUT", f"/{name}/page/1?refresh=true", {"text": "a couch"})
    assert publish(admin, name).status == 0
    admin("PUT", f"/{name}/page/2?refresh=true", {"text": "a sofa"})
    assert {(hit["_type"], hit["_id"]) for hit in admin.hits(name)} == {("page", "1"), ("page", "2")}
    assert rollback(cli, admin, name, "--yes").status == 0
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


def test_an_index_with_a_small_result_window_is_copied(admin, publish):
    name = admin.text_index(settings={"max_result_window": 2})
    assert publish(admin, name).status == 0
    assert admin.finds(name, "couch") == {"a couch", "a sofa"}


def test_a_source_is_copied_as_it_was_written(admin, publish):
    name = admin.text_index(mapping={"properties": {"text": {"type": "text"}, "code": {"type": "keyword"}}})
    written = '{"text": "\\ud83d",\n "code": [1.10, 123456789012345678901234567890]}'
    admin("PUT", f"/{name}/_doc/1?refresh=true", orjson.Fragment(written))
    assert publish(admin, name).status == 0
    for code in ("1.10", "123456789012345678901234567890"):
        assert admin.ids(name, {"term": {"code": code}}) == {"1"}


def test_an_alias_moves_and_a_new_thesaurus_replaces_the_old_rules(admin, publish):
    alias = new_name("alias")
    name = admin.text_index(aliases={alias: {"is_write_index": True}})
    assert publish(admin, alias, "--fields", "text").status == 0
    assert len(admin.family(name) - {name}) == 1
    assert not admin.accepts(name, "to the replaced index")
    first = admin.describe(alias)

    unchanged = publish(admin, alias, thesaurus=FURNITURE + ':saw skos:definition "cuts" .', yes=False)
    assert (unchanged.status, admin.describe(alias)) == (0, first)
    assert "Nothing to do" in unchanged.out

    assert publish(admin, alias, "--fields", "title", thesaurus=concepts(["table", "sofa"])).status == 0
    assert admin.finds(alias, "sofa") == {"a sofa", "a table"}
    second = admin.describe(alias)[1]
    assert len(second["settings"]) == len(first[1]["settings"])
    assert second["aliases"] == {alias: {"is_write_index": True}}


def test_a_template_a_pipeline_and_a_write_block_do_not_disturb_the_copy(admin, publish):
    name = admin.text_index()
    admin("PUT", f"/{name}/_settings", {"index.default_pipeline": "absent", "index.blocks.write": True})
    admin("PUT", f"/_template/{name}", {"index_patterns": [f"skosstar-{name}-2*"], "aliases": {f"all-{name}": {}}})
    assert publish(admin, name).status == 0
    index = admin.describe(name)[1]
    assert (index["settings"]["index.default_pipeline"], index["settings"]["index.blocks.write"]) == ("absent", "true")
    assert list(index["aliases"]) == [name]


def test_nothing_changes_in_a_dry_run_or_without_consent(admin, publish, monkeypatch):
    name = admin.text_index()
    before = admin.describe(name)
    dry = publish(admin, name, "--dry-run", thesaurus=concepts(["sofa", "couch", "&"]), yes=False)
    assert dry.status == 0
    assert "text.skos: new sub-field" in dry.out
    assert '"&" of http://example.org/c0' in dry.err
    unasked = publish(admin, name, yes=False)
    assert (unasked.status, "--yes" in unasked.err) == (2, True)
    monkeypatch.setattr(sys.stdin, "isatty", lambda: True)
    monkeypatch.setattr("builtins.input", lambda _: "")
    assert publish(admin, name, yes=False).status == 2
    assert (admin.describe(name), admin.family(name)) == (before, set())
    monkeypatch.setattr("builtins.input", lambda _: "y")
    assert publish(admin, name, yes=False).status == 0
    assert admin.finds(name, "couch") == {"a couch", "a sofa"}


@pytest.mark.parametrize(
    ("mapping", "flags", "cause"),
    [
        ({"_source": {"enabled": False}}, (), "_source"),
        ({"_source": {"excludes": ["title"]}}, (), "_source"),
        ({}, ("--fields", "text,txet"), "no text field 'txet'"),
        ({"properties": {"text": {"type": "text", "fields": {"skos": {"type": "keyword"}}}}}, (), "of its own"),
    ],
)
def test_an_index_that_would_be_harmed_is_refused(admin, publish, mapping, flags, cause):
    name = admin.text_index(mapping=mapping)
    result = publish(admin, name, *flags)
    assert (result.status, result.err.count("\n"), admin.family(name)) == (2, 1, set())
    assert cause in result.err


def test_a_name_must_stand_for_one_index(admin, publish, cli):
    both = new_name("both")
    name, _ = (admin.text_index(aliases={both: {}}) for _ in range(2))
    for given, cause in ((both, "several indices"), ("absent", "no index"), (f"{name}*", "name one")):
        assert cause in publish(admin, given).err
    assert "nothing to bring back" in rollback(cli, admin, name, "--yes").err


def test_an_engine_without_synonym_filters_is_refused_before_any_change(engines, publish):
    admin = Admin(engines("8.19"))
    name = admin.text_index()
    before = admin.describe(name)
    result = publish(admin, name)
    assert (result.status, admin.describe(name), admin.family(name)) == (2, before, set())
    assert "does not take the synonym filters" in result.err
