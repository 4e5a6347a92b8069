"""The admin page in Chromium, on a real engine. Each task ends with a look by axe-core."""

# ruff: noqa: F811 (fixtures are imported)

import asyncio
import json
import re
import tomllib
import zipfile

import pytest
from playwright.async_api import expect

from proxy.listener.binding import Bind
from proxy.stages.expand.deep.contexts import ContextSettings
from proxy.stages.expand.deep.first import DeepSettings
from skosstar.evaluation.collection import read_collection
from skosstar.options.shared import ProfileOptions
from synonyms.thesaurus.graph import Relation
from tests.support.admin import DOCUMENTS, THESAURUS, TOKEN, serious_findings, start_admin  # noqa: F401
from tests.support.browser import page, site  # noqa: F401
from tests.support.samples import make_index, multi_match

expect.set_options(timeout=15_000)

SOFAS = ["A green sofa", "The old couch", "A low divan", "A soft cushion"]
MARKUP = "<img src=x onerror=alert(1)><b>bold</b>"


@pytest.fixture
async def index(engine):
    return await make_index(engine, DOCUMENTS)


def titles(page, side="With the thesaurus"):
    return page.get_by_role("region", name=side).get_by_role("heading", level=3)


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def link(page, name):
    return page.get_by_role("link", name=name, exact=True)


async def tab_to(page, target, key="Tab"):
    handle = await target.element_handle()
    for _ in range(60):
        await page.keyboard.press(key)
        if await handle.evaluate("(node) => node === document.activeElement"):
            return
    pytest.fail("the keyboard does not reach it")


async def settled_findings(page):
    await expect(page.locator("[aria-busy]")).to_have_count(0)
    return await serious_findings(page)


async def copied(page):
    await expect(page.get_by_text("Copied.")).to_be_visible()
    await page.context.grant_permissions(["clipboard-read"])
    return await page.evaluate("navigator.clipboard.readText()")


async def unpacked(page, name, folder):
    async with page.expect_download() as started:
        await button(page, name).click()
    zipfile.ZipFile(await (await started.value).path()).extractall(folder)


async def test_a_query_is_tried_with_the_keyboard_alone(page, start_admin, engine, index, connect):
    started = await start_admin(engine)
    await page.goto(started.address(token=None, index=index))
    await expect(page.get_by_text("See what the thesaurus does to a search")).to_be_visible()
    await page.keyboard.type("sofa\n")
    await expect(titles(page)).to_have_text(SOFAS)
    await expect(titles(page, "Plain search")).to_have_text(SOFAS[:1])
    divan = page.locator(".hit", has_text="A low divan")
    await expect(divan).to_contain_text(re.compile("New.*divan narrower than sofa"))
    await expect(divan.locator("mark.added")).to_have_text(["divan", "divan"])
    branches = ["Synonymcouch0.801 doc", "Narrowerdivan0.501 doc", "Broaderfurniture0 docs", "Relatedcushion0.201 doc"]
    await expect(page.locator(".tree .branch")).to_have_text(branches)

    await tab_to(page, page.locator("summary", has_text="Fields"))
    await page.keyboard.press("Enter")
    await tab_to(page, page.get_by_role("checkbox", name="text"))
    await page.keyboard.press("Space")
    await expect(page.locator(".hit mark")).to_have_count(5)
    await tab_to(page, page.get_by_label("Profile"))
    await page.keyboard.press("End")
    await expect(titles(page).filter(has_text="divan")).to_have_count(0)  # the thesis follows no narrower link
    await page.keyboard.press("Home")
    await expect(titles(page)).to_have_count(4)

    await tab_to(page, page.locator("summary", has_text="The query that was sent"))
    await page.keyboard.press("Enter")
    await tab_to(page, button(page, "Copy the DSL"))
    await page.keyboard.press("Enter")
    sent = json.loads(await copied(page))["query"]
    assert await connect(engine.url).ids(index, sent) == ["sofa", "couch", "divan", "cushion"]
    assert await settled_findings(page) == []

    await tab_to(page, page.get_by_role("searchbox"), "Shift+Tab")
    await page.keyboard.type("crane\n")
    await expect(titles(page)).to_have_count(2)
    await tab_to(page, page.get_by_label("The sense crane").last)
    await page.keyboard.press("ArrowDown")
    await expect(titles(page)).to_have_text(["Derrick at the quay"])
    await page.goto(page.url)  # the address alone brings all of it back
    await expect(titles(page)).to_have_text(["Derrick at the quay"])
    await expect(page.locator("summary", has_text="Fields")).to_have_text("Fieldstitle")


