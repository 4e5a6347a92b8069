"""Promises 1, 2 and 4 over seeded random analyzers, scripts and query options. The engine is the judge."""
# ruff: noqa: RUF001

import random
from itertools import product

import pytest

from proxy.stages.expand.analysis import Analyses
from proxy.upstream.metadata import ClusterMetadata
from tests.support.fields import ANALYSIS, index_with, turtle_of
from tests.support.samples import multi_match

# No two words have a stem or a bigram in common, so the labels in a query are those that were put there.
WORDS = {
    "latin": "amber birch cedar dune elm-tree fjord gorse heath ivy3 juniper kelp larch moss-rose nettle oak",
    "greek": "δρόμος οδός νερό σπίτι βουνό λίμνη φωτιά δέντρο κήπος ψάρι ήλιος πέτρα χιόνι ζάχαρη τυρί",
    "devanagari": "पानी नदी पहाड़ सड़क किताब मछली सूरज पत्थर बादल चावल कुर्सी जंगल दूध फूल नमक",
    "arabic": "سيارة مركبة كتاب جبل نهر شمس قمر حجر سمك طريق مدينة زهرة ملح خبز قلم",
    "chinese": "电脑 计算机 维修 课程 河流 山脉 道路 图书馆 太阳 石头 森林 米饭 椅子 花园 牛奶",
}
ANALYZERS = ["standard", "spaces", "simple", "stopped", "delimited", "folded", "shingled", "cjk", "respelt"]
STEMMERS = {"latin": "english", "greek": "greek", "devanagari": "hindi", "arabic": "arabic", "chinese": "cjk"}
LANGUAGES = {"latin": "en", "greek": "el", "devanagari": "hi", "arabic": "ar", "chinese": "zh"}
MINIMUMS = [2, 3, "-1", "75%", "-25%", "100%", "2<50%", "1<-1 3<50%"]
STOP_WORDS = ["the", "old"]


class World:
    """Four concepts, and documents made of their labels, of loose words of those, and of other words."""

    def __init__(self, chance, script):
        self.chance, self.language = chance, LANGUAGES[script]
        words = chance.sample(WORDS[script].split(), 15)
        labels = [" ".join(words.pop() for _ in range(length)) for length in chance.sample([1] * 5 + [2] * 3, 8)]
        self.concepts = list(zip(labels[::2], labels[1::2], strict=True))
        self.typed = labels + words + STOP_WORDS
        self.fields = {name: chance.choice([*ANALYZERS, *[STEMMERS[script]] * 3]) for name in "ab"}
        pieces = self.typed + " ".join(labels).split()
        self.documents = {
            str(n): {name: " ".join(chance.sample(pieces, chance.randint(1, 6))) for name in "ab"} for n in range(70)
        }

    def synonyms(self, piece):
        return next((concept for concept in self.concepts if piece in concept), (piece,))

    def query(self):
        chance = self.chance
        kind = chance.choice(["best_fields", "most_fields", "cross_fields", "phrase"])
        restriction = chance.choice([{}, {"operator": "and"}, *[{"minimum_should_match": chance.choice(MINIMUMS)}] * 2])
        is_phrase = kind == "phrase"
        return chance.sample(self.typed, chance.randint(1, 2 if is_phrase else 4)), {"type": kind} | (
            {} if is_phrase else restriction
        )


def _phrase(text, field):
    return {"match_phrase": {field: text}}


def by_hand(world, pieces, options):
    """The plain query with each choice of substitutes put in. A substitute must be there as a phrase."""
    variants = []
    for choice in product(*map(world.synonyms, pieces)):
        substitutes = [one for one, typed in zip(choice, pieces, strict=True) if one != typed]
        for fields in ["ab"] if options["type"] == "cross_fields" else "ab":
            phrases = [{"bool": {"should": [_phrase(one, field) for field in fields]}} for one in substitutes]
            variants.append({"bool": {"must": [multi_match(" ".join(choice), fields, **options), *phrases]}})
    return {"bool": {"should": variants}}


async def with_labels_written_out(engine, direct, world, index):
    """Index the documents again, with a concept's labels added wherever the engine finds one of them as a phrase.

    Substitutes of other lengths would change what a `minimum_should_match` counts, so it is judged on these.
    """
    documents = {key: {name: [text] for name, text in fields.items()} for key, fields in world.documents.items()}
    for concept, field in product(world.concepts, "ab"):
        for key in await direct.ids(index, {"bool": {"should": [_phrase(label, field) for label in concept]}}):
            documents[key][field] += concept
    return await index_with(engine, world.fields, documents)


