"""A pytest plugin with real engines, each started on first use and kept for the session."""

import os
from contextlib import ExitStack
from functools import cache

import pytest

from skosstar.engines import ENGINES, run_engine
from skosstar.engines.distribution import OLDEST_JDK
from skosstar.engines.jvm import full_jdk

STEMMING_ENGINES = tuple(name for name in ENGINES if name not in OLDEST_JDK)
PUBLISHING_ENGINES = tuple(name for name in STEMMING_ENGINES if name != "1.7")
HZ_ENGINES = tuple(name for name in ENGINES if name not in {"5.6", "6.8"})


# 9.2 is slow to start and differs little from 8.19, so by default only these tests take it from the fixtures below.
_ON_9_2 = ("test_promises.py", "test_differential.py", "test_hz_contract.py", "test_engines.py", "test_sniffing.py")


def pytest_addoption(parser):
    parser.addoption("--every-engine", action="store_true", help="run all tests of several engines on 9.2 too")


def pytest_collection_modifyitems(config, items):
    def is_left_out(item):
        given = item.callspec.params if hasattr(item, "callspec") else {}
        return "9.2" in (given.get("any_engine"), given.get("hz_engine")) and item.path.name not in _ON_9_2

    if not config.getoption("every_engine"):
        config.hook.pytest_deselected(items=list(filter(is_left_out, items)))
        items[:] = [item for item in items if not is_left_out(item)]


def unavailable(reason):
    """Skip the test for want of something that pip cannot bring. In CI nothing skips."""
    if os.environ.get("CI", "").lower() == "true":
        pytest.fail(reason, pytrace=False)
    pytest.skip(reason)


def require_java_for(name):
    if name in OLDEST_JDK and not full_jdk(OLDEST_JDK[name]):
        unavailable(f"Elasticsearch {name} needs a full JDK {OLDEST_JDK[name]} or later, in JAVA_HOME or on PATH")


@pytest.fixture(scope="session")
def engines():
    """`engines("7.10")` is that engine. Tests share it, so each uses index names of its own."""
    with ExitStack() as running:

        @cache
        def started(name):
            require_java_for(name)
            return running.enter_context(run_engine(name))

        yield started


@pytest.fixture(scope="session")
def engine(engines):
    return engines("7.10")


@pytest.fixture(scope="session", params=ENGINES)
def any_engine(request, engines):
    return engines(request.param)


@pytest.fixture(scope="session", params=STEMMING_ENGINES)
def stemming_engine(request, engines):
    """The engines with stemmers and synonym filters, which the archives of 8.19 and 9.2 lack."""
    return engines(request.param)


@pytest.fixture(scope="session", params=HZ_ENGINES)
def hz_engine(request, engines):
    """The engines that take the old dialect, or for which the proxy translates it."""
    return engines(request.param)


@pytest.fixture(scope="session", params=PUBLISHING_ENGINES)
def publishing_engine(request, engines):
    return engines(request.param)
