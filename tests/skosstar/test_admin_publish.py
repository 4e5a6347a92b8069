"""Publishing from the admin page to an index with writers, and what is said of an index that was left closed."""

# ruff: noqa: F811 (fixtures are imported)

import asyncio

import pytest
from playwright.async_api import expect

from analyzers.client.address import Address
from analyzers.client.cluster import Cluster
from analyzers.publishing import lease, reopening
from analyzers.publishing.index import require_index
from skosstar.admin.operate import closed
from tests.support.admin import DOCUMENTS, serious_findings, start_admin  # noqa: F401
from tests.support.browser import page, site  # noqa: F401
from tests.support.samples import make_index

expect.set_options(timeout=30_000)


async def test_an_index_with_writers_is_closed_only_if_the_admin_ticks_that(page, start_admin, engine, monkeypatch):
    index, started = await make_index(engine, DOCUMENTS), await start_admin(engine)
    saw_writes = reopening.WriteWatch.saw_writes

    async def after_a_write(watch):
        await watch.cluster.add_documents(index, [("late", {"text": "couch"})])
        return await saw_writes(watch)

    monkeypatch.setattr(reopening.WriteWatch, "saw_writes", after_a_write)
    await page.goto(started.address(view="regenerate", compare=index))
    await page.get_by_role("button", name="Publish…").click()
    await expect(page.get_by_role("dialog")).to_contain_text("Searches pause for about 2 seconds")
    assert await serious_findings(page) == []
    await page.get_by_role("button", name="Publish", exact=True).click()
    await expect(page.get_by_text("is being written to, and")).to_contain_text("tick “Close it even if")

    await page.get_by_role("button", name="Publish…").click()
    await page.get_by_label("Close it even if").check()
    await page.get_by_label("Documents a second").fill("500")
    await page.get_by_role("button", name="Publish", exact=True).click()
    await expect(page.get_by_text("The synonyms are in all 7 documents")).to_be_visible()


async def leave_closed(engine, name):
    """Leave what a run leaves that is killed just after closing the index."""
    async with Cluster(Address.parse(engine.url)) as cluster:
        index, held = await require_index(cluster, name), lease.Lease(cluster, name)
        async with held.held():
            held.notes = lease.Notes(name, index.uuid, "publish", "skos_v1_" + "0" * 12, "skos_none", [], closed=True)
            await cluster.request("POST", f"/{name}/_close")


@pytest.mark.parametrize("name", ["2.4", "7.10"])
async def test_the_log_and_the_page_say_what_to_run(page, start_admin, engines, name, monkeypatch, caplog, cli):
    monkeypatch.setattr(closed, "LOOK_SECONDS", 0.2)
    engine = engines(name)
    index, started = await make_index(engine, DOCUMENTS), await start_admin(engine)
    await leave_closed(engine, index)
    await page.goto(started.address(view="health"))
    advice = f"run `skosstar publish --index {index}` again"
    await expect(page.get_by_role("main")).to_contain_text(advice.replace("`", ""))
    assert caplog.text.count(advice) == 1

    options = ["--upstream", engine.url, "--index", index, "--thesaurus", started.thesaurus, "--language", "en"]
    assert "a real run opens it" in (await asyncio.to_thread(cli, "publish", *options, "--dry-run")).err
    assert (await asyncio.to_thread(cli, "publish", *options)).status == 2  # it mends before it asks
    assert await started.live.ids(index, {"term": {"title": "green"}}) == ["sofa"]
    await expect(page.get_by_role("main")).to_contain_text("Healthy")
