"""A query is read as each searched field reads it: one small index for each kind of analyzer, label and option."""
# ruff: noqa: E501, RUF001

from typing import NamedTuple

import pytest

from tests.support.fields import index_with, turtle_of
from tests.support.samples import multi_match


class Case(NamedTuple):
    """`hits` has the documents that each text finds, between bars. `others` are documents that none finds."""

    field: object
    concepts: str
    hits: dict
    others: str = ""
    options: dict = {}  # noqa: RUF012
    language: str = "en"


ALL, TWO, PREFIX = {"operator": "and"}, {"minimum_should_match": 2}, {"type": "phrase_prefix"}
FUZZY = {"fuzziness": "AUTO"}
STARTS = {"analyzer": "starts", "search_analyzer": "standard"}
BOTH_FIELDS, SUB_FIELD = {"fields": ["t", "t.starts"]}, {"fields": ["t.starts"]}
WHO, NATO = "World Health Organization", "North Atlantic Treaty Organization"

CASES = {
    # How many words were typed
    "hyphen is one word": Case("spaces", "wi-fi/wlan", {"wi-fi router": "wi-fi router|wlan router"}, "wlan cable", TWO),
    "bigrams": Case("cjk", "电脑/计算机", {"电脑 维修": "电脑 维修|计算机 维修"}, "计算机 课程", TWO, "zh"),
    "bigram across a label's edge": Case("cjk", "电脑/计算机", {"电脑维修": "电脑维修|计算机维修"}, "计算机课程|计算机 维修", ALL, "zh"),
    "two labels of one concept": Case("standard", "sofa/couch", {"sofa couch": "red sofa|blue couch"}, "oak table", ALL),
    "label inside the typed one": Case("standard", "covid/covid-19", {"covid-19 vaccine": "covid-19 vaccine|covid vaccine"}, "covid test", ALL),
    "label inside it, in a phrase": Case("standard", "covid/covid-19", {"covid-19 vaccine": "covid-19 vaccine|covid vaccine"}, "vaccine covid", {"type": "phrase"}),
    "unexpected stop word": Case("stopped", "sofa/couch", {"old red sofa": "red sofa|red couch"}, "old couch", {"minimum_should_match": "100%"}),
    "shingles": Case("shingled", "sofa/couch", {"red sofa": "red sofa|couch in red"}, "couch|red", TWO),
    # Where words begin and end
    "vowel signs": Case("hindi", "दिन/दिवस", {"दान": "दान", "दिन": "दिवस"}, language="hi"),
    "tone marks": Case("thai", "ข้าว/ธัญพืช", {"ข่าว": "ข่าว", "ข้าว": "ธัญพืช"}, language="th"),
    "implied on other fields only": Case("spaces", "covid/covid-19", {"covid": "covid vaccine|covid-19 vaccine"}),
    "leading dot": Case("spaces", ".NET/dotnet", {"net": "fishing net", ".NET": ".NET developer|dotnet developer"}),
    "sign": Case("spaces", "euro/€", dict.fromkeys(["euro", "€"], "price in euro|price in €")),
    "sign that is dropped": Case("standard", "euro/€", {"euro": "price in euro", "€": ""}, "price in €"),
    "labels that differ in a hyphen": Case("spaces", "e-mail/e mail/post", dict.fromkeys(["post", "e-mail"], "e-mail|e mail|post")),
    "word delimiter": Case("delimited", "wi-fi/wlan;hub/switch", {"wifi": "wi-fi|wlan", "PowerHub": "switch"}),
    "dropped word of a label": Case("english", "vitamin A/retinol", {"vitamin": "", "vitamin A": "retinol"}),
    "attached signs": Case("standard", "C++/cpp;C/clang", {"c++": "cpp", "c": "clang"}),
    "characters past 16 bits": Case("english", "sofa/couch", {"𝒳𝒳 sofas lamp": "𝒳𝒳 couch lamp"}, "couch lamp", ALL),
    # Which spellings are the same
    "derived word": Case("standard", "import/inbound trade", {"important": "important notice", "import": "inbound trade", "imports": "inbound trade"}),
    "derived word that is stemmed": Case("english", "import/inbound trade", {"important": "inbound trade"}),
    "plurals": Case("standard", "boot/schuit;Dijken/wal", {"boten": "schuit", "dijk": "wal", "dijkig": ""}, language="nl"),
    "stemmer override": Case("override", "mouse/Mus musculus", {"mice": "mouse|Mus musculus"}),
    "override in the label": Case("override", "white mice/albinos", {"white mouse": "albinos"}),
    "character filter": Case("respelt", "sulphur/brimstone", {"sulfur": "brimstone"}),
    "search synonyms": Case("with_synonyms", "television/TV set", {"telly": "TV set"}),
    "parts of a compound": Case("decompounded", "dijkring/omwalling", {"ring": "", "dijkring": "omwalling"}, language="nl"),
    "dotless i": Case("turkish", "ırmak/nehir", {"IRMAK": "ırmak|nehir"}, language="tr"),
    "article": Case("arabic", "سيارة/مركبة", {"السيارة": "سيارة|مركبة"}, language="ar"),
    "final sigma": Case("greek", "δρόμος/οδός", dict.fromkeys(["δρόμοι", "δρομοσ"], "δρόμος|οδός"), language="el"),
    "accents kept": Case("standard", "νόμος/θεσμός", {"νομός": "νομός", "νόμος": "θεσμός"}, language="el"),
    "accents folded too": Case("folded", "café/bistro", {"cafe": "bistro"}),
    "letter case kept": Case("whitespace", "Turkey/Türkiye;turkey/gobbler", {"Turkey": "Türkiye", "turkey": "gobbler"}),
    "the query's own analyzer": Case("standard", "import/trade", {"important": "trade"}, options={"analyzer": "english"}),
    # Labels as people write them
    "acronym or word": Case("standard", f"WHO/{WHO};NATO/{NATO}", {"who sells lamps": "cheap lamps", "WHO": WHO, "nato": NATO, "WHO SELLS LAMPS": "cheap lamps"}),
    "acronym that is a stop word": Case("english", "IT/computing", {"IT": "computing", "it": ""}),
    "letter case hides": Case("standard", "CAT/computed axial tomography;cat/feline", {"cat": "feline diet", "CAT": "computed axial tomography"}),
    "thesaurus in capitals": Case("standard", "WIND/AIR CURRENT", {"wind": "air current"}),
    "dots typed": Case("standard", "USA/United States", dict.fromkeys(["U.S.A.", "USA"], "made in the U.S.A.|United States")),
    "dots in the label": Case("standard", "U.K./Britain;U.S./America", {"UK": "UK|Britain", "Britain": "UK|Britain", "US": "us|America", "America": "America", "us": "us"}),
    "inverted heading": Case("standard", "Fibrosis, Cystic/mucoviscidosis", dict.fromkeys(["cystic fibrosis", "mucoviscidosis"], "cystic fibrosis|mucoviscidosis")),
    "twice inverted": Case("english", "Leukemia, Myeloid, Acute/AML", dict.fromkeys(["acute myeloid leukemias", "aml"], "acute myeloid leukemia|AML")),
    # Kinds of field
    "n-grams beside words": Case({"fields": {"starts": STARTS}}, "California/CA", {"california": "California wine|Fresno, CA"}, "scented candle", BOTH_FIELDS),
    "n-grams searched alone": Case({"fields": {"starts": STARTS}}, "California/CA", {"fres california": "Fresno, CA"}, "Fresno candle", SUB_FIELD | ALL),
    "n-grams only": Case(STARTS, "California/CA/Golden State", {"california": "Fresno, CA|golden state"}, "scented candle|golden statement"),
    "n-grams in the query too": Case("start_tokens", "sofa/couch", {"sofa": "red couch|soft"}, "couchette|cold"),
    "trigrams": Case("trigrams", "sofa/couch", {"sofa": "sofa"}, "accouchement"),
    "no positions": Case({"index_options": "docs"}, "lighthouse/beacon tower", {"lighthouse": "lighthouse|old beacon tower"}, "church tower"),
    "no positions, all words": Case({"index_options": "freqs"}, "light house/beacon tower", {"red light house": "red light house|tower red beacon"}, "red tower", ALL),
    "normalizer": Case({"type": "keyword", "normalizer": "lower"}, "sofa/couch/day bed", {"sofa": "Sofa|Couch|Day bed", "sofa cover": ""}, "Couch cover"),
    "keyword tokenizer": Case("whole", "sofa/couch", {"SOFA": "Sofa|Couch"}, "Couch cover"),
    "codes": Case("keyword", "sofa/couch", {"sofa": "sofa"}, "couch"),
    # Typing
    "last word completes a label": Case("standard", "sofa/couch", {"leather sofa": "leather sofa|leather sofabed|leather couch", "leather sof": "leather sofa|leather sofabed"}, "leather couchette", PREFIX),
    "typo": Case("standard", "aubergine/eggplant;horse/steed;house/dwelling", {"aubergnie": "aubergine|eggplant", "horse": "steed"}, "dwelling", FUZZY),
    "typo in a long label": Case("english", "heart attack/infarction;heart/cor", {"heart atack": "infarction"}, "cor", FUZZY),
    "typo in the fixed prefix": Case("standard", "aubergine/eggplant", {"obergine": "", "aubergin": "eggplant"}, options=FUZZY | {"prefix_length": 1}),
    "typo too far": Case("standard", "aubergine/eggplant", {"obergine": "", "oubergine": "eggplant"}, options={"fuzziness": 1}),
    "typo without fuzziness": Case("standard", "aubergine/eggplant", {"aubergnie": ""}, "eggplant"),
}  # fmt: skip


