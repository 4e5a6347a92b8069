"""Suggested tags, links, labels and queries, and the command that gives them."""

import asyncio
import csv
import io

import orjson
import pytest
import rdflib

from benchmarks.tags import measure
from proxy.stages.query_log.counts import add_to_file
from synonyms.mining.types import Document
from synonyms.sources import load_thesaurus
from synonyms.suggestions.output import to_csv, to_turtle
from synonyms.suggestions.queries import unserved_queries
from synonyms.suggestions.run import suggest_from
from synonyms.suggestions.types import SuggestedTag, Suggestions, UnservedQuery
from synonyms.thesaurus.vocabulary import Vocabularies
from tests.support.mining import COAST, DIKE, DUNE, PORT, TEXTS, Listed, coast_file
from tests.support.samples import make_index, vocabularies_of

FILLER = [f"Nothing happened on day {n}" for n in range(20)]


def suggested(documents, turtle=COAST, language="en", limit=50, **options):
    return suggest_from(Listed(documents), vocabularies_of(turtle, language).inferred, limit, **options)


def concepts(*labels):
    return "".join(f':{label.replace(" ", "_")} a skos:Concept ; skos:prefLabel "{label}" .\n' for label in labels)


def links_of(found):
    return {(link.label, link.relation, link.target_label) for link in found.links}


def labels_of(found):
    return {(label.label, label.relation, label.text) for label in found.labels}


def test_tags_beat_label_matching_and_the_commonest_tags_on_held_out_documents(shared_data):
    scores = measure(shared_data / "collections" / "cystic-fibrosis", cold=False)
    own = scores.pop("suggest")
    assert own.precision > 0.78
    assert own.recall > 0.38
    assert all(own.precision > other.precision and own.recall > other.recall for other in scores.values())


def test_a_document_gets_the_tags_of_those_like_it_though_it_has_no_label():
    tagged = [Document("a", "", "basalt revetment", (DIKE,)), Document("b", "", "marram sand", ("Dune",))]
    found = suggested([*tagged, Document("new", "", "a revetment of basalt"), *FILLER])
    assert [(tag.document, tag.concept) for tag in found.tags] == [("new", DIKE)]


def test_with_nothing_tagged_the_labels_decide_and_the_title_most():
    found = suggested([Document("new", "The port", "It lies behind a levee."), *FILLER])
    assert [tag.concept for tag in found.tags] == [PORT, DIKE]


def test_a_deprecated_tag_is_suggested_as_its_replacement():
    old = ':bank a skos:Concept ; skos:prefLabel "bank" ; owl:deprecated true ; dct:isReplacedBy :dike .'
    found = suggested([Document("a", "", "basalt", ("http://example.org/bank",)), "basalt", *FILLER], COAST + old)
    assert [tag.concept for tag in found.tags] == [DIKE]


def test_documents_beyond_the_sample_are_tagged_too():
    assert len(suggested([f"dune {n} is a dune" for n in range(30)], limit=25, size=5).tags) == 25


def test_the_order_of_the_documents_changes_nothing():
    documents = Listed(TEXTS).documents
    assert suggested(documents, limit=3, size=6) == suggested(documents[::-1], limit=3, size=6)


@pytest.mark.parametrize("documents", [[], ["the"], ["", "dike"], [Document("a", "", "dike", (DUNE,))]])
def test_a_collection_too_small_to_learn_from_is_no_error(documents):
    found = suggested(documents)
    assert (found.documents, found.links, found.labels) == (len(documents), [], [])


def test_concepts_in_the_same_sentences_are_linked_unless_the_thesaurus_has_that():
    texts = [f"Storm {n} hit the port and the dike. The dike and the dune held {n} days." for n in range(3)]
    assert links_of(suggested(texts + FILLER, COAST + concepts("nothing"))) == {("dike", "related", "port")}


def test_a_repeated_sentence_is_no_evidence_of_a_link():
    assert not suggested(["The port lies behind the dike."] * 5 + FILLER, COAST + concepts("nothing")).links


def test_nothing_is_related_along_the_hierarchy():
    tree = concepts("ship", "vessel", "craft", "nothing") + ":ship skos:broader :vessel . :vessel skos:broader :craft ."
    assert not suggested([f"Ship {n} is a craft" for n in range(3)] + FILLER, tree).links


def test_a_name_points_to_its_broader_concept():
    found = suggested(["zeedijk", "zee", "buitendijks", "buiten"], concepts("dijk", "zeedijk", "buitendijks"), "nl")
    assert links_of(found) == {("zeedijk", "broader", "dijk")}


