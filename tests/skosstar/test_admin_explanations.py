"""The parts of the admin page that explain a search, in Chromium on a real engine."""

# ruff: noqa: F811 (fixtures are imported)

import re

from playwright.async_api import expect

from tests.support.admin import DOCUMENTS, THESAURUS, serious_findings, start_admin  # noqa: F401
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


async def test_each_term_has_its_count_and_the_reason_why_it_finds_nothing(page, start_admin, engine):
    index = await make_index(engine, ["a sofa", "a couch", *(f"cushion {number}" for number in range(40))])
    started = await start_admin(engine, THESAURUS + ':divan skos:altLabel "corner sofa"@en .')
    await page.set_viewport_size({"width": 360, "height": 700})
    await page.goto(started.address(index=index, q="sofa"))
    await expect(page.get_by_text("2 terms added, 3 left out")).to_be_visible()
    await expect(page.locator(".term", has_text="cushion")).to_contain_text("40 docsonly reorders")
    await page.get_by_text("Each term and its documents").click()
    await expect(cells(page, re.compile("^couch synonym"))).to_have_text(["0.80", "1", "Finds hits"])
    await expect(cells(page, "cushion")).to_have_text(["0.20", "40", re.compile("Only reorders hits: .*flood")])
    await expect(cells(page, "divan")).to_have_text(["0.50", "0", "Left out: no document has it"])
    await expect(cells(page, "corner sofa").last).to_contain_text("Left out: another term finds its documents")
    assert await page.evaluate("document.documentElement.scrollWidth") == 360
    assert await serious_findings(page) == []


async def test_each_field_shows_its_tokens_and_the_labels_found(page, start_admin, engine):
    properties = {"title": {"type": "text", "analyzer": "whitespace"}}
    index = await make_index(engine, DOCUMENTS, language="en", properties=properties)
    await page.goto((await start_admin(engine)).address(index=index, q="the <b>green</b> sofas"))
    await page.get_by_text("How each field reads the query").click()
    title, text = (page.locator("details section", has=page.get_by_role("heading", name=x)) for x in ("title", "text"))
    await expect(title).to_contain_text("Analyzer whitespace")
    await expect(title.locator("dd").first.locator(".label")).to_have_text(["the", "<b>green</b>", "sofas"])
    await expect(text.locator("dd")).to_have_text(["bgreenbsofa", "the", "sofas → sofathe same after analysis"])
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


async def test_health_says_when_the_engine_refuses_document_counts(page, start_admin, fake):
    started = await start_admin(fake)
    await started.live.search("docs", multi_match("sofa"))
    await page.goto(started.address(view="health"))
    await expect(page.get_by_role("region", name="Fallbacks")).to_contain_text("For 1 search the document counts were")


async def test_the_findings_start_with_how_the_thesaurus_was_read(page, start_admin, fake):
    started = await start_admin(fake)
    await started.post("overrides", {"action": "block", "term": "couch"})
    await page.goto(started.address(view="thesaurus", tab="findings"))
    await expect(page.get_by_role("region", name="Sources")).to_contain_text(
        re.compile(r"thesaurus\.ttl: read as .*Turtle.*Language: en", re.DOTALL)
    )
    assert await serious_findings(page) == []
