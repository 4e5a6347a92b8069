"""The parts of the admin page that explain a search, in Chromium on a real engine."""

# ruff: noqa: F811 (fixtures are imported)

from playwright.async_api import expect

from tests.support.admin import DOCUMENTS, serious_findings, start_admin  # noqa: F401
from tests.support.browser import page  # noqa: F401
from tests.support.samples import make_index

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