@pytest.fixture(params=["2.4", "7.10"])
def old_or_new(request, engines):
    return engines(request.param)


def _listed(documents):
    return set(filter(None, documents.split("|")))


async def _has_analyzer(client, name):
    return (await client.send("POST", "/_analyze", {"analyzer": name, "text": "a"})).status == 200


@pytest.mark.parametrize("name", CASES)
async def test_each_text_finds_what_its_field_reads_in_it(old_or_new, proxy_for, name):
    field, concepts, hits, others, options, language = CASES[name]
    proxy = await proxy_for(old_or_new, turtle_of(concepts, language), language)
    if name == "normalizer" and not old_or_new.version.at_least(5):
        field = "whole"  # what stood for it before normalizers came
    if field == "thai" and not await _has_analyzer(proxy, field):
        field = "standard"  # the Java runtime from PyPI has no Thai dictionary; one word is cut alike without it
    index = await index_with(old_or_new, {"t": field}, _listed("|".join([*hits.values(), others])))
    found = {text: set(await proxy.ids(index, multi_match(text, **{"fields": ["t"]} | options))) for text in hits}
    assert found == {text: _listed(documents) for text, documents in hits.items()}
    assert await proxy.metric("skosstar_fallbacks_total") == 0


async def test_a_phrase_is_kept_in_the_fields_that_have_positions(old_or_new, proxy_for):
    documents = {
        "bag": {"bag": "tower of a beacon"},
        "apart": {"t": "tower of a beacon"},
        "whole": {"t": "beacon tower"},
    }
    index = await index_with(old_or_new, {"t": "standard", "bag": {"index_options": "docs"}}, documents)
    proxy = await proxy_for(old_or_new, turtle_of("lighthouse/beacon tower"))
    assert set(await proxy.ids(index, multi_match("lighthouse", ["t", "bag"]))) == {"bag", "whole"}


