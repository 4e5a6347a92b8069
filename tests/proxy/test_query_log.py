"""The query log: what is counted, its bounds, and its file."""

import asyncio
import contextlib
import gzip
import subprocess
import sys
from collections import Counter
from urllib.parse import quote

import aiohttp
import orjson
import pytest
from aiohttp import web
from hypothesis import given
from hypothesis import strategies as st

from analyzers.client.address import Address
from proxy.listener.binding import Bind, listening
from proxy.listener.connections import Connections
from proxy.listener.handler import runner_for
from proxy.metrics import Metrics
from proxy.server import running_proxy
from proxy.settings import ProxySettings
from proxy.stages.limits import Limits
from proxy.stages.query_log.counts import MAX_TEXT, SIZE, add_counts, add_to_file, read_counts, trimmed
from proxy.stages.query_log.stage import QueryLogSettings, logging_queries
from proxy.upstream.client import Upstream
from synonyms.errors import UserError
from tests.support.fake_upstream import break_off
from tests.support.samples import FURNITURE, make_index, multi_match, vocabularies_of
from tests.support.serving import eventually

JSON = {"Content-Type": "application/json"}
LINES = {"Content-Type": "application/x-ndjson"}
NOTHING = b'{"took": 1, "hits": {"total": {"value": 0, "relation": "eq"}, "hits": []}}'


@pytest.fixture
def path(tmp_path):
    return tmp_path / "queries.json"


@pytest.fixture
def logged(connect, path):
    @contextlib.asynccontextmanager
    async def start(engine, **settings):
        async with (
            Upstream(Address.parse(engine.url)) as upstream,
            logging_queries(QueryLogSettings(path, **settings), upstream.send) as stage,
            listening(runner_for(stage, Connections(Limits(), print), Metrics(), False), Bind()) as url,
        ):
            yield connect(url)

    return start


def body_of(text, **more):
    return orjson.dumps({"query": multi_match(text), **more})


async def test_searches_and_their_empty_results_are_counted_on_every_engine(any_engine, logged, path):
    index = await make_index(any_engine, ["a red sofa"])
    several = b"".join(b"{}\n" + body_of(text) + b"\n" for text in ("red", "blue", "red"))
    async with logged(any_engine) as client:
        for text in ("sofa", "zebra"):
            await client.search(index, multi_match(text))
            await client.search(index, multi_match(f" {text.title()} "), "?pretty", size=0)
            await client.send("POST", f"/{index}/_search", body_of(text), JSON | {"Accept-Encoding": "gzip"})
        await client.send("POST", f"/{index}/_msearch", several, LINES)
        await client.search("no-such-index", multi_match("failed"))
    assert read_counts(path) == {"sofa": (3, 0), "zebra": (3, 3), "red": (1, 0), "blue": (1, 1)}


async def test_a_search_without_a_total_or_a_body_is_counted(engine, logged, path):
    index = await make_index(engine, ["a red sofa"])
    async with logged(engine) as client:
        for text in ("sofa", "zebra"):
            await client.search(index, multi_match(text), track_total_hits=False)
            await client.search(index, multi_match(text), "?rest_total_hits_as_int", track_total_hits=False)
            source = f"source={quote(body_of(text))}&source_content_type=application/json"
            await client.send("GET", f"/{index}/_search?{source}")
    assert read_counts(path) == {"sofa": (3, 0), "zebra": (3, 3)}


async def test_only_what_a_person_typed_is_kept(fake, logged, path):
    mine = {"must": {"match": {"text": "IT Jobs"}}, "filter": {"match": {"owner": "alice"}}}
    async with logged(fake, kinds=frozenset({"multi_match", "match"})) as client:
        body = orjson.dumps({"query": {"bool": mine | {"must_not": multi_match("spam")}}})
        await client.send("POST", "/alice/_search?routing=alice", body, JSON | {"X-Opaque-Id": "alice"})
        await client.search("i", multi_match("page two"), **{"from": 10})
        await client.search("i", multi_match("half a wo", type="phrase_prefix"))
        await client.search("i", multi_match("x" * (MAX_TEXT + 1)))
        for broken in (b'{"query": {"match": ', b'{"query": {"match": []}}', b'["match"]'):
            assert (await client.send("POST", "/i/_search", broken, JSON)).status == 200
    assert path.read_bytes() == b'{"format":"skosstar-query-log","version":1,"queries":[["IT jobs",1,1]]}\n'


