"""The parts of the admin page that explain a search, in Chromium on a real engine."""

# ruff: noqa: F811 (fixtures are imported)

import re

from playwright.async_api import expect

from tests.support.admin import DOCUMENTS, serious_findings, start_admin  # noqa: F401
from tests.support.browser import page  # noqa: F401
from tests.support.samples import make_index, multi_match

expect.set_options(timeout=15_000)


def cells(page, heading):
    return page.get_by_role("row").filter(has=page.get_by_role("rowheader", name=heading)).get_by_role("cell")


async def test_a_reworded_query_is_compared_and_can_be_tried(page, start_admin, engine):
    await page.goto((await start_admin(engine)).address(index=await make_index(engine, DOCUMENTS), q="green sofa"))
    await expect(cells(page, "green couch")).to_have_text(["1 of 2", "4 of 4"])
    await page.get_by_role("link", name="green couch").click()
    await expect(page.get_by_role("searchbox")).to_have_value("green couch")
    await expect(cells(page, "green sofa")).to_have_text(["1 of 2", "4 of 4"])
    assert await serious_findings(page) == []


async def test_health_names_the_flag_for_searches_that_pass_unexpanded(page, start_admin, engine):
    index, started = await make_index(engine, DOCUMENTS), await start_admin(engine)
    for _ in range(2):
        await started.live.ids(index, {"query_string": {"query": "sofa"}})
    await page.goto(started.address(view="health"))
    await expect(page.locator(".banner")).to_contain_text(re.compile("Nothing is expanded.*--expand query_string"))
    await expect(cells(page, "query_string")).to_have_text(["2", "--expand query_string"])
    assert await serious_findings(page) == []
    await started.live.ids(index, multi_match("sofa"))
    await expect(page.locator(".banner")).to_contain_text("Healthy")
    await expect(cells(page, "query_string").first).to_have_text("2")


async def test_the_findings_start_with_how_the_thesaurus_was_read(page, start_admin, fake):
    started = await start_admin(fake)
    await started.post("overrides", {"action": "block", "term": "couch"})
    await page.goto(started.address(view="thesaurus", tab="findings"))
    await expect(page.get_by_role("region", name="Sources")).to_contain_text(
        re.compile(r"thesaurus\.ttl: read as .*Turtle.*Language: en", re.DOTALL)
    )
    assert await serious_findings(page) == []