@pytest.mark.parametrize("german", ["german", "own_german"])
async def test_a_field_gets_the_labels_of_its_own_language(old_or_new, proxy_for, german):
    documents = {word: {"de": word} for word in ("Fahrrad", "Velo", "Gift im Boden")} | {
        "gift": {"en": "birthday gift"}
    }
    index = await index_with(old_or_new, {"en": "english", "de": german}, documents)
    proxy = await proxy_for(old_or_new, turtle_of("bicycle/bike/Fahrrad@de/Velo@de;present/gift"))
    assert set(await proxy.ids(index, multi_match("Fahrrad", ["en", "de"]))) == {"Fahrrad", "Velo"}
    assert await proxy.ids(index, multi_match("present", ["en", "de"])) == ["gift"]


async def test_an_english_stemmer_alone_does_not_make_the_text_english(old_or_new, proxy_for):
    proxy = await proxy_for(old_or_new, turtle_of("dijk@nl/dam@nl"), language="nl")
    dutch_only = await index_with(old_or_new, {"t": "english"}, {"dam": {"t": "een dam"}})
    assert await proxy.ids(dutch_only, multi_match("dijk", ["t"])) == ["dam"]
    bilingual = await index_with(old_or_new, {"en": "english", "nl": "dutch"}, {k: {k: "dam"} for k in ("en", "nl")})
    assert await proxy.ids(bilingual, multi_match("dijk", ["en", "nl"])) == ["nl"]


async def test_a_synonym_answers_a_typed_word_as_the_word_does(old_or_new, proxy_for):
    couch, tables = (
        "brown leather couch with three seats",
        {str(n): {"t": "solid oak dining table"} for n in range(200)},
    )
    index = await index_with(
        old_or_new, {"t": "standard"}, tables | {"couch": {"t": couch}, "belt": {"t": "leather belt"}}
    )
    proxy = await proxy_for(old_or_new, turtle_of("sofa/couch"))
    assert await proxy.ids(index, multi_match("leather sofa", ["t"])) == ["couch", "belt"]


async def test_the_clients_boost_counts_for_a_synonym(old_or_new, proxy_for):
    bodies = {"sofa": "three seats", "couch": "three seats", "lamp": "beside a sofa"}
    documents = {title: {"title": title, "body": body} for title, body in bodies.items()}
    documents |= {str(n): {"title": "table", "body": "solid oak"} for n in range(20)}
    index = await index_with(old_or_new, {"title": "standard", "body": "standard"}, documents)
    proxy = await proxy_for(old_or_new, turtle_of("sofa/couch"))
    assert await proxy.ids(index, multi_match("sofa", ["title^10", "body"])) == ["sofa", "couch", "lamp"]
