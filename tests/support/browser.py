"""Real Chromium for tests. Import the fixtures that you need: `page` and `site`."""

import shutil

import pytest
from aiohttp import web

from proxy.listener.binding import Bind, listening
from tests.support.engines import unavailable

# No traffic but the test's own.
_FLAGS = (
    "--disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update "
    "--disable-sync"
)


@pytest.fixture
async def page():
    """A Playwright page in a new headless Chromium. A script error on it fails the test."""
    from playwright.async_api import async_playwright

    executable = shutil.which("chromium") or shutil.which("chromium-browser")
    if not executable:
        unavailable("Chromium is not on PATH")
    errors = []
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(executable_path=executable, args=_FLAGS.split())
        opened = await browser.new_page()
        opened.on("pageerror", lambda error: errors.append(error))
        yield opened
        await browser.close()
    assert not errors


@pytest.fixture
def site(stack):
    """`await site(html)` serves one page from an origin of its own, and gives that origin."""

    async def serve(html="<!doctype html><title>Wiki</title>"):
        async def handle(_):
            return web.Response(text=html, content_type="text/html")

        return await stack.enter_async_context(listening(web.ServerRunner(web.Server(handle)), Bind()))

    return serve
