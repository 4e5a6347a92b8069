"""What an application does with its indices works after `publish` as it did before."""

import contextlib

import pytest

from analyzers.client.cluster import ClusterError
from tests.support import publishing
from tests.support.publishing import Admin
from tests.support.samples import new_name

turtle, publish = publishing.turtle, publishing.publish

TEXTS = {"a couch", "a sofa", "a table"}


@pytest.fixture(params=["2.4", "7.10", "opensearch-2"])
def admin(request, engines):
    return Admin(engines(request.param))


def test_the_index_keeps_its_name_and_can_be_rebuilt(admin, publish):
    name = admin.text_index()
    mappings = admin.describe(name)[1]["mappings"]
    assert publish(admin, name).status == 0
    with pytest.raises(ClusterError, match="already exists"):
        admin("PUT", f"/{name}")
    assert list(admin("GET", f"/{name}/_mapping")) == [name]
    assert {hit["_index"] for hit in admin.hits(name)} == {name}

    admin("PUT", f"/{name}/_mapping" + ("" if admin.version.at_least(7) else "/doc"), mappings)
    admin.add(name, ["new couch"])
    assert admin.finds(name, "sofa") == {"a couch", "a sofa", "new couch"}

    admin("DELETE", f"/{name}")
    admin.do(lambda cluster: cluster.create_index(name, {"mappings": mappings}))
    admin.add(name, ["rebuilt couch"])
    assert publish(admin, name).status == 0
    assert admin.finds(name, "sofa") == {"rebuilt couch"}


def test_patterns_find_each_document_once_and_an_alias_can_be_swapped(admin, publish):
    live = new_name("now")
    old, new = admin.text_index(aliases={live: {}}), admin.text_index(["other"])
    indices = set(admin("GET", "/*/_settings/index.uuid?expand_wildcards=all"))
    assert publish(admin, live).status == 0
    assert set(admin("GET", "/*/_settings/index.uuid?expand_wildcards=all")) == indices
    admin.add(live, ["since"])
    assert sorted(hit["_id"] for hit in admin.hits(f"*{old}*")) == sorted(TEXTS | {"since"})

    swap = [{"remove": {"index": old, "alias": live}}, {"add": {"index": new, "alias": live}}]
    admin("POST", "/_aliases", {"actions": swap})
    admin.add(live, ["after"])
    assert admin.ids(live) == {"other", "after"}
    admin("DELETE", f"/{old}*")
    assert set(admin("GET", "/*/_settings/index.uuid?expand_wildcards=all")) == indices - {old}


@pytest.mark.parametrize("engine_name", ["7.10", "opensearch-2"])
def test_a_write_alias_rolls_over(engines, engine_name, publish):
    admin, logs = Admin(engines(engine_name)), new_name("logs")
    admin("PUT", f"/{logs}-000001", {"aliases": {logs: {"is_write_index": True}}})
    admin.add(logs, ["a couch"])
    assert publish(admin, logs).status == 0
    assert admin("POST", f"/{logs}/_rollover")["new_index"] == f"{logs}-000002"
    admin.add(logs, ["a sofa"])
    assert sorted(hit["_id"] for hit in admin.hits(logs)) == ["a couch", "a sofa"]


@contextlib.contextmanager
def template(admin, pattern, body):
    name = new_name("template")
    admin("PUT", f"/_template/{name}", {"index_patterns" if admin.version.at_least(6) else "template": pattern} | body)
    try:
        yield
    finally:
        admin("DELETE", f"/_template/{name}")


@pytest.mark.parametrize("pattern", ["*", "s*"])  # a hidden index is exempt from the first only
def test_a_later_template_for_all_indices_changes_nothing(admin, publish, pattern):
    name, alias = admin.text_index(), new_name("all")
    mapping = {"_source": {"excludes": ["text", "owner", "skosstar*"]}, "_routing": {"required": True}}
    body = {"mappings": mapping if admin.version.at_least(7) else {"_default_": mapping}, "aliases": {alias: {}}}
    body["settings"] = {"index.default_pipeline": "absent"} if admin.version.at_least(7) else {}
    with template(admin, pattern, body):
        result = publish(admin, name)
    assert result.status == 0, result.err
    assert {hit["_id"]: hit["_source"] for hit in admin.hits(name)} == {text: {"text": text} for text in TEXTS}
    assert admin.finds(name, "couch") == {"a couch", "a sofa"}


def test_an_opensearch_that_reports_7_10_is_read_past_its_search_pipeline(engines, publish):
    admin = Admin(engines("opensearch-2"))
    name = admin.text_index(settings={"index.search.default_pipeline": "absent"})  # a search through it fails
    compatible = "compatibility.override_main_response_version"
    admin("PUT", "/_cluster/settings", {"transient": {compatible: True}})
    try:
        assert str(Admin(admin.engine).version) == "Elasticsearch 7.10"
        result = publish(admin, name)
    finally:
        admin("PUT", "/_cluster/settings", {"transient": {compatible: None}})
    assert result.status == 0, result.err
    assert (admin.ids(name), admin.finds(name, "couch")) == (TEXTS, {"a couch", "a sofa"})
    admin("DELETE", f"/{name}")
