"""Which substitutes the engine is spared, and that no hit is the worse for it."""

import re

import orjson

from proxy.rewrite.reading.result import ClauseReading
from tests.support.samples import make_index, multi_match

FATS = """
:lipid a skos:Concept ; skos:prefLabel "lipid" ; skos:altLabel "body fat" ; skos:narrower :fat, :oil, :fish, :membrane .
:fat a skos:Concept ; skos:prefLabel "fat" .
:oil a skos:Concept ; skos:prefLabel "oil" ; skos:altLabel "oil slick", "boiled water" .
:fish a skos:Concept ; skos:prefLabel "fish liver oil" .
:membrane a skos:Concept ; skos:prefLabel "membrane lipid" .
"""


def family(name, count, relation="narrower"):
    members = [f"{name}{number}" for number in range(count)]
    turtle = f':{name} a skos:Concept ; skos:prefLabel "{name}" .\n'
    return turtle + "".join(f':{name} skos:{relation} :{m} . :{m} skos:prefLabel "{m}" .\n' for m in members)


async def phrases_sent(proxy, fake, text, **options):
    await proxy.search("i", multi_match(text, **options))
    return set(re.findall(r'\\"(.+?)\\"', orjson.dumps(fake.seen[-1].json).decode()))


async def test_a_phrase_is_left_out_when_a_typed_word_or_an_equally_heavy_substitute_implies_it(fake, proxy_for):
    assert await phrases_sent(await proxy_for(fake, FATS), fake, "lipid") == {"body fat", "fat", "oil", "boiled water"}


async def test_leaving_implied_phrases_out_loses_no_hit(engine, proxy_for, monkeypatch):
    texts = ["lipid", "body fat", "fat", "oil slick", "boiled water", "fish liver oil", "membrane lipid", "fish"]
    index = await make_index(engine, texts)

    async def hits():
        return set(await (await proxy_for(engine, FATS)).ids(index, multi_match("lipid")))

    spared = await hits()
    monkeypatch.setattr(ClauseReading, "without_implied", lambda _, span, __: span)
    assert spared == await hits()
    assert len(spared) == len(texts) - 1


async def test_the_labels_of_a_long_text_share_their_substitutes_and_each_keeps_one(fake, proxy_for):
    proxy = await proxy_for(fake, family("bird", 50) + family("tree", 50) + family("nest", 5, "related"))
    assert len(await phrases_sent(proxy, fake, "the bird in a tree nest")) == 105
    assert len(await phrases_sent(proxy, fake, "old bird tree nest", operator="and")) == 105
    assert await proxy.metric("skosstar_cut_substitutes_total") == 0
    sent = await phrases_sent(proxy, fake, "old bird tree nest")
    assert [sum(term.startswith(name) for term in sent) for name in ("bird", "tree", "nest")] == [20, 19, 1]
    assert await proxy.metric("skosstar_cut_substitutes_total") == 65
