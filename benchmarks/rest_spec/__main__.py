"""Runs Elasticsearch 7.10's REST tests through the proxy. One that fails is run directly too, to see whose fault it is.

The exit status is 1 if a test passes directly and fails through the proxy.
"""

import argparse
import sys
from collections import Counter
from pathlib import Path

import aiohttp

import skosstar.demo
from analyzers.client.address import Address
from benchmarks.rest_spec.runner import Runner
from benchmarks.rest_spec.spec import Test, read_spec
from proxy.server import running_proxy
from proxy.settings import ProxySettings
from skosstar.engines import run_engine
from skosstar.running import run
from synonyms.sources import load_thesaurus
from synonyms.thesaurus.vocabulary import Vocabularies

_THESAURUS = Path(skosstar.demo.__file__).parent / "data" / "thesaurus.ttl"
_SETTINGS = {"path.repo": "repositories", "node.attr.testattr": "test"}  # as the tests expect
_LEFTOVERS = (
    "/*?expand_wildcards=all",
    "/_template/*",
    "/_index_template/*",
    "/_component_template/*",
    "/_ingest/pipeline/*",
)
_NO_SETTINGS = {"persistent": {"*": None}, "transient": {"*": None}}


async def wipe(session: aiohttp.ClientSession, url: str) -> None:
    async with session.get(f"{url}/_snapshot") as response:
        repositories = list(await response.json())
    snapshots = [f"/_snapshot/{name}{part}" for name in repositories for part in ("/*", "")]
    for target in (*snapshots, *_LEFTOVERS):
        async with session.delete(url + target) as response:
            await response.read()
    async with session.put(f"{url}/_cluster/settings", json=_NO_SETTINGS) as response:
        await response.read()


async def compare(url: str, pattern: str, verbose: bool) -> Counter[str]:
    apis, tests = read_spec()
    vocabularies, outcomes = Vocabularies(load_thesaurus([str(_THESAURUS)]), "en"), Counter[str]()
    session = aiohttp.ClientSession(timeout=aiohttp.ClientTimeout(total=60), skip_auto_headers=["Content-Type"])
    async with session, running_proxy(ProxySettings(Address.parse(url)), vocabularies) as proxy:

        async def failure(test: Test, address: str) -> str | None:
            try:
                return await Runner(session, address, apis).failure_of(test)
            finally:
                await wipe(session, address)

        for test in (test for test in tests if pattern in test.name):
            if not (cause := await failure(test, proxy.url)):
                outcome = "pass through the proxy"
            elif await failure(test, url):
                outcome = "fail directly too"
            else:  # once more, since a few tests depend on timing
                cause = await failure(test, proxy.url)
                outcome = "fail only through the proxy" if cause else "pass through the proxy"
            outcomes[outcome] += 1
            if cause and (verbose or "only" in outcome):
                print(f"{outcome}: {test.name}\n    {cause}", flush=True)
    return outcomes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pattern", nargs="?", default="", help="run only the tests with this in their file or name")
    parser.add_argument("--verbose", action="store_true", help="also show the tests that fail directly")
    arguments = parser.parse_args()
    with run_engine("7.10", _SETTINGS, heap="1g") as engine:
        outcomes = run(compare(engine.url, arguments.pattern, arguments.verbose))
    print("\n".join(f"{count:,} tests {outcome}" for outcome, count in outcomes.most_common()))
    sys.exit(1 if outcomes["fail only through the proxy"] else 0)


if __name__ == "__main__":
    main()
