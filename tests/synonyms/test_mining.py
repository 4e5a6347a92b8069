"""What mining links, how heavily, and what it leaves out."""

import math
import random
import tempfile
from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from synonyms.mining import links, tally, weights
from synonyms.mining.output import to_csv, to_turtle
from synonyms.mining.run import mine_documents
from synonyms.mining.types import MAX_CHARACTERS, Document
from synonyms.text import find_words
from tests.support.mining import COAST, DIKE, DUNE, PORT, TEXTS, Listed, mined_from, terms_of
from tests.support.samples import vocabularies_of

FILLER = [a + b + c for a in "bcfg" for b in ("ul", "om", "ar") for c in "kptx"]


def random_texts(count, seed=0):
    chance = random.Random(seed)
    return [" ".join(chance.choices([*FILLER, "dike", "dune", "port"], k=chance.randint(3, 20))) for _ in range(count)]


def words_of(mined):
    return {entry.word: entry for entry in mined.lexicon.entries}


def test_recurring_words_are_linked_in_their_commonest_form_without_numbers_one_offs_or_own_names():
    mined = mined_from(TEXTS)
    assert {iri: set(terms_of(mined, iri)) for iri in mined.links} == {
        DIKE: {"basalt", "revetments"},
        DUNE: {"marram"},
        PORT: {"cranes"},
    }
    assert set(words_of(mined)) == {"basalt", "cranes", "dike", "dune", "marram", "port", "revetments", "sheep"}
    assert (mined.lexicon.documents, words_of(mined)["revetments"].documents) == (8, 3)


def test_relevance_is_the_mean_unit_weight_in_the_concepts_documents_shrunk_by_their_number():
    documents = [Counter(text.split()) for text in random_texts(60)]
    spread = Counter(word for document in documents for word in document)

    def bm25(rows):
        mean = sum(row.total() for row in rows) / sum(map(bool, rows))
        return [{w: n * 2.2 / (n + 1.2 * (0.25 + 0.75 * row.total() / mean)) for w, n in row.items()} for row in rows]

    idf = {word: math.log(1 + (60 - n + 0.5) / (n + 0.5)) for word, n in spread.items()}
    vectors = [{word: idf[word] * x for word, x in row.items()} for row in bm25(documents)]
    concepts = [row.get("dike", 0) for row in bm25([d & Counter(dike=99, dune=99, port=99) for d in documents])]
    found = terms_of(mined_from(random_texts(60)), DIKE)
    assert len(found) > 10
    for term, relevance in found.items():
        parts = [
            c * v[term] / math.hypot(*v.values()) for c, v in zip(concepts, vectors, strict=True) if c and term in v
        ]
        assert relevance == pytest.approx(sum(parts) / sum(concepts) * len(parts) / (len(parts) + 1), abs=1e-4)
        assert 0 < relevance < 1


def test_a_concept_keeps_its_best_terms_and_each_term_its_best_concept():
    every = mined_from(random_texts(300), terms_per_concept=1000)
    few = mined_from(random_texts(300), terms_per_concept=3)
    assert few.link_count < every.link_count / 2
    assert all(few.links[iri][:3] == every.links[iri][:3] for iri in (DIKE, DUNE, PORT))
    assert {link.term for found in few.links.values() for link in found} >= set(FILLER)


def test_order_batches_blocks_and_processes_do_not_change_a_byte(monkeypatch):
    documents = Listed([f"{text}\nAll rights reserved" for text in random_texts(200)]).documents
    expected = mined_from(documents, detailed=True)
    monkeypatch.setattr(links, "_BLOCK_CELLS", 1)
    monkeypatch.setattr(weights, "_CHUNK_VALUES", 100)
    monkeypatch.setattr(tally, "_CACHE_SIZE", 5)
    for size, workers in ((7, 1), (23, 2)):
        mined = mined_from(Listed(documents[::-1], size), detailed=True, workers=workers)
        assert (to_turtle(mined), to_csv(mined)) == (to_turtle(expected), to_csv(expected))


def test_a_word_of_most_documents_is_boilerplate():
    mined = mined_from([f"{text} copyright" for text in random_texts(120)])
    assert mined.links
    assert b"copyright" not in to_turtle(mined)


def test_in_a_tiny_collection_a_common_word_is_kept_for_the_concept_that_it_goes_with():
    assert "basalt" in terms_of(mined_from([f"dike basalt {word}" for word in FILLER[:10]]), DIKE)
    mined = mined_from([f"{text} copyright" for text in ["dike basalt"] * 6 + ["dune marram"] * 4])
    assert (set(terms_of(mined, DIKE)), set(terms_of(mined, DUNE))) == ({"basalt"}, {"marram"})


def test_a_footer_of_some_documents_gives_neither_terms_nor_concepts():
    texts = random_texts(100)
    with_footer = [f"{text}\n Issued by the port authority \n" if n % 4 == 0 else text for n, text in enumerate(texts)]
    assert mined_from(with_footer) == mined_from(texts)


