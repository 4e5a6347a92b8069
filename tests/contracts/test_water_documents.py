"""The complaints of HZ-search's users about `Dijk` and abbreviations, from `mine` to the proxy on real documents."""

import asyncio
from dataclasses import replace

import orjson

from synonyms.expansion.profiles import BALANCED
from synonyms.sources import load_thesaurus
from synonyms.thesaurus.vocabulary import Vocabularies
from tests.support.samples import make_index, multi_match

# The cases that the collection lacks.
ADDED = {
    "compound": "De dijkbekleding is vorig jaar vernieuwd.",
    "rare compound": "Er komt nieuw dijktoezicht.",
    "rephrased": "De bekleding van de dijk is beschadigd.",
    "defined": "Het Projectbureau Zeeweringen (PBZ) toetst de glooiing.",
    "short": "PBZ levert morgen het ontwerp op.",
    "long": "Het ontwerp komt van Projectbureau Zeeweringen.",
    "word defined": "De Analyse Landelijke Stormschade (ALS) is klaar.",
    "word spelt out": "Lees de Analyse Landelijke Stormschade.",
    "bit": "Een bit is nul of een.",
    "transport": "Het transport van trans naar port.",
    "sport": "Sport op trans en port, met transport.",
    "only sport": "Sport is gezond.",
}


async def test_mining_cures_the_complaints_about_dijk_and_abbreviations(shared_data, engine, proxy_for, cli, tmp_path):
    lines = (shared_data / "collections" / "nl-water-docs" / "corpus.jsonl").read_bytes().splitlines()
    documents = {row["_id"]: {"title": row["title"], "text": row["text"]} for row in map(orjson.loads, lines)}
    index = await make_index(engine, documents | ADDED, language="nl")
    thesaurus, mined = str(shared_data / "hz" / "hzbwnature.n3"), str(tmp_path / "mined.ttl")
    options = ["--upstream", engine.url, "--index", index, "--fields", "title,text", "--thesaurus", thesaurus]
    run = await asyncio.to_thread(cli, "mine", *options, "--language", "nl", "--workers", 1, "--out", mined)
    assert run.status == 0, run.err
    client = await proxy_for(engine, Vocabularies(load_thesaurus([thesaurus, mined]), "nl"))

    async def found(text, parameters="", **options):
        return set(await client.ids(index, multi_match(text, **options), parameters, size=500))

    async def gained(text, **options):
        return await found(text, **options) - await found(text, "?skosstar=off", **options)

    dike = {key for key, row in documents.items() if "dijkbekleding" in row["text"].lower()}
    assert dike | {"compound"} <= await found("Dijk")
    assert {"compound", "rare compound"} <= await gained("Dijk")
    assert "rephrased" in await gained("Dijkbekleding")
    assert "compound" in await gained("dijk bekleding", operator="and")

    assert "long" in await gained("PBZ")
    assert "short" in await gained("Projectbureau Zeeweringen")
    assert await found("PBZ", type="phrase") == await found("Projectbureau Zeeweringen", type="phrase")
    assert "word spelt out" in await gained("ALS")
    assert not await found("als")
    assert await gained("BIT", type="phrase")  # the collection defines it as "BinnenTeen"
    assert not await gained("bit", type="phrase")
    assert "transport" not in await found("sport")


async def test_no_label_floods_through_weak_links(shared_data, engine, proxy_for):
    lines = (shared_data / "collections" / "nl-water-docs" / "corpus.jsonl").read_bytes().splitlines()
    documents = {row["_id"]: {"title": row["title"], "text": row["text"]} for row in map(orjson.loads, lines)}
    vocabularies = Vocabularies(load_thesaurus([str(shared_data / "hz" / "hzbwnature.n3")]), "nl")
    concepts = vocabularies.thesaurus.concepts
    documents |= {f"definition{n}": one.definitions[0][0] for n, one in enumerate(concepts) if one.definitions}
    index = await make_index(engine, documents, language="nl")
    weights = {key: weight for key, weight in BALANCED.weights.items() if key not in {"broader", "related", "partOf"}}
    profiles = {"balanced": BALANCED, "strong": replace(BALANCED, name="strong", weights=weights)}
    client = await proxy_for(engine, vocabularies, profiles=profiles)

    async def total(label, profile):
        answer = await client.search(index, multi_match(label), f"?skosstar={profile}", size=0)
        return answer.json["hits"]["total"]["value"]

    labels = [names[0].text for names in vocabularies.inferred.names if names]
    rare = {label: count for label in labels if 0 < (count := await total(label, "strong")) <= 10}
    totals = {label: await total(label, "balanced") for label in rare}
    assert "Stormvloedkering" in rare
    assert {label: count for label, count in totals.items() if count >= 50} == {}
    assert sum(totals[label] > rare[label] for label in rare) > 10
