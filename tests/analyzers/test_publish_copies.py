"""An index that skosstar 0.1 published, by copying, is published to and rolled back with today's documents."""

import json
from pathlib import Path

import pytest

from tests.support import publishing
from tests.support.publishing import Admin, concepts
from tests.support.samples import new_name

turtle, publish, rollback = publishing.turtle, publishing.publish, publishing.rollback

RECORD = Path(__file__).parents[1] / "contracts" / "released" / "eba2450"
LEVEES = {"0", "1", "2", "new dike"}


@pytest.fixture(params=["2.4", "7.10"])
def released(request, engines):
    """An engine, and the alias of the indices that the release left there, with one document written since."""
    admin, name = Admin(engines(request.param)), new_name("old")
    record = (RECORD / f"published-{request.param}.json").read_text().replace("released-docs", name)
    for index, body in json.loads(record).items():
        documents, blocks = body.pop("documents"), body["settings"].pop("blocks", None)
        admin.do(lambda cluster, index=index, body=body: cluster.create_index(index, body))
        for hit in documents:
            admin("PUT", f"/{index}/{hit['_type']}/{hit['_id']}?refresh=true", hit["_source"])
        if blocks:
            admin("PUT", f"/{index}/_settings", {"blocks": blocks})
    admin.add(name, ["new dike"])
    return admin, name


def test_it_takes_new_rules_behind_its_alias_and_gets_the_old_ones_back(released, publish, rollback):
    admin, name = released
    copy, hits = admin.describe(name)[0], admin.ids(name)
    assert publish(admin, name, thesaurus=concepts(["levee", "bund"], ["dike", "ditch"])).status == 0
    assert admin.finds(name, "bund") == {"1"}
    assert rollback(admin, name).status == 0
    assert (admin.finds(name, "levee"), admin.describe(name)[0], admin.ids(name)) == (LEVEES, copy, hits)


@pytest.mark.parametrize("is_kept", [True, False])
def test_a_rollback_gives_it_the_rules_of_the_index_that_it_replaced(released, publish, rollback, is_kept):
    admin, name = released
    hits, previous = admin.ids(name), f"skosstar-{name}-previous"
    assert "was replaced by a copy" in publish(admin, previous).err
    if not is_kept:
        admin("DELETE", f"/{admin.describe(previous)[0]}")
    assert rollback(admin, name).status == 0
    assert (admin.finds(name, "levee"), admin.ids(name), admin.accepts(name, "later")) == (set(), hits, True)
    assert rollback(admin, name).status == 0
    assert admin.finds(name, "levee") == LEVEES


def test_after_the_rollback_of_the_release_a_rollback_takes_the_rules_from_the_copy(released, rollback):
    admin, name = released
    previous = f"skosstar-{name}-previous"
    copy, kept = admin.describe(name)[0], admin.describe(previous)[0]
    moves = [("remove", copy, name), ("add", kept, name), ("remove", kept, previous), ("add", copy, previous)]
    admin("POST", "/_aliases", {"actions": [{verb: {"index": index, "alias": alias}} for verb, index, alias in moves]})
    admin("PUT", f"/{kept}/_settings", {"index.blocks.write": False})
    admin.add(name, ["new dike"])
    assert rollback(admin, name).status == 0
    assert (admin.describe(name)[0], admin.finds(name, "levee")) == (kept, LEVEES)


def test_a_run_of_the_release_that_has_not_ended_is_left_alone(engine, publish):
    admin = Admin(engine)
    name = admin.text_index()
    admin("PUT", f"/skosstar-{name}-lock")
    assert f"delete the index skosstar-{name}-lock" in publish(admin, name).err
