"""`migrate` makes a whole copy or refuses, whatever roles, templates and pipelines the two engines have."""

import asyncio

import pytest
from aiohttp import web

from proxy.listener.binding import Bind, listening
from tests.analyzers.test_migrate import stored
from tests.support import hz
from tests.support.samples import new_name

PAGES = [("page", str(n), {"text": f"sofa {n}", "owner": "board" if n else "all", "code": "007"}) for n in range(3)]
NO_OWNER = {"mappings": {"_source": {"excludes": ["owner"]}}}


@pytest.fixture
def old(engines, connect):
    return connect(engines("2.4").url)


@pytest.fixture
async def index(old):
    return await hz.rebuild(old, PAGES, new_name("whole"), body={"mappings": {"page": {}}})


@pytest.fixture
def migrate(cli):
    def run(source, target, index, *flags):
        urls = (getattr(each, "url", each) for each in (source, target))
        return asyncio.to_thread(cli, "migrate", "--from", next(urls), "--to", next(urls), "--index", index, *flags)

    return run


@pytest.fixture
def refused(migrate, connect):
    """`await refused(source, target, index)` gives the one line of a run that has left no index."""

    async def run(source, target, index, *flags):
        result = await migrate(source, target, index, *flags)
        assert (result.status, result.err.count("\n")) == (2, 1), result
        assert (await connect(getattr(target, "url", target)).send("HEAD", f"/{index}")).status == 404
        return result.err

    return run


@pytest.fixture
def relay(stack, connect):
    """`await relay(engine, change)` stands in for a plugin: `change(target, answer)` may give a new body or status."""

    async def start(engine, change):
        async def handle(request):
            headers = {"Content-Type": request.content_type} if request.can_read_body else {}
            answer = await connect(engine.url).send(request.method, request.raw_path, await request.read(), headers)
            other = change(request.raw_path, answer)
            if isinstance(other, int):
                return web.json_response({"error": "forbidden"}, status=other)
            if isinstance(other, dict):
                return web.json_response(other)
            return web.Response(body=other or answer.body, status=answer.status, content_type="application/json")

        runner = web.ServerRunner(web.Server(handle, access_log=None))
        return await stack.enter_async_context(listening(runner, Bind()))

    return start


async def put_template(client, index, template, *, legacy=True):
    body = {"index_patterns": [index], **(template if legacy else {"template": template})}
    answer = await client.send("PUT", f"/{'_template' if legacy else '_index_template'}/{index}", body)
    assert answer.status == 200, answer.body


@pytest.mark.parametrize(
    ("name", "template", "legacy", "cause"),
    [
        ("7.10", NO_OWNER, True, "_source.excludes"),
        ("7.10", {"mappings": {"_source": {"includes": ["text"]}}}, False, "_source.includes"),
        ("7.10", {"mappings": {"_source": {"enabled": False}}}, True, "keeps no _source"),
        ("7.10", {"settings": {"final_pipeline": "stamp"}}, True, "the pipeline stamp"),
        ("8.19", NO_OWNER, True, "_source.excludes"),
        ("8.19", {"settings": {"index.mode": "logsdb"}}, False, "logsdb"),
        ("opensearch-2", NO_OWNER, False, "_source.excludes"),
    ],
)
async def test_a_template_that_would_change_the_documents_is_refused(
    engines, old, index, connect, refused, name, template, legacy, cause
):
    await put_template(connect(engines(name).url), index, template, legacy=legacy)
    for flags in (["--dry-run"], ["--allow-partial"]):
        assert cause in await refused(old, engines(name), index, *flags)


async def test_a_template_that_the_account_may_not_read_is_found_in_the_new_index(
    engine, old, index, connect, refused, relay
):
    await put_template(connect(engine.url), index, NO_OWNER)
    target = await relay(engine, lambda target, _: 403 if "_template" in target else None)
    assert "_source.excludes" in await refused(old, target, index)


async def test_a_new_template_does_not_cost_the_copy_that_serves(engines, engine, old, index, connect, migrate):
    assert (await migrate(old, engine, index)).status == 0
    await put_template(connect(engine.url), index, NO_OWNER)
    copy = await stored(engine, index)
    await old.send("PUT", f"/{index}/page/new?refresh=true", {"another_field": 1})
    assert (await migrate(old, engine, index)).status == 2
    assert await stored(engine, index) == copy != {}


async def test_a_default_pipeline_and_a_displaced_template_change_nothing(
    engines, engine, old, index, connect, migrate
):
    """The pipeline does not exist, so a document that went through it would be refused."""
    await put_template(connect(engine.url), index, NO_OWNER)
    await put_template(connect(engine.url), index, {"settings": {"default_pipeline": "absent"}}, legacy=False)
    run = await migrate(old, engine, index)
    assert run.status == 0, run.err
    assert await stored(engine, index) == await stored(engines("2.4"), index)


