"""Shadow mode serves the plain results, and reports what expansion would have changed."""

import asyncio
import logging

import pytest
from aiohttp import web

from proxy.stages.expand import shadow
from skosstar.options.serve import ServeOptions
from tests.support.samples import make_index, multi_match


@pytest.fixture(autouse=True)
def _no_rest(monkeypatch):
    monkeypatch.setattr(shadow, "_PAUSE_FACTOR", 0)


async def outcomes(proxy, connect, count):
    """Wait until `count` searches have been compared."""
    async with asyncio.timeout(60):
        while True:
            lines = (await connect(proxy.proxy.admin_url).send("GET", "/metrics")).body.decode().splitlines()
            found = {line.split('"')[1]: float(line.split()[1]) for line in lines if "searches_total{" in line}
            if sum(found.values()) >= count:
                return found
            await asyncio.sleep(0.02)


@pytest.mark.parametrize("name", ["2.4", "7.10"])
async def test_clients_get_the_plain_hits_and_the_difference_is_counted(engines, proxy_for, connect, caplog, name):
    caplog.set_level(logging.INFO, "proxy.stages.expand.shadow")
    index = await make_index(engines(name), ["sofa", "couch", "desk", "lighthouse"])
    proxy = await proxy_for(engines(name), shadow=True)
    for number, (text, plain) in enumerate(
        [("sofa", ["sofa"]), ("table", []), ("lighthouse", ["lighthouse"]), ("x", [])]
    ):
        assert await proxy.ids(index, multi_match(text)) == plain
        found = await outcomes(proxy, connect, number + 1)
    assert found == {"new_hits": 1, "rescued": 1, "same": 1, "not_expanded": 1}
    assert await proxy.metric("skosstar_shadow_added_hits_total") == 2
    assert "1 hits would be 2, with 1 new" in caplog.text
    assert await proxy.ids(index, multi_match("sofa"), "?skosstar=balanced") == ["sofa", "couch"]


async def test_a_comparison_that_hangs_delays_no_client(fake, proxy_for, connect):
    async def respond(request, seen):
        return await asyncio.Event().wait() if b"_source" in seen.body else web.json_response({"hits": {"hits": []}})

    fake.respond = respond
    proxy = await proxy_for(fake, shadow=True)
    for _ in range(3):
        assert await proxy.ids("i", multi_match("sofa")) == []
    assert await outcomes(proxy, connect, 2) == {"skipped": 2}


def test_autocomplete_adds_nothing_in_shadow_mode():
    options = {"upstream": "localhost:9200", "thesaurus": ["t.ttl"]}
    assert [ServeOptions(**options, shadow=on).proxy_settings().front.forgive for on in (False, True)] == [True, False]
