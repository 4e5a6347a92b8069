"""Each kind of query, in each place that knows of kinds: the URL, the settings, shadow mode, details and the logs."""

import logging
from urllib.parse import quote

import orjson
import pytest

from proxy.rewrite.kinds.names import DEFAULT_KINDS, KINDS
from proxy.rewrite.rewriter import RewriteSettings
from proxy.settings import FrontSettings
from proxy.stages.public.guard import GuardSettings
from proxy.stages.query_log.texts import typed_texts
from tests.support.samples import FURNITURE, exact_field, make_index, multi_match
from tests.support.serving import JSON, eventually, serving, write_thesaurus

ALL = RewriteSettings(kinds=frozenset(KINDS))
LINES = {"Content-Type": "application/x-ndjson"}
DOCUMENTS = ["sofa", "couch", "red sofa", "red couch", "couch red", "red", "desk", "windmill", "wind turbine"]


def query_of(kind, text, **options):
    if kind.startswith("match"):
        return {kind: {"text": {"query": text, **options}}}
    return {kind: {"query": text, "fields": ["title", "text"], **options}}


def syntax(text, **options):
    return query_of("query_string", text, **options)


def supports(engine, kind):
    return engine.version.at_least(*{"match_bool_prefix": (7, 2), "combined_fields": (7, 13)}.get(kind, (1,)))


@pytest.fixture
async def search(engine, proxy_for):
    index, proxy = await make_index(engine, DOCUMENTS), await proxy_for(engine, rewrite=ALL)

    async def ids(query, parameters=""):
        found = await proxy.ids(index, query, parameters)
        assert await proxy.metric("skosstar_fallbacks_total") == 0
        return found

    ids.index, ids.proxy = index, proxy
    return ids


async def test_every_kind_finds_the_synonym_after_the_typed_word_and_stays_strict(any_engine, proxy_for):
    index, proxy = await make_index(any_engine, DOCUMENTS), await proxy_for(any_engine, rewrite=ALL)
    for kind in filter(lambda kind: supports(any_engine, kind), KINDS):
        strict = {} if "phrase" in kind else {"default_operator" if "string" in kind else "operator": "and"}
        text, expected = ("red sofa", {"red couch"}) if "prefix" not in kind else ("sofa re", {"couch red"})
        expected |= set() if "phrase" in kind else {"red sofa", "red couch", "couch red"}
        found = await proxy.ids(index, query_of(kind, text, **strict))
        assert set(found) == expected | ({"red sofa"} if kind == "match_phrase" else set()), kind
        assert "red sofa" not in found[1:], kind
    assert await proxy.metric("skosstar_fallbacks_total") == 0


async def test_the_fuzzy_options_of_a_match_are_accepted_by_every_engine(any_engine, proxy_for):
    index, proxy = await make_index(any_engine, DOCUMENTS), await proxy_for(any_engine, rewrite=ALL)
    query = query_of("match", "rod sofa", operator="and", fuzziness=1, max_expansions=3, fuzzy_transpositions=True)
    assert set(await proxy.ids(index, query)) == {"red sofa", "red couch", "couch red"}


async def test_plain_words_in_syntax_get_the_scores_of_a_multi_match(search):
    async def scores(query):
        hits = (await search.proxy.search(search.index, query)).json["hits"]["hits"]
        return {hit["_id"]: round(hit["_score"], 4) for hit in hits}

    assert await scores(syntax("(red sofa)")) == await scores(multi_match("red sofa"))
    assert await scores(syntax("big red sofa near table")) == await scores(multi_match("big red sofa near table"))
    assert await scores(syntax("sofa", boost=2)) == await scores(multi_match("sofa", boost=2))


@pytest.mark.parametrize(
    ("text", "added"),
    [
        ("sofa~", {"couch", "red couch", "couch red"}),
        ("sofa^3 AND red", {"red couch", "couch red"}),
        ("sofa -red", {"couch"}),
        ("text:sofa NOT red", {"couch"}),
        ("title:sofa", set()),
        ("red -sofa", set()),
        ('"sofa"', set()),
        ("sofa*", set()),
        ("/sofa/", set()),
        ("text:[sofa TO sofa]", set()),
        ("_id:sofa", set()),
        ("+wind +mill", set()),
        ("wind AND mill", set()),
        ("(wind) mill", set()),
        ("(wind mill) OR table", {"windmill", "desk"}),
    ],
)
async def test_syntax_keeps_its_meaning(search, text, added):
    plain, found = set(await search(syntax(text), "?skosstar=off")), set(await search(syntax(text)))
    assert found == plain | added


