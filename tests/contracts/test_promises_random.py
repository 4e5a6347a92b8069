"""No hit is lost and no restriction is loosened, over seeded random thesauri, documents and queries."""

import random

import pytest

from proxy.rewrite.reading.counting import required_count
from synonyms.expansion.profiles import BALANCED
from synonyms.expansion.walk import expand
from tests.support.samples import make_index, multi_match, vocabularies_of

WORDS = ["ash", "bay", "cod", "dam", "elm", "fen", "gar", "hut", "ivy", "jay", "koi", "log", "the", "of"]
DROPPED = {"the", "log"}  # by the engine: we expect "the" and "of" to be
ANALYSIS = {"analyzer": {"text": {"type": "standard", "stopwords": sorted(DROPPED)}}}
LABEL_WORDS = [word for word in WORDS if word not in {"the", "of", "log"}]
LINKS = ["broader", "narrower", "related", "partOf", "exactMatch"]
MINIMUMS = [2, 3, "-1", "75%", "-25%", "100%", "2<50%", "1<-1 3<50%"]


def phrase(chance, words, longest):
    return " ".join(chance.sample(words, chance.randint(1, longest)))


def random_thesaurus(chance):
    return "".join(
        f':c{n} skos:prefLabel "{phrase(chance, LABEL_WORDS, 2)}" ; skos:altLabel "{phrase(chance, LABEL_WORDS, 2)}" ;'
        f" skos:{chance.choice(LINKS)} :c{chance.randrange(6)} ."
        for n in range(6)
    )


def random_options(chance):
    match_type = chance.choice(["best_fields", "most_fields", "cross_fields", "phrase", "phrase_prefix"])
    restriction = chance.choice([{}, {"operator": "and"}, *[{"minimum_should_match": chance.choice(MINIMUMS)}] * 2])
    return {"type": match_type, **restriction}


def words_covered(expansion, names, texts):
    """Count the typed words that `texts` hold, themselves or through a substitute, which may be a typed label."""

    def holds(words):
        return any(f" {words} " in f" {text} " for text in texts)

    covered = {i for i, word in enumerate(expansion.words) if word.text not in DROPPED and holds(word.text)}
    for span in expansion.spans:
        own = [name for concept in span.concepts for name in names[concept]]
        if any(holds(substitute.plain) for substitute in [*span.substitutes, *own]):
            covered.update(range(span.start, span.end))
    return len(covered)


def may_be_found(document, expansion, names, options):
    words = sum(word.text not in DROPPED for word in expansion.words)
    needs_all = "operator" in options or options["type"] == "phrase"
    needed = words if needs_all else required_count(str(options.get("minimum_should_match", 1)), words)
    groups = [list(document.values())] if options["type"] == "cross_fields" else [[text] for text in document.values()]
    return any(words_covered(expansion, names, texts) >= needed for texts in groups)


@pytest.mark.parametrize("seed", range(3))
async def test_no_hit_is_lost_and_no_restriction_loosened(any_engine, proxy_for, connect, seed):
    chance = random.Random(f"{any_engine.name} {seed}")
    vocabularies = vocabularies_of(random_thesaurus(chance))
    documents = {str(n): {"title": phrase(chance, WORDS, 3), "text": phrase(chance, WORDS, 6)} for n in range(80)}
    index = await make_index(any_engine, documents, analysis=ANALYSIS)
    proxy, direct = await proxy_for(any_engine, vocabularies), connect(any_engine.url)
    gained = 0
    for _ in range(30):
        text, options = phrase(chance, WORDS, 5), random_options(chance)
        query = multi_match(text, ["title^2", "text"], **options)
        plain, expanded = set(await direct.ids(index, query)), set(await proxy.ids(index, query))
        assert plain <= expanded, query
        if options["type"] != "phrase_prefix":
            expansion = expand(text, vocabularies.inferred, BALANCED)
            names = vocabularies.inferred.names
            assert all(may_be_found(documents[n], expansion, names, options) for n in expanded - plain), query
            gained += len(expanded - plain) * (len(options) > 1)
    assert gained > 0
    assert await proxy.metric("skosstar_fallbacks_total") == 0