async def test_the_language_and_the_context_are_chosen_and_moves_are_shown(page, start_admin, engine):
    documents = {
        "once": {"title": "Once", "text": "sofa", "subject": "http://example.org/divan"},
        "more": {"title": "More", "text": "sofa grus", "subject": "http://example.org/sofa"},
    }
    index = await make_index(engine, documents, properties={"subject": {"type": "keyword"}})
    started = await start_admin(
        engine, deep=DeepSettings(budget=60, contexts=ContextSettings("subject", from_thesaurus=True))
    )
    await page.goto(started.address(index=index, q="sofa crane"))
    await expect(page.locator(".hit .badge")).to_have_text(["↑ was 2", "↓ was 1"])
    await page.get_by_label("Context").select_option(label="↳ divan (1)")
    await expect(page.get_by_label("Context").locator("option:checked")).to_have_text("divan (1)")
    async with page.expect_response(re.compile("api/search.*language=nl&context=.*divan")) as answered:
        await page.get_by_label("Language").select_option(label="Dutch")
    assert (await answered.value).ok


async def test_weights_are_tuned_terms_blocked_and_hits_marked(page, start_admin, engine, index, tmp_path):
    started = await start_admin(engine)
    live = lambda: started.live.ids(index, multi_match("sofa"))  # noqa: E731
    await page.emulate_media(color_scheme="dark")
    await page.goto(started.address(index=index, q="sofa"))
    await page.get_by_role("slider", name="Narrower", exact=True).fill("0.05")
    await expect(titles(page)).to_have_text([*SOFAS[:2], SOFAS[3], SOFAS[2]])
    assert await live() == ["sofa", "couch", "divan", "cushion"]
    await button(page, "Copy configuration").click()
    assert ProfileOptions(**tomllib.loads(await copied(page))).profiles()["balanced"].weights[Relation.NARROWER] == 0.05
    await button(page, "Reset").click()
    await expect(titles(page)).to_have_text(SOFAS)

    await button(page, "Block couch").click()
    await expect(titles(page)).to_have_count(3)
    await expect(button(page, "Unblock couch")).to_be_visible()
    assert "couch" not in await live()
    await button(page, "Undo").click()
    await expect(titles(page)).to_have_text(SOFAS)
    assert ("couch" in await live(), started.overrides.read_text()) == (True, "")

    await button(page, "Mark hit 2 as good").click()
    await button(page, "Mark hit 4 as bad").click()
    await page.reload()
    await expect(button(page, "Mark hit 2 as good")).to_have_attribute("aria-pressed", "true")
    await unpacked(page, "Save collection", tmp_path)
    collection = read_collection(tmp_path / "collection")
    assert (collection.queries, collection.judgments) == ({"q1": "sofa"}, {"q1": {"couch": 1, "cushion": 0}})
    assert await settled_findings(page) == []


async def test_the_thesaurus_is_browsed_with_its_findings_and_suggestions(page, start_admin, engine):
    texts = [f"Lamp {number} is by the cushion." for number in range(4)] + [f"Divan {number}" for number in range(30)]
    index = await make_index(engine, texts)
    await page.goto((await start_admin(engine)).address(view="thesaurus", index=index))
    await button(page, "Concepts under furniture").click()
    await link(page, "sofa").click()
    concept = page.get_by_role("article")
    await expect(concept).to_contain_text(re.compile("A seat for several.*couch.*Dutchzitbank.*Narrowerdivan"))
    await page.get_by_label("Find a concept").fill("LAM")
    await expect(page.locator(".entry")).to_have_text(["lamp"])
    await link(page, "lamp").click()
    await expect(concept.get_by_role("row").last).to_have_text("bulb0.60manual-7 has the term 4× and the concept 2×")  # noqa: RUF001
    assert await settled_findings(page) == []
    await link(page, "Findings").click()
    await expect(page.locator(".card", has_text="Homonym")).to_contain_text(re.compile("Merge the concepts.*crane"))
    await link(page, "Suggestions").click()
    await button(page, "Find suggestions").click()
    await expect(page.locator(".card", has_text="Links")).to_contain_text(re.compile("cushion.*lamp|lamp.*cushion"))
    assert await settled_findings(page) == []