@pytest.mark.parametrize(
    "options", [{"flags": -1}, {"flags": "WHITESPACE|PREFIX"}, {"flags": "NONE"}, {"minimum_should_match": "75%"}]
)
async def test_a_label_of_two_words_is_found_in_a_simple_query_string(search, options):
    assert await search(query_of("simple_query_string", "wind mill", default_operator="and", **options)) == ["windmill"]


async def test_escaped_syntax_is_text(search):
    found = await search(syntax("-red (sofa", escape=True, default_operator="and"))
    assert set(found) == {"red sofa", "red couch", "couch red"}


async def test_a_boost_covers_the_synonyms_of_its_word(search):
    for text, order in {"sofa^9 OR table": ["couch", "desk"], "sofa OR table^9": ["desk", "couch"]}.items():
        assert [key for key in await search(syntax(text)) if key in order] == order


async def test_a_name_covers_the_whole_query(search):
    hits = (await search.proxy.search(search.index, syntax("sofa AND red", _name="typed"))).json["hits"]["hits"]
    assert [hit["matched_queries"] for hit in hits] == [["typed"]] * 3


async def test_a_label_that_holds_syntax_stays_text(any_engine, proxy_for):
    turtle = r""":a a skos:Concept ; skos:prefLabel "switch", "on OR off", "-lamp* \"x) title:y" .
                 :b a skos:Concept ; skos:prefLabel "tcp/ip", "internet" ."""
    index = await make_index(any_engine, ["on or off", "on", "lamps", "lamp x title:y", "internet"])
    proxy = await proxy_for(any_engine, turtle, rewrite=ALL)
    for kind in ("query_string", "simple_query_string"):
        assert set(await proxy.ids(index, query_of(kind, "switch nothing*"))) == {"on or off", "lamp x title:y"}
    assert await proxy.ids(index, syntax(r"tcp\/ip")) == ["internet"]


async def test_required_words_may_be_in_fields_of_different_languages(engine, proxy_for):
    turtle = """:a a skos:Concept ; skos:prefLabel "sofa"@en, "rote Liege"@de ; skos:altLabel "couch"@en, "Diwan"@de .
                :b a skos:Concept ; skos:prefLabel "table"@en ; skos:altLabel "desk"@en ."""
    properties = {"en": {"type": "text", "analyzer": "english"}, "de": {"type": "text", "analyzer": "german"}}
    documents = {"both": {"de": "Diwan", "en": "desk"}, "one": {"de": "Diwan"}}
    index, proxy = (
        await make_index(engine, documents, properties=properties),
        await proxy_for(engine, turtle, rewrite=ALL),
    )
    query = {"simple_query_string": {"query": "rote liege table", "fields": ["en", "de"], "default_operator": "and"}}
    assert await proxy.ids(index, query) == ["both"]


async def test_a_typing_error_under_a_tilde_gets_substitutes(search):
    assert await search(syntax("tabel")) == []
    assert await search(syntax("tabel~")) == ["desk"]


async def test_a_code_is_not_expanded(engine, proxy_for):
    index = await make_index(engine, {"1": {"code": "couch"}}, properties={"code": exact_field(engine)})
    proxy = await proxy_for(engine, rewrite=ALL)
    assert (
        await proxy.ids(index, syntax("code:sofa")) == await proxy.ids(index, {"match_phrase": {"code": "sofa"}}) == []
    )


@pytest.mark.parametrize(
    "query",
    [
        syntax("sofa AND"),
        syntax("(sofa"),
        syntax("sofa AND *ed", allow_leading_wildcard=False),
        syntax("sofa", phrase_slop="wide"),
        syntax("sofa", default_operator="xor"),
        syntax("sofa OR red", unknown=1),
        query_of("simple_query_string", "sofa", flags="MORE"),
        query_of("match_phrase", "sofa", operator="and"),
    ],
)
async def test_an_error_is_the_engines_own(search, engine, connect, query):
    own, passed = await connect(engine.url).search(search.index, query), await search.proxy.search(search.index, query)
    assert own.status == passed.status == 400
    assert own.body == passed.body


