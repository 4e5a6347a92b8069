"""A pytest plugin with real engines, each started on first use and kept for the session."""

import os
from contextlib import ExitStack
from functools import cache

import pytest

from skosstar.engines import ENGINES, run_engine
from skosstar.engines.jvm import full_jdk

STEMMING_ENGINES = tuple(name for name in ENGINES if name != "8.19")
PUBLISHING_ENGINES = tuple(name for name in STEMMING_ENGINES if name != "1.7")
HZ_ENGINES = tuple(name for name in ENGINES if name not in {"5.6", "6.8"})


def unavailable(reason):
    """Skip the test for want of something that pip cannot bring. In CI nothing skips."""
    if os.environ.get("CI", "").lower() == "true":
        pytest.fail(reason, pytrace=False)
    pytest.skip(reason)


def require_java_for(name):
    if name == "8.19" and not full_jdk():
        unavailable("Elasticsearch 8.19 needs a full JDK, in JAVA_HOME or on PATH")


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
    """The engines with stemmers and synonym filters, which the 8.19 archive lacks."""
    return engines(request.param)


@pytest.fixture(scope="session", params=HZ_ENGINES)
def hz_engine(request, engines):
    """The engines that take the old dialect, or for which the proxy translates it."""
    return engines(request.param)


@pytest.fixture(scope="session", params=PUBLISHING_ENGINES)
def publishing_engine(request, engines):
    return engines(request.param)
