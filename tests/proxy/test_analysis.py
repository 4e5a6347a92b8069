"""What the proxy asks of `_analyze`, what it keeps, and what it does without an answer."""

import asyncio

import pytest

from analyzers.analysis import labels
from proxy.rewrite.rewriter import RewriteSettings
from proxy.stages.expand.analysis import Analyses
from skosstar.options.serve import ServeOptions
from tests.support.fields import index_with, turtle_of
from tests.support.samples import multi_match, new_name, vocabularies_of
from tests.support.serving import eventually

MICE = turtle_of("white mice/albinos;import/trade")


@pytest.fixture
def asked(monkeypatch):
    """The texts of each `_analyze` request. Those for which `asked.refuses` is true are refused."""

    class Asked(list):
        def refuses(self, target, texts):
            return False

    seen, post = Asked(), Analyses._post

    async def recorded(self, search, send, target, body):
        seen.append(body["text"])
        return None if seen.refuses(target, body["text"]) else await post(self, search, send, target, body)

    monkeypatch.setattr(Analyses, "_post", recorded)
    return seen


async def test_only_a_new_text_is_analysed_and_the_labels_only_once(engine, proxy_for, asked):
    index = await index_with(engine, {"t": "override", "u": "override", "plain": "standard"}, ["albinos"])
    proxy, fields = await proxy_for(engine, MICE), ["t", "u", "plain"]
    assert await proxy.ids(index, multi_match("white mouse", fields)) == ["albinos"]
    asked.clear()
    assert await proxy.ids(index, multi_match("white mouse", fields), size=5) == ["albinos"]
    assert await proxy.ids(index, multi_match("a white mouse", fields)) == ["albinos"]
    assert asked == [["a white mouse"]]


async def test_an_index_that_is_made_anew_is_read_anew(engine, proxy_for):
    proxy, query = await proxy_for(engine, MICE), multi_match("important", ["t"])
    index = await index_with(engine, {"t": "english"}, ["trade"])
    assert await proxy.ids(index, query) == ["trade"]
    await proxy.send("DELETE", f"/{index}")
    await index_with(engine, {"t": "spaces"}, ["trade"], index)
    assert await proxy.ids(index, query) == []


async def test_a_reload_does_not_use_the_concepts_of_the_old_thesaurus(engine, proxy_for):
    index = await index_with(engine, {"t": "override"}, ["albinos", "lab rodents"])
    newer = vocabularies_of(turtle_of("lamp/light;white mice/lab rodents"))
    proxy, query = await proxy_for(engine, MICE, load=lambda: newer), multi_match("white mouse", ["t"])
    assert await proxy.ids(index, query) == ["albinos"]
    await proxy.proxy.reload()
    assert await proxy.ids(index, query) == ["lab rodents"]


async def test_no_search_waits_for_the_labels_of_a_large_thesaurus(engine, proxy_for, monkeypatch):
    may_go_on, learn = asyncio.Event(), labels._Progress.learn

    async def held_up(*arguments):
        await may_go_on.wait()
        await learn(*arguments)

    monkeypatch.setattr(labels._Progress, "learn", held_up)
    many = ";".join(f"kind{n} of thing/sort{n}" for n in range(2_600))
    index = await index_with(engine, {"t": "override"}, ["albinos"])
    proxy, texts = await proxy_for(engine, turtle_of(f"{many};white mice/albinos")), iter(range(10_000))
    assert await proxy.ids(index, multi_match("white mice", ["t"])) == ["albinos"]
    assert await proxy.ids(index, multi_match("white mouse", ["t"])) == []
    may_go_on.set()
    assert await eventually(lambda: proxy.ids(index, multi_match(f"white mouse {next(texts)}", ["t"]))) == ["albinos"]


async def test_a_refusal_is_remembered_and_the_settings_still_tell_that_nothing_is_stemmed(engine, proxy_for, asked):
    asked.refuses = lambda *_: True
    index, proxy = await index_with(engine, {"t": "spaces"}, ["trade"]), await proxy_for(engine, MICE)
    assert await proxy.ids(index, multi_match("imports", ["t"])) == ["trade"]
    asked.clear()
    assert await proxy.ids(index, multi_match("important", ["t"])) == []
    assert asked == []


async def test_one_text_that_fails_is_no_refusal(engine, proxy_for, asked):
    asked.refuses = lambda _, texts: "bad import" in texts
    index, proxy = await index_with(engine, {"t": "override"}, ["trade", "albinos"]), await proxy_for(engine, MICE)
    assert await proxy.ids(index, multi_match("bad import", ["t"])) == ["trade"]
    assert await proxy.ids(index, multi_match("white mouse", ["t"])) == ["albinos"]


async def test_an_account_with_rights_on_an_alias_only_is_asked_there(engine, proxy_for, asked):
    index, alias = await index_with(engine, {"t": "override"}, ["albinos"]), new_name("test-alias")
    asked.refuses = lambda target, _: alias not in target
    proxy = await proxy_for(engine, MICE)
    await proxy.send("PUT", f"/{index}/_alias/{alias}")
    assert await proxy.ids(alias, multi_match("white mouse", ["t"])) == ["albinos"]


async def test_indices_that_cut_a_field_differently_are_not_loosened(engine, proxy_for):
    texts = ["wlan router", "wlan cable"]
    indices = [await index_with(engine, {"t": analyzer}, texts) for analyzer in ("standard", "spaces")]
    proxy = await proxy_for(engine, turtle_of("wi-fi/wlan"))
    query = multi_match("wi-fi router", ["t"], minimum_should_match=2)
    assert await proxy.ids(",".join(indices), query) == ["wlan router"] * 2


async def test_a_setting_overrules_the_language_of_the_analyzer(engine, proxy_for):
    index, thesaurus = (
        await index_with(engine, {"t": "english"}, ["wal", "levee"]),
        turtle_of("dijk/wal/levee@en", "nl"),
    )
    query, dutch = multi_match("dijk", ["t"]), RewriteSettings(field_languages=(("t*", "nl"),))
    assert await (await proxy_for(engine, thesaurus, "nl")).ids(index, query) == ["levee"]
    assert await (await proxy_for(engine, thesaurus, "nl", rewrite=dutch)).ids(index, query) == ["wal"]


def test_an_index_may_state_the_languages_of_its_own_fields():
    indices = {"own": {"field_language": {"body": "Dutch"}}, "other": {"profile": "deep"}}
    options = ServeOptions(
        upstream="http://localhost:9200", thesaurus=["t.ttl"], field_language={"*_de": "de"}, indices=indices
    )
    settings = options.proxy_settings()
    assert settings.rewrite.field_languages == settings.by_index["other"].field_languages == (("*_de", "de"),)
    assert settings.by_index["own"].field_languages == (("body", "nl"),)
