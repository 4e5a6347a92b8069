"""Fixtures for all tests. Those that start real engines are in support/engines.py."""

import contextlib
from pathlib import Path
from typing import NamedTuple

import aiohttp
import pytest
from hypothesis import HealthCheck, settings

from analyzers.client.address import Address
from analyzers.publishing import reopening, runs
from benchmarks.ports import reserved_port
from proxy.listener.binding import Bind, listening
from proxy.server import running_proxy
from proxy.settings import ProxySettings
from proxy.stages.expand import questions
from proxy.upstream import metadata as answers
from skosstar.cli import main
from skosstar.engines.process import Server
from tests.support.fake_upstream import FakeUpstream
from tests.support.samples import FURNITURE, Client, vocabularies_of

pytest_plugins = ["tests.support.engines"]

settings.register_profile("seeded", derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
settings.load_profile("seeded")


_MARKER_OF_FIXTURE = {"engines": "engine", "page": "browser", "shared_data": "data"}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Mark each test by the fixtures that it uses. A test that starts a JVM by itself carries `engine` by hand."""
    for item in items:
        for fixture in _MARKER_OF_FIXTURE.keys() & item.fixturenames:
            item.add_marker(_MARKER_OF_FIXTURE[fixture])


@pytest.fixture(autouse=True)
def _no_unmarked_jvm(request, monkeypatch):
    if not request.node.get_closest_marker("engine"):
        monkeypatch.setattr(Server, "start", lambda *_, **__: pytest.fail("mark this test with `engine`"))


@pytest.fixture(autouse=True)
def _patient_with_the_engine(monkeypatch):
    """On a busy machine the proxy would give up on a mapping or a count, and a test would see another query."""
    monkeypatch.setattr(answers, "_ANSWER_SECONDS", 20)
    monkeypatch.setattr(questions, "WAIT_SECONDS", 20)


@pytest.fixture(autouse=True)
def _publish_without_waiting(monkeypatch):
    """A run waits seconds for writers and proxies. A test of those waits sets its own."""
    monkeypatch.setattr(reopening, "WATCH_SECONDS", 0)
    monkeypatch.setattr(runs, "PROXY_SECONDS", 0)
    monkeypatch.setattr(runs, "IN_FLIGHT_SECONDS", 0)


@pytest.fixture(scope="session")
def shared_data():
    """The folder of public thesauri and judged collections, which is not part of the project."""
    from tests.support.engines import unavailable

    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        unavailable("the public test data is not in ../shared/data")
    return folder


@pytest.fixture
async def stack():
    async with contextlib.AsyncExitStack() as stack:
        yield stack


@pytest.fixture
def closed_port():
    """`closed_port()` gives a port that refuses connections until the test itself listens on it."""
    with contextlib.ExitStack() as held:
        yield lambda: held.enter_context(reserved_port())


@pytest.fixture
async def connect(stack):
    """`connect(url)` gives a client."""
    session = aiohttp.ClientSession(
        auto_decompress=False,
        cookie_jar=aiohttp.DummyCookieJar(),
        skip_auto_headers=("Accept", "Accept-Encoding", "User-Agent", "Content-Type"),
    )
    await stack.enter_async_context(session)
    return lambda url, proxy=None: Client(session, url, proxy)


@pytest.fixture
async def proxy_for(stack, connect):
    """`await proxy_for(engine, turtle, **settings)` starts a proxy, and gives a client of it."""

    async def start(upstream, thesaurus=FURNITURE, language="en", admin_extensions=(), **options):
        vocabularies = vocabularies_of(thesaurus, language) if isinstance(thesaurus, str) else thesaurus
        address = Address.parse(getattr(upstream, "url", upstream))
        proxy = await stack.enter_async_context(
            running_proxy(ProxySettings(address, **options), vocabularies, admin_extensions)
        )
        return connect(proxy.url, proxy)

    return start


@pytest.fixture
async def fake(stack):
    upstream = FakeUpstream()
    upstream.url = await stack.enter_async_context(listening(upstream.runner(), Bind()))
    return upstream


class Run(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """`cli("expand", ...)` runs a command in this process. An async test calls it through `asyncio.to_thread`."""

    def run(*arguments):
        capsys.readouterr()
        status = main([str(argument) for argument in arguments])
        return Run(status, *capsys.readouterr())

    return run