@pytest.mark.parametrize(
    "text",
    ["(" * 11 + "sofa" + ")" * 11, " OR ".join(["sofa"] * 300), "sofa " * 3000, '"sofa"', "lamp OR red", "sofa~x"],
)
async def test_syntax_with_nothing_to_expand_passes_byte_for_byte(fake, proxy_for, text):
    proxy, body = await proxy_for(fake, rewrite=ALL), orjson.dumps({"query": syntax(text)}, option=orjson.OPT_INDENT_2)
    await proxy.send("POST", "/i/_search", body, JSON)
    assert fake.seen[-1].body == body


async def test_a_query_in_the_url_is_expanded(any_engine, proxy_for):
    index, proxy = await make_index(any_engine, DOCUMENTS), await proxy_for(any_engine, rewrite=ALL)
    red = {"red sofa", "red couch", "couch red"}
    target = f"/{index}/_search?q=red+sofa&default_operator=AND&df=text&lenient=true"
    assert set((await proxy.send("GET", target)).ids) == red
    assert (await proxy.send("POST", target, {"size": 1})).ids == ["red sofa"]
    assert (await proxy.send("GET", f"{target}&skosstar=off")).ids == ["red sofa"]
    assert set((await proxy.send("GET", f"/{index}/_search?q={quote('sofa AND red')}")).ids) == red
    assert (await proxy.send("GET", f"/{index}/_count?q=text:sofa")).json["count"] == 5
    assert await proxy.metric("skosstar_fallbacks_total") == 0


@pytest.mark.parametrize(
    "parameters", ["q=lamp", "q=sofa;size=1", "q=sofa%ff", "q=sofa&lenient=1", "q=sofa&suggest_field=t"]
)
async def test_a_query_in_the_url_that_is_not_expanded_stays_there(fake, proxy_for, parameters):
    await (await proxy_for(fake, rewrite=ALL)).send("GET", f"/i/_search?{parameters}")
    assert (fake.seen[-1].target, fake.seen[-1].body) == (f"/i/_search?{parameters}", b"")


async def test_the_public_listener_expands_every_kind_that_it_allows(engine, proxy_for):
    index = await make_index(engine, DOCUMENTS)
    proxy = await proxy_for(engine, rewrite=ALL, front=FrontSettings(GuardSettings(frozenset([index]))))
    assert await proxy.ids(index, syntax("sofa -red")) == (await proxy.send("GET", f"/{index}/_search?q=sofa+-red")).ids
    assert await proxy.ids(index, syntax("sofa -red")) == ["sofa", "couch"]


async def test_details_explain_the_words_of_syntax(search):
    answer = await search.proxy.search(search.index, syntax("sofa AND red"), "?skosstar_details=terms,hits")
    details, couch = answer.json["skosstar"], answer.ids.index("red couch")
    assert [expansion["text"] for expansion in details["expansions"]] == ["sofa", "red"]
    assert [term["term"] for term in details["hits"][couch]["terms"]] == ["couch"]
    assert [hit["plain"] for hit in details["hits"]] == [True, False, False]


@pytest.mark.parametrize("profile", ["deep", "thesis"])
async def test_every_profile_keeps_the_operators(search, profile):
    assert set(await search(syntax("sofa AND red"), f"?skosstar={profile}")) == {"red sofa", "red couch", "couch red"}


async def test_shadow_mode_compares_syntax_too(engine, proxy_for):
    index, proxy = await make_index(engine, DOCUMENTS), await proxy_for(engine, rewrite=ALL, shadow=True)
    assert (await proxy.send("GET", f"/{index}/_search?q=sofa+AND+red")).ids == ["red sofa"]
    assert await eventually(lambda: proxy.metric("skosstar_shadow_added_hits_total")) == 2


