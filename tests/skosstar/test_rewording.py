"""Rewording a query with synonyms, from the `terms` detail."""

import pytest

from skosstar.tasks.rewording import rewordings

MATCH = [{"relation": "match"}]


def term(typed, text, documents=None, relation="altLabel", path=MATCH):
    return {"typed": typed, "term": text, "relation": relation, "path": path, "documents": documents}


def reworded(text, *terms, matches=()):
    return rewordings({"text": text, "terms": terms, "matches": matches})


@pytest.mark.parametrize(
    ("text", "typed", "synonym", "expected"),
    [
        ("old Sofa, sofabed", "Sofa", "couch", "old couch, sofabed"),
        ("a sea-dike fails", "sea dike", "seawall", "a seawall fails"),
        ("the sofa", "sofa", r"a\1 \g<0>", r"the a\1 \g<0>"),
        ("één dijk", "één dijk", "kering", "kering"),
    ],
)
def test_a_label_is_replaced_as_whole_words_by_plain_text(text, typed, synonym, expected):
    assert [each.text for each in reworded(text, term(typed, synonym))] == [expected]


def test_each_labels_commonest_synonym_comes_first_and_other_relations_are_no_rewording():
    narrower = [*MATCH, {"relation": "narrower"}]
    found = reworded(
        "sofa lamp",
        term("sofa", "settee", 5),
        term("sofa", "couch", 9),
        term("lamp", "light", 1),
        term("sofa", "divan", 50, "narrower", narrower),
        term("sofa", "daybed", 50, "altLabel", narrower),
        matches=[{"typed": "sofa", "documents": 2}, {"typed": "lamp", "documents": 4}],
    )
    assert [(each.text, each.gain) for each in found] == [("couch lamp", 7), ("sofa light", -3), ("settee lamp", 3)]