@pytest.mark.parametrize("verb", ["_search", "_msearch"])
async def test_packed_and_trickling_messages_pass_byte_for_byte(fake, logged, path, verb):
    is_multi = verb == "_msearch"
    sent = gzip.compress(b"\n" + body_of("zebra") + b"\n" if is_multi else body_of("zebra"))
    packed = gzip.compress(b'{"responses":[%s]}' % NOTHING if is_multi else NOTHING)

    async def respond(request, _):
        response = web.StreamResponse(headers={"Content-Encoding": "gzip"})
        await response.prepare(request)
        for start in range(0, len(packed), 12):
            await response.write(packed[start : start + 12])
            await asyncio.sleep(0.002)
        return response

    fake.respond = respond
    async with logged(fake) as client:
        answer = await client.send("POST", f"/i/{verb}?a=%2f", sent, JSON | {"Content-Encoding": "gzip"})
    assert (fake.seen[0].target, fake.seen[0].body, answer.body) == (f"/i/{verb}?a=%2f", sent, packed)
    assert read_counts(path) == {"zebra": (1, 1)}


async def test_a_reply_that_breaks_off_still_reaches_the_client_as_broken(fake, logged):
    fake.respond = break_off
    async with logged(fake) as client:
        with pytest.raises(aiohttp.ClientError):
            await client.search("i", multi_match("sofa"))


async def test_counts_are_written_while_serving_and_survive_a_restart(fake, logged, path):
    for runs in (1, 2):
        async with logged(fake, seconds=0.01) as client, asyncio.timeout(20):
            await client.search("i", multi_match("sofa"))
            while read_counts(path) != {"sofa": (runs, runs)}:  # noqa: ASYNC110 (a file gives no event)
                await asyncio.sleep(0.01)
    assert read_counts(path) == {"sofa": (2, 2)}


def test_several_processes_add_to_one_file_without_losing_counts(path):
    script = (
        "import sys, pathlib; from proxy.stages.query_log.counts import add_to_file\n"
        "for _ in range(25): add_to_file(pathlib.Path(sys.argv[1]), {'sofa': (2, 1)})"
    )
    writers = [subprocess.Popen([sys.executable, "-c", script, path]) for _ in range(3)]
    assert [writer.wait() for writer in writers] == [0, 0, 0]
    assert read_counts(path) == {"sofa": (150, 75)}


async def test_a_broken_file_is_reported_once_and_left_alone_until_it_is_removed(fake, logged, path, caplog):
    path.write_text("someone's notes")
    async with logged(fake, seconds=0.01) as client:
        assert (await client.search("i", multi_match("sofa"))).status == 200
        await eventually(lambda: "is no query log" in caplog.text)
        await asyncio.sleep(0.05)  # for some more attempts
        assert path.read_text() == "someone's notes"
        assert caplog.text.count("is no query log") == 1
        path.unlink()
    assert read_counts(path) == {"sofa": (1, 1)}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('{"format":"skosstar-query-log","version":1,"que', "damaged"),
        ('{"format":"skosstar-query-log","version":2}', "version 1"),
        ('{"format":"skosstar-query-log","version":1,"queries":[["a",1,"b"]]}', "damaged"),
        ("[" * 100_000, "no query log"),
    ],
    ids=["cut", "later", "row", "deep"],
)
def test_an_unreadable_log_is_refused_with_its_cause(path, content, cause):
    path.write_text(content)
    with pytest.raises(UserError, match=cause):
        read_counts(path)


def test_a_folder_is_no_log(tmp_path):
    with pytest.raises(UserError, match="ordinary file"):
        add_to_file(tmp_path, {})


async def test_without_the_option_there_is_no_stage():
    send = object()
    async with logging_queries(None, send) as stage:
        assert stage is send


def test_a_flood_of_rare_texts_neither_grows_the_file_nor_hides_a_frequent_one(path):
    add_to_file(path, {f"rare {n}": (1, 0) for n in range(3 * SIZE)} | {"sofa": (9, 9)})
    assert read_counts(path) == {"sofa": (8, 8)}


@given(st.lists(st.lists(st.integers(0, 9).map(str), max_size=20), max_size=10))
def test_a_count_is_never_too_high_and_too_low_by_a_known_share_at_most(batches):
    table, exact = {}, Counter(text for batch in batches for text in batch)
    for batch in batches:
        add_counts(table, {text: (n, n) for text, n in Counter(batch).items()})
        table = trimmed(table, 3)
    assert len(table) <= 3
    assert all(n - exact.total() / 4 <= table.get(text, (0, 0))[0] <= n for text, n in exact.items())


async def test_the_proxy_counts_the_typed_text_and_the_hits_of_its_expansion(engine, connect, path):
    index = await make_index(engine, ["a red couch"])
    settings = ProxySettings(Address.parse(engine.url), query_log=QueryLogSettings(path))
    async with running_proxy(settings, vocabularies_of(FURNITURE)) as proxy:
        assert await connect(proxy.url).ids(index, multi_match("sofa")) == ["a red couch"]
    assert read_counts(path) == {"sofa": (1, 0)}