async def test_searches_that_a_flag_would_expand_are_reported(fake, proxy_for, caplog):
    proxy = await proxy_for(fake)
    filtered = {"bool": {"must": multi_match("lamp"), "filter": {"match": {"type": "page"}}}}
    for query in (
        syntax("sofa"),
        syntax("lamp"),
        filtered,
        {"bool": {"must_not": syntax("x")}},
        {"term": {"match": 1}},
    ):
        await proxy.search("i", query)
    await proxy.search("i", syntax("sofa"), "?skosstar=off")
    await proxy.send("GET", "/i/_search?q=sofa")
    await proxy.send("POST", "/_msearch", b"{}\n%s\n" % orjson.dumps({"query": query_of("match", "sofa")}), LINES)
    assert proxy.proxy.status()["unexpanded"] == [
        {"kind": "query_string", "flag": "--expand query_string", "searches": 3},
        {"kind": "match", "flag": "--expand match", "searches": 1},
    ]
    assert await proxy.metric("skosstar_unexpanded_searches_total") == 4
    warnings = [record.getMessage() for record in caplog.records if record.levelno == logging.WARNING]
    assert [message.partition(", add ")[2] for message in warnings] == ["--expand query_string", "--expand match"]


@pytest.mark.parametrize(
    ("query", "texts"),
    [
        (syntax("(Red~ AND sofa~) NOT blue owner:alice"), {"red sofa"}),
        (syntax('all:(red sofa) OR title:(red sofa)^2 OR title:"red sofa"^6'), {"red sofa"}),
        (query_of("simple_query_string", "red + sofa -blue"), {"red sofa"}),
        (query_of("match_phrase", "red sofa"), {"red sofa"}),
        (syntax("red so*"), set()),
        (syntax("(sofa"), set()),
        (query_of("match_phrase_prefix", "red so"), set()),
        ({"bool": {"filter": syntax("alice")}}, set()),
    ],
)
def test_the_query_log_keeps_the_typed_words_of_each_kind(query, texts):
    assert typed_texts({"query": query}, frozenset(KINDS)) == texts
    assert typed_texts({"query": query}, DEFAULT_KINDS) == set()


async def test_an_index_has_kinds_of_its_own(engine, connect, tmp_path):
    common, own = await make_index(engine, DOCUMENTS), await make_index(engine, DOCUMENTS)
    config = tmp_path / "skosstar.toml"
    config.write_text(f'[indices."{own}"]\nexpand = "query_string"\n')
    thesaurus = write_thesaurus(tmp_path / "t.ttl", FURNITURE)
    options = "--expand", "match_phrase,combined_fields", "--expand-match", "--language", "en", "--config", config
    async with serving("--upstream", engine.url, "--thesaurus", thesaurus, *options) as served:
        searches = [(index, kind) for index in (common, own) for kind in ("multi_match", "match", "query_string")]
        lines = [line for i, kind in searches for line in ({"index": i}, {"query": query_of(kind, "table")})]
        answer = await connect(served.url).send(
            "POST", "/_msearch", b"".join(orjson.dumps(x) + b"\n" for x in lines), LINES
        )
        assert [len(item["hits"]["hits"]) for item in answer.json["responses"]] == [1, 1, 0, 1, 0, 1]
        assert await served.metric("unexpanded_searches_total", kind="query_string") == 1


def test_an_unknown_kind_is_refused(cli):
    run = cli("serve", "--upstream", "http://localhost:1", "--thesaurus", "t.ttl", "--expand", "match,term")
    assert run.status == 2
    assert "'term' is not a kind of query; choose from all, multi_match, match," in run.err


async def test_an_excluded_sense_stays_excluded_in_syntax(engine, proxy_for):
    turtle = """:money a skos:Concept ; skos:prefLabel "bank" ; skos:altLabel "lender" .
                :river a skos:Concept ; skos:prefLabel "bank" ; skos:altLabel "shore" ."""
    index = await make_index(engine, ["old bank", "old bank lender", "old shore"])
    proxy = await proxy_for(engine, turtle, rewrite=ALL)
    found = await proxy.ids(index, syntax("old AND bank"), "?skosstar_senses=money:-1,river:1")
    assert found == ["old bank", "old shore"]
