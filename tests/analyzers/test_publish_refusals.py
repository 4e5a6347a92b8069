"""`publish` refuses an index that it cannot rewrite whole: in one line, and before it changes anything."""

import pytest

from analyzers.client.cluster import Cluster
from tests.support import publishing
from tests.support.publishing import Admin, concepts
from tests.support.samples import new_name

turtle, publish, rollback = publishing.turtle, publishing.publish, publishing.rollback


@pytest.fixture
def admin(engine):
    return Admin(engine)


@pytest.fixture
def refused(publish):
    """`refused(admin, name)` gives the one line of a run that has left the index as it was."""

    def run(admin, name, *flags, **options):
        before = admin.describe(name)
        result = publish(admin, name, *flags, **options)
        assert (result.status, result.err.count("\n")) == (2, 1), result.err
        assert (admin.describe(name), admin.leftovers(name)) == (before, set())
        return result.err

    return run


@pytest.mark.parametrize(
    ("engine_name", "mapping", "settings", "cause"),
    [
        ("7.10", {"_source": {"enabled": False}}, {}, "keeps no _source"),
        ("7.10", {"_source": {"excludes": ["title"]}}, {}, "_source.excludes"),
        ("2.4", {"_source": {"includes": ["text"]}}, {}, "_source.includes"),
        ("2.4", {"_ttl": {"enabled": True}}, {}, "_ttl"),
        ("2.4", {"_timestamp": {"enabled": True, "format": "yyyy"}}, {}, "_timestamp"),
        ("7.10", {"properties": {"text": {"type": "text", "fields": {"skos": {"type": "text"}}}}}, {}, "of its own"),
        ("7.10", {}, {"index.final_pipeline": "stamp"}, "final pipeline"),
        ("7.10", {}, {"index.blocks.write": True}, "index.blocks.write"),
        ("7.10", {}, {"index.gc_deletes": "500ms"}, "index.gc_deletes"),
        ("7.10", {}, {"index.mapping.total_fields.limit": 3}, "limit of 3 fields"),
    ],
)
def test_an_index_that_would_be_harmed_is_refused(engines, refused, engine_name, mapping, settings, cause):
    admin = Admin(engines(engine_name))
    name = admin.text_index([], mapping)
    if settings:
        admin("PUT", f"/{name}/_settings", settings)
    for flags in ((), ("--dry-run",)):
        line = refused(admin, name, *flags)
        assert cause in line
        assert "the proxy expands searches without publishing" in line


def test_a_name_must_stand_for_one_index_and_a_field_for_text(admin, publish, rollback, refused):
    both = new_name("both")
    name, _ = (admin.text_index(aliases={both: {}}) for _ in range(2))
    for given, cause in ((both, "several indices"), ("absent", "no index"), (f"{name}*", "name one")):
        assert cause in publish(admin, given).err
    assert "no text field 'txet'" in refused(admin, name, "--fields", "text,txet")
    assert "nothing to bring back" in rollback(admin, name).err


@pytest.mark.parametrize("engine_name", ["2.4", "7.10"])
def test_an_index_that_an_admin_closed_stays_closed(engines, engine_name, refused):
    admin = Admin(engines(engine_name))
    name = admin.text_index()
    admin("POST", f"/{name}/_close")
    assert f"{name} is closed" in refused(admin, name)
    admin("DELETE", f"/{name}")


@pytest.mark.parametrize("engine_name", ["2.4", "7.10"])
def test_an_index_that_could_not_be_opened_again_is_not_closed(engines, engine_name, refused):
    admin = Admin(engines(engine_name))
    file = admin.engine.config_dir / f"{new_name('stop')}.txt"
    file.write_text("the\n")
    name = admin.text_index(settings={"analysis": {"filter": {"own": {"type": "stop", "stopwords_path": file.name}}}})
    file.unlink()
    assert "a trial of the rules" in refused(admin, name)
    assert admin.accepts(name, "still open")
    admin("DELETE", f"/{name}")


def test_an_engine_without_synonym_filters_is_refused(engines, refused):
    admin = Admin(engines("8.19"))
    assert "does not take the synonym filters" in refused(admin, admin.text_index())


def test_a_field_that_borrows_the_analyzer_is_not_redefined(admin, publish, refused):
    name = admin.text_index()
    assert publish(admin, name).status == 0
    admin("PUT", f"/{name}/_mapping", {"properties": {"own": {"type": "text", "analyzer": "skos_concepts"}}})
    assert "the field own" in refused(admin, name, thesaurus=concepts(["sofa", "table"]))


def test_the_old_rules_stay_in_use_when_the_index_may_not_be_closed(admin, publish, refused):
    name = admin.text_index()
    assert publish(admin, name).status == 0
    admin("PUT", "/_cluster/settings", {"transient": {"cluster.indices.close.enable": False}})
    try:
        assert "closing indices is disabled" in refused(admin, name, thesaurus=concepts(["sofa", "table"]))
    finally:
        admin("PUT", "/_cluster/settings", {"transient": {"cluster.indices.close.enable": None}})


@pytest.mark.parametrize(("part", "cause"), [("_settings", "the setting index."), ("_mapping", "the sub-fields")])
def test_what_an_engine_confirms_and_does_not_store_is_noticed(admin, publish, monkeypatch, part, cause):
    name, request = admin.text_index(), Cluster.request

    async def swallowing(cluster, method, target, *arguments, **options):
        if (method, target.partition("?")[0]) == ("PUT", f"/{name}/{part}"):
            return {"acknowledged": True}
        return await request(cluster, method, target, *arguments, **options)

    with monkeypatch.context() as patch:
        patch.setattr(Cluster, "request", swallowing)
        result = publish(admin, name)
    assert (result.status, f"confirmed {cause}" in result.err) == (2, True)
    assert publish(admin, name).status == 0
    assert admin.finds(name, "couch") == {"a couch", "a sofa"}