async def test_a_thesaurus_is_reloaded_downloaded_and_published(page, start_admin, engine, index, tmp_path, connect):
    started = await start_admin(engine)
    await page.goto(started.address(view="regenerate", compare=index))
    await expect(page.get_by_text("3 added, 0 changed, 0 removed")).to_be_visible()
    started.write("this is no Turtle")
    await button(page, "Reload the thesaurus").click()
    await expect(page.get_by_text("The last reload failed")).to_contain_text("thesaurus.ttl")
    started.write(THESAURUS + ':divan skos:altLabel "ottoman"@en .')
    await button(page, "Reload the thesaurus").click()
    await expect(page.locator(".changes li", has_text="divan")).to_contain_text("+ ottoman")
    await unpacked(page, "Download the synonym files", tmp_path)
    assert "ottoman" in (tmp_path / "synonyms" / "synonyms.txt").read_text()

    await button(page, "Publish…").click()
    await expect(page.get_by_role("dialog")).to_contain_text("Its 6 documents will be indexed again")
    await button(page, "Cancel").click()
    assert (await started.get("publish")).json == {"state": "idle"}
    assert await settled_findings(page) == []
    await button(page, "Publish…").click()
    await button(page, "Publish").click()
    await expect(page.get_by_role("progressbar")).to_be_visible()
    await expect(page.get_by_text("The synonyms are in all 6 documents")).to_be_visible()
    await expect(page.get_by_text("it holds this version already")).to_be_visible()
    assert next(each for each in (await started.get("indices")).json["indices"] if each["name"] == index)["current"]
    assert await connect(engine.url).ids(index, {"match": {"text.skos": "ottoman"}}) == ["divan"]


async def test_health_follows_the_traffic_on_a_narrow_screen(page, start_admin, engine, index):
    started = await start_admin(engine)
    await page.set_viewport_size({"width": 360, "height": 700})
    await page.goto(started.address(view="health"))
    tile = lambda name: page.get_by_role("region", name=name)  # noqa: E731
    await expect(tile("Cache hits")).to_contain_text("No search has come through")
    for _ in range(4):
        await started.live.ids(index, multi_match("sofa"))
    await expect(tile("Request rate")).to_contain_text(re.compile(r"[1-9] a second4 requests in all, 4 expanded"))
    await expect(tile("Cache hits")).to_contain_text("75 %")
    await expect(tile("Added latency")).to_contain_text(re.compile(r"\d ms"))
    await expect(tile("Fallbacks")).to_contain_text("0")
    await expect(page.get_by_role("main")).to_contain_text(re.compile("Healthy.*Elasticsearch 7.10"))
    assert await settled_findings(page) == []