def test_abbreviations_spellings_and_fixed_phrases_become_labels():
    texts = ["The storm surge (SS) broke the wind mill", "A phase of it", *["a ring dike", "an old dike"] * 3]
    found = suggested(texts + ["old news"] * 9, concepts("storm surge", "windmill", "dike", "phase s"))
    assert labels_of(found) == {
        ("storm surge", "altLabel", "SS"),
        ("windmill", "altLabel", "wind mill"),
        ("dike", "narrower", "ring dike"),
    }


def test_on_dutch_documents_words_in_another_sense_are_passed_over(shared_data):
    rows = map(orjson.loads, (shared_data / "collections/nl-water-docs/corpus.jsonl").read_bytes().splitlines())
    vocabulary = Vocabularies(load_thesaurus([str(shared_data / "hz/hzbwnature.n3")]), "nl").inferred
    found = suggest_from(Listed([Document(x["_id"], x["title"], x["text"]) for x in rows]), vocabulary, 500)
    assert {("Significante golfhoogte", "broader", "Golfhoogte"), ("Achterland", "related", "Voorland")} <= links_of(
        found
    )
    assert {("Water", "narrower", "drinkwater"), ("Dijk", "related", "dijktraject")} <= labels_of(found)
    assert not {"Wel", "Grond", "Belasting", "Meer"} & {each.label for each in (*found.links, *found.labels)}
    assert "Wel" not in {tag.label for tag in found.tags}


def test_frequent_queries_are_listed_if_they_name_no_concept_or_find_nothing():
    counts = {"dikes": (9, 1), "dune": (8, 8), "polder": (7, 0), "sea walll": (3, 3), "once": (1, 1)}
    assert list(unserved_queries(counts, vocabularies_of(COAST).inferred)) == [
        UnservedQuery("dune", 8, 8, "found nothing"),
        UnservedQuery("polder", 7, 0, "matches no concept"),
        UnservedQuery("sea walll", 3, 3, "matches no concept; found nothing", DIKE, "dike"),
    ]


def test_users_text_stays_text_in_csv_and_turtle():
    text = '=1+1" .\n<a> <b> <c> . \x1b[2J'
    queries = [UnservedQuery(text, 2, 2, "found nothing"), UnservedQuery(text, 2, 2, "found nothing", DIKE, text)]
    found = Suggestions("en", tags=[SuggestedTag(text, text, DIKE, text, 0.5, "in the title")], queries=queries)
    graph = rdflib.Graph().parse(data=to_turtle(found), format="turtle")
    assert set(graph.objects()) == {rdflib.URIRef(DIKE), rdflib.Literal(text, "en")}
    assert [row["text"][:5] for row in csv.DictReader(io.StringIO(to_csv(found).decode()))] == ["'=1+1"] * 3


async def test_the_command_gives_a_table_csv_and_skos_that_can_be_a_source(engine, cli, tmp_path):
    texts = {f"d{n}": f"Storm {n} hit the port and the ring dike" for n in range(3)}
    index = await make_index(engine, texts | dict(zip(FILLER, FILLER, strict=True)))
    thesaurus, log, out = coast_file(tmp_path), tmp_path / "log.json", tmp_path / "review.ttl"
    thesaurus.write_text(thesaurus.read_text() + concepts("nothing"))
    add_to_file(log, {"[bold]polder\x1b": (4, 4)})
    options = ["--upstream", engine.url, "--index", index, "--thesaurus", thesaurus, "--query-log", log]

    async def run(*more, fields="title,text"):
        return await asyncio.to_thread(cli, "suggest", *options, "--fields", fields, *more)

    table = (await run()).out
    assert all(text in table for text in ("d0: Storm 0", "related", "ring dike", "[bold]polder\ufffd"))
    rows = csv.DictReader(io.StringIO((await run("--format", "CSV")).out))
    assert {row["kind"] for row in rows} == {"tag", "link", "label", "query"}
    assert [(await run("--out", out)).status for _ in range(2)] == [0, 0]
    options += ["--thesaurus", out]
    assert "links: 1, labels: 0." in (await run()).out  # the port now meets "ring dike"
    assert (await run(fields="body")).err.endswith(f"{index} has no text in body\n")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "--index or --query-log is required"),
        (["--index", "a"], "--upstream is required"),
        (["--query-log", "missing.json"], "cannot read the query log"),
        (["--query-log", "coast.ttl"], "is no query log"),
        (["--query-log", "a", "--out", "coast.ttl"], "would replace the thesaurus"),
        (["--query-log", "a", "--out", "mined.ttl"], "holds no suggestions"),
        (["--query-log", "a", "--format", "pdf"], "--format"),
    ],
)
def test_a_mistake_gives_one_line(cli, tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mined.ttl").write_text("# mined")
    run = cli("suggest", "--thesaurus", coast_file(tmp_path), *arguments)
    assert (run.status, run.err.count("\n")) == (2, 1)
    assert cause in run.err