async def check(engine, proxy_for, direct, world, *, is_exact):
    index = await index_with(engine, world.fields, world.documents)
    written_out = await with_labels_written_out(engine, direct, world, index)
    thesaurus = turtle_of(";".join(map("/".join, world.concepts)), world.language)
    proxy, gained = await proxy_for(engine, thesaurus, world.language), 0
    for _ in range(16):
        pieces, options = world.query()
        query = multi_match(" ".join(pieces), "ab", **options)
        plain, expanded = set(await direct.ids(index, query)), set(await proxy.ids(index, query))
        is_counted = "minimum_should_match" in options
        allowed = set(
            await (direct.ids(written_out, query) if is_counted else direct.ids(index, by_hand(world, pieces, options)))
        )
        assert plain <= expanded <= allowed, (world.fields, world.concepts, query)
        if is_exact:
            assert expanded == allowed, (world.fields, world.concepts, query)
        gained += len(expanded - plain)
    assert gained > 0
    assert await proxy.metric("skosstar_fallbacks_total") == 0


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("script", WORDS)
@pytest.mark.parametrize("version", ["2.4", "7.10"])
async def test_the_hits_are_those_that_the_substitutes_allow(engines, proxy_for, connect, version, script, seed):
    engine, world = engines(version), World(random.Random(f"{version} {script} {seed}"), script)
    await check(engine, proxy_for, connect(engine.url), world, is_exact=True)


@pytest.mark.parametrize("sees_mapping", [True, False])
@pytest.mark.parametrize("script", WORDS)
async def test_nothing_is_loosened_when_the_engine_refuses_to_analyse(
    engine, proxy_for, connect, monkeypatch, script, sees_mapping
):
    async def refuse(*_):
        return None

    monkeypatch.setattr(Analyses, "_post", refuse)
    if not sees_mapping:
        monkeypatch.setattr(ClusterMetadata, "_by_index", refuse)
    await check(
        engine, proxy_for, connect(engine.url), World(random.Random(f"{sees_mapping} {script}"), script), is_exact=False
    )


ODD_LABELS = "C++/c#/.NET/€/😀;U.S.A./US/United States;Wi-Fi/wi fi/WiFi/the wlan of;电脑/计算机/T恤;"
ODD_LABELS += 'Straße, Alte/IT/of the/ǅ;a"b/x\\y*/(q)/İ'
ODD_PIECES = [
    *ODD_LABELS.replace(";", "/").split("/"),
    "telly",
    "dijkring",
    "𝒳",
    "\u0301",
    ",",
    "-",
    "the",
    "wlans",
    "stats",
    "\n",
]
ODD_FIELDS = [*ANALYSIS["analyzer"], "standard", "english", "cjk", "turkish", "keyword", "stop", "pattern"]
ODD_OPTIONS = [{}, {"operator": "and"}, {"minimum_should_match": "2<-1"}, {"fuzziness": 1, "operator": "and"}]
ODD_OPTIONS += [{"type": "cross_fields", "operator": "and"}, {"type": "phrase", "slop": 1}, {"type": "phrase_prefix"}]


@pytest.mark.parametrize("seed", range(2))
async def test_odd_labels_on_any_analyzer_lose_no_hit_and_break_no_rewrite(stemming_engine, proxy_for, connect, seed):
    chance, direct = random.Random(f"{stemming_engine.name} {seed}"), connect(stemming_engine.url)

    def text():
        return "".join(
            chance.choice(ODD_PIECES) + chance.choice(["", " ", " ", " "]) for _ in range(chance.randint(1, 4))
        )

    documents = {str(n): dict.fromkeys(ODD_FIELDS, text()) for n in range(25)}
    index = await index_with(stemming_engine, {name: name for name in ODD_FIELDS}, documents)
    proxy = await proxy_for(stemming_engine, turtle_of(ODD_LABELS))
    for _ in range(25):
        query = multi_match(text(), chance.sample(ODD_FIELDS, 3), **chance.choice(ODD_OPTIONS))
        if (plain := await direct.search(index, query)).status == 200:
            assert set(plain.ids) <= set(await proxy.ids(index, query)), query
            assert await proxy.metric("skosstar_fallbacks_total") == 0, query