async def test_markup_in_labels_documents_and_queries_stays_text(page, start_admin, engine):
    index = await make_index(engine, {MARKUP: {"title": f"{MARKUP} couch", "text": f"</mark>{MARKUP} {'x' * 200}"}})
    turtle = f'<javascript:alert(1)> a skos:Concept ; skos:prefLabel "{MARKUP}" ; skos:altLabel "sofa", "couch" .'
    started, query = await start_admin(engine, turtle), "\"'><script>alert(1)</script> sofa"
    complaints = []
    page.on("dialog", lambda dialog: complaints.append(dialog.message))
    page.on("console", lambda message: complaints.append(message.text))
    page.on("request", lambda request: request.url.startswith(started.admin.url) or complaints.append(request.url))
    await page.set_viewport_size({"width": 360, "height": 700})

    async def is_shown_as_text(place):
        await expect(page.locator(place).first).to_contain_text(MARKUP)
        assert await page.locator("main img, main script, main b:text-is('bold'), [href^=javascript]").count() == 0
        assert await page.evaluate("document.documentElement.scrollWidth") == 360

    await page.goto(started.address(index=index, q=query))
    await expect(page.get_by_role("searchbox")).to_have_value(query)
    for place in (".hit h3", ".hit p", ".node.concept", ".branch"):
        await is_shown_as_text(place)
    await button(page, f"Block {MARKUP}").click()
    await is_shown_as_text(".toast")
    await is_shown_as_text("aside li")
    await page.locator(".node.concept a").click()
    await is_shown_as_text("article h2")
    await link(page, "Findings").click()
    await is_shown_as_text("main .rows li")
    await page.goto(started.address(view="regenerate", compare=index))
    await is_shown_as_text(".changes b")
    assert complaints == []


async def test_empty_loading_and_error_states_say_what_to_do(page, start_admin, engine, index):
    started, release = await start_admin(engine), asyncio.Event()

    async def hold(route):
        await release.wait()
        await route.continue_()

    await page.route("**/api/search?*", hold)
    await page.goto(started.address(index=index, q="zeppelin"))
    await expect(page.get_by_text("Searching…")).to_be_visible()
    release.set()
    await expect(page.get_by_text("Try other words, more fields, or another index")).to_be_visible()
    await expect(link(page, "Browse the thesaurus")).to_be_visible()
    await expect(page.locator(".card", has_text="adds").locator(".card-body")).to_have_text(re.compile("^No label"))
    built = "import('./static/dom.js').then(({ h }) => h('p', [].length && 'x', [0, NaN, null], '0', 7).textContent)"
    assert await page.evaluate(built) == "07"
    await page.goto(started.address(index="no-such", q="sofa"))
    await expect(page.get_by_role("alert")).to_contain_text(re.compile("There is no index.*Choose another"))
    await page.get_by_label("Index").select_option(index)
    await expect(titles(page)).to_have_text(SOFAS)
    await page.route("**/api/*", lambda route: route.abort())
    await page.get_by_role("searchbox").press("Enter")
    await expect(page.get_by_role("alert")).to_contain_text("Check that skosstar is still running")
    await page.unroute_all()
    await button(page, "Try again").click()
    await expect(titles(page)).to_have_text(SOFAS)


async def test_off_loopback_the_page_asks_for_the_token(page, start_admin, engine, index):
    started = await start_admin(engine, admin_listen=Bind("0.0.0.0"))
    await page.goto(started.address(token=None, index=index, q="sofa").replace("0.0.0.0", "127.0.0.1"))
    await button(page, "Enter the token").click()
    await page.keyboard.type("wrong\n")
    await expect(page.get_by_role("alert")).to_have_text("That is not the admin token.")
    assert await serious_findings(page) == []
    await page.get_by_label("Admin token", exact=True).fill(TOKEN)
    await button(page, "Unlock").last.click()
    await expect(titles(page)).to_have_text(SOFAS)
    assert TOKEN not in page.url


async def test_a_link_from_another_site_opens_the_page_but_that_site_cannot_drive_it(
    page, start_admin, engine, index, site
):
    started = await start_admin(engine)
    await page.goto(await site(f'<a href="{started.address(token=None, index=index, q="sofa")}">look</a>'))
    async with page.expect_response("**/api/reload") as answered:
        await page.evaluate(
            "(url) => { Object.assign(document.body.appendChild(document.createElement('form')), "
            "{action: url, method: 'POST'}).submit() }",
            f"{started.admin.url}/api/reload",
        )
    assert (await answered.value).status == 403
    await page.wait_for_url("**/api/reload")
    await page.go_back()
    await link(page, "look").click()
    await button(page, "Block couch").click()
    await page.get_by_label("Admin token", exact=True).fill(TOKEN)  # a change asks for it, and then goes on
    await page.keyboard.press("Enter")
    await expect(titles(page)).to_have_count(3)