@pytest.mark.parametrize("tag", [PORT, f"<{PORT}>", f"{PORT} http://example.org/none", "Port", "haven", "ports; ships"])
def test_a_tag_is_an_iri_or_a_label(tag):
    documents = [Document(str(n), "", "quay cranes", (tag,)) for n in range(2)]
    assert set(terms_of(mined_from([*documents, *TEXTS[:5]]), PORT)) == {"quay", "cranes"}


def test_a_deprecated_concept_counts_as_its_replacement():
    old = ':old a skos:Concept ; skos:prefLabel "wharf" ; owl:deprecated true ; dct:isReplacedBy :port .'
    mined = mined_from(["wharf quay", "wharf quay", *TEXTS[:5]], COAST + old)
    assert "quay" in terms_of(mined, PORT)
    assert "http://example.org/old" not in mined.links


TRICKY = vocabularies_of("""
:a a skos:Concept ; skos:prefLabel "sea" . :b a skos:Concept ; skos:prefLabel "sea wall", "wall of the sea" .
:c a skos:Concept ; skos:prefLabel "wall street" ; skos:altLabel "IT" . :d a skos:Concept ; skos:prefLabel "AIDS" .
:e a skos:Concept ; skos:prefLabel "café's sea", "cafés" . :f a skos:Concept ; skos:prefLabel "walls", "sea (water)" .
""").inferred
PIECES = "sea Seas wall walls sea-wall of the street IT it aid AIDS café cafe's Cafés water C++ 3,5 . x".split()  # noqa: SIM905


@settings(max_examples=150)
@given(st.lists(st.lists(st.sampled_from(PIECES), max_size=14).map(" ".join), min_size=2, max_size=2))
def test_a_batch_finds_the_concepts_that_a_search_finds(fields):
    counts = tally.Tallier(TRICKY).tally([Document("d", *fields)])[0].concepts.toarray()[0]
    expected = Counter(n for text in fields for match in TRICKY.match(find_words(text)) for n in match.concepts)
    assert {n: count for n, count in enumerate(counts) if count} == expected


@pytest.mark.parametrize("titled", [True, False])
def test_a_word_of_titles_or_first_words_is_more_salient(titled):
    rest = " ".join([*FILLER[:9], "paper"])
    document = ("erosion", rest) if titled else ("", f"erosion {rest}")
    words = words_of(mined_from([*(Document(str(n), *document) for n in range(3)), *TEXTS]))
    assert 0 < words["paper"].salience < words["erosion"].salience <= 1


def test_the_lexicon_keeps_the_commonest_words():
    assert set(words_of(mined_from(TEXTS, words=1))) == {"revetments"}


def test_only_the_start_of_a_huge_document_counts():
    mined = mined_from([f"dike quay quay {'x ' * MAX_CHARACTERS} tail tail", *TEXTS])
    assert "quay" in terms_of(mined, DIKE)
    assert "tail" not in words_of(mined)


def test_a_detailed_link_has_its_three_best_origins():
    mined = mined_from([f"dike dike {'basalt ' * n}" for n in range(1, 6)] + TEXTS[3:] * 2, detailed=True)
    assert [link[2:] for link in mined.links[DIKE]] == [(5, 2, "d4"), (4, 2, "d3"), (3, 2, "d2")]


def test_a_one_off_compound_stays_in_the_lexicon_but_is_not_linked():
    texts = ["dijk met bekleding", "bekleding op de dijk", "dijk dijkbekleding eenmalig", *FILLER[:8]]
    mined = mined_from(texts, ':dike a skos:Concept ; skos:prefLabel "dijk" .', "nl")
    assert set(words_of(mined)) == {"dijk", "bekleding", "dijkbekleding"}
    assert set(terms_of(mined, DIKE)) == {"bekleding"}


def test_defined_abbreviations_become_labels_unless_switched_off():
    texts = ["A sea wall (SW) by Coastal Area Trust (CAT)", "the cat sleeps", *TEXTS]
    mined = mined_from(texts)
    assert {label.text for labels in mined.labels.values() for label in labels} == {"SW", "Coastal Area Trust", "CAT"}
    assert mined.lexicon.capitals == ("CAT",)
    assert not mined_from(texts, abbreviations=False).labels


@pytest.mark.parametrize("texts", [[], [""], ["the of 12"], ["dike \ud800 \0"] * 2])
def test_a_collection_without_words_gives_no_links(texts):
    mined = mined_from(texts, detailed=True)
    assert (mined.links, mined.lexicon.documents) == ({}, len(texts))


def test_progress_reaches_the_end_of_each_stage_and_can_stop_the_run(tmp_path, monkeypatch):
    vocabulary, last = vocabularies_of(COAST).inferred, {}
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    mine_documents(Listed(TEXTS, 3), vocabulary, progress=lambda stage, *counts: last.update({stage: counts}))
    assert last == {"reading": (8, 8), "counting": (8, 8), "linking": (1, 1)}
    with pytest.raises(ZeroDivisionError):
        mine_documents(Listed(TEXTS, 3), vocabulary, progress=lambda *_: 1 / 0)
    assert not list(tmp_path.iterdir())


def test_function_words_are_not_linked():
    found = mined_from([*TEXTS, "However, the dike has crests", "However, the dike lost its crests"])
    assert {"crests", "however", "has"} & set(terms_of(found, DIKE)) == {"crests"}
