"""Times the admin page on a small and a large thesaurus: python -m benchmarks.admin_page [ENGINE_URL].

Needs the test extra and Chromium. A time is from opening an address until its content is there.
"""

import asyncio
import shutil
import sys
import time
from contextlib import ExitStack
from functools import partial
from types import SimpleNamespace

from playwright.async_api import Page, async_playwright

from analyzers.client.address import Address
from proxy.server import running_proxy
from proxy.settings import ProxySettings
from skosstar.admin.app import add_admin_page
from skosstar.engines import run_engine
from tests.support.admin import large_vocabularies
from tests.support.samples import make_index

SIZES = (300, 30_000)
# The state in the address, and what shows that the page is done.
VIEWS = {
    "a query": ("q=label+1", ".hit"),
    "the hierarchy": ("view=thesaurus", ".entry"),
    "finding a label": ("view=thesaurus&find=label", ".entry"),
    "a concept": ("view=thesaurus&concept=urn:c:0", "article"),
    "the findings": ("view=thesaurus&tab=findings", "main .card"),
    "the difference in rules": ("view=regenerate&compare={index}", ".changes li"),
}


async def seconds_to_show(page: Page, address: str, selector: str) -> float:
    started = time.perf_counter()
    await page.goto(address)
    await page.wait_for_function("(selector) => document.querySelector(selector)", arg=selector, timeout=0)
    return time.perf_counter() - started


async def measure(url: str) -> None:
    index = await make_index(SimpleNamespace(url=url), [f"label {number}" for number in range(1000)])
    settings = ProxySettings(Address.parse(url))
    extensions = [partial(add_admin_page, token=None, overrides=None)]
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = await browser.new_page(bypass_csp=True)
        for size in SIZES:
            async with running_proxy(settings, large_vocabularies(size), extensions) as proxy:
                for name, (state, selector) in VIEWS.items():
                    address = f"{proxy.admin_url}/?index={index}&{state.format(index=index)}"
                    first, *later = [await seconds_to_show(page, address, selector) for _ in range(4)]
                    print(f"{size:>6} concepts  {name:<24} first {first:5.2f} s  then {min(later):5.2f} s")
                await page.goto("about:blank")


if __name__ == "__main__":
    with ExitStack() as stack:
        asyncio.run(measure(sys.argv[1] if sys.argv[1:] else stack.enter_context(run_engine("7.10")).url))