async def test_a_default_search_pipeline_hides_no_later_write(engines, old, index, connect, migrate):
    """The pipeline does not exist, so a search that went through it would fail."""
    target = engines("opensearch-2")
    new = connect(target.url)
    await put_template(new, index, {"settings": {"index.search.default_pipeline": "absent"}})
    await new.send("PUT", "/_search/pipeline/other", {"request_processors": []})
    for _ in range(2):
        run = await migrate(old, target, index)
        assert (run.status, "type page: 3 of 3" in run.out) == (0, True), run.err
    assert (await new.search(index, {"match_all": {}})).status == 400
    assert await stored(target, index) == await stored(engines("2.4"), index)
    await new.send("PUT", f"/{index}/_doc/later", {})
    assert "has been written to" in (await migrate(old, target, index)).err


async def test_a_copy_that_reads_back_differently_is_an_error(engine, old, index, migrate, relay):
    target = await relay(engine, lambda _, answer: answer.body.replace(b'"007"', b"7"))
    run = await migrate(old, target, index)
    assert (run.status, "as they were written" in run.err) == (2, True)


async def test_a_filtered_source_is_copied_only_on_request_and_cuts_no_other_type(
    engines, engine, old, refused, migrate
):
    mappings = {"file": NO_OWNER["mappings"], "page": {}}
    index = await hz.rebuild(old, [*PAGES, ("file", "1", PAGES[1][2])], body={"mappings": mappings})
    assert "_source.excludes" in await refused(old, engine, index)
    run = await migrate(old, engine, index, "--allow-partial")
    assert (run.status, "the copy is not whole" in run.out) == (0, True)
    assert await stored(engine, index) == await stored(engines("2.4"), index)


@pytest.mark.parametrize("limit", [{"filter": {"term": {"owner": "all"}}}, {"search_routing": "1"}])
async def test_an_alias_that_shows_a_part_is_refused(engine, old, index, refused, limit):
    alias = new_name()
    await old.send("PUT", f"/{index}/_alias/{alias}", limit)
    assert f"only a part of {index}" in await refused(old, engine, alias)


async def test_documents_that_searches_do_not_show_are_noticed(engine, old, index, refused, relay):
    source = await relay(old, lambda target, answer: answer.json | {"count": 1} if "/_count" in target else None)
    assert "searches show 1 of the 3 documents" in await refused(source, engine, index)


@pytest.mark.parametrize(("limit", "hidden"), [("query", "documents"), ("field_security", "fields")])
async def test_a_role_that_hides_something_is_refused_on_either_engine(
    engines, engine, connect, refused, relay, limit, hidden
):
    source, index = engines("6.8"), new_name()
    await connect(source.url).send("PUT", f"/{index}/_doc/1?refresh", {"text": "sofa"})

    def limited(target, _):
        grant = {"names": ["test-*"], "privileges": ["all"], limit: ["some"]}
        return {"indices": [grant]} if target.endswith("/user/_privileges") else None

    assert f"--from: this account's role hides {hidden}" in await refused(await relay(source, limited), engine, index)
    assert f"--to: this account's role hides {hidden}" in await refused(source, await relay(engine, limited), index)


async def test_an_index_without_types_keeps_its_shards_and_routing(engines, engine, connect, migrate):
    old, new, index = connect(engines("6.8").url), connect(engine.url), new_name()
    await old.send("PUT", f"/{index}", {"settings": {"number_of_shards": 3}})
    for key in range(12):
        await old.send("PUT", f"/{index}/_doc/{key}?routing=user{key % 4}" if key else f"/{index}/_doc/0", {"n": key})
    for gone in ("absent", "5?routing=user1"):
        await old.send("DELETE", f"/{index}/_doc/{gone}")
        await old.send("POST", f"/{index}/_refresh")
        run = await migrate(old, engine, index)
        assert (run.status, "shards" in run.out) == (0, False), run.err
    assert (await new.send("GET", f"/{index}")).json[index]["settings"]["index"]["number_of_shards"] == "3"
    paths = ("0", "6?routing=user2", "5?routing=user1")
    assert [(await new.send("GET", f"/{index}/_doc/{path}")).status for path in paths] == [200, 200, 404]
    await new.send("PUT", f"/{index}/_doc/0", {"n": "1"})
    assert "has been written to" in (await migrate(old, engine, index)).err


async def test_an_index_with_types_says_why_it_gets_one_shard(engine, old, index, migrate):
    assert "its 5 shards become one: the copy keeps a document's type in" in (await migrate(old, engine, index)).out
