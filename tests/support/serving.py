"""`skosstar serve` as a process, steady load for it, and certificates."""

import asyncio
import itertools
import re
import ssl
import sys
from collections import Counter
from contextlib import asynccontextmanager, suppress

import aiohttp
import psutil
import trustme
from prometheus_client.parser import text_string_to_metric_families

from tests.support.samples import FURNITURE, PREFIXES, multi_match

JSON = {"Content-Type": "application/json"}


def write_thesaurus(path, turtle=FURNITURE):
    path.write_text(PREFIXES + turtle)
    return path


async def eventually(check, seconds=60):
    """Return the first true result of `check`, which may be async."""
    async with asyncio.timeout(seconds):
        while True:
            result = check()
            if result := await result if asyncio.iscoroutine(result) else result:
                return result
            await asyncio.sleep(0.03)


class Served:
    def __init__(self, process):
        self.process, self.log, self._read = process, [], 0
        self.url = self.admin_url = None

    async def logged(self, pattern):
        """Wait for a line that was not waited for before."""

        def find():
            for self._read in range(self._read + 1, len(self.log) + 1):  # noqa: B020
                if match := re.search(pattern, self.log[self._read - 1]):
                    return match
            assert not self.process.stderr.at_eof(), self.log
            return None

        return await eventually(find)

    def workers(self):
        children = psutil.Process(self.process.pid).children()
        return [child for child in children if "serving.worker" in " ".join(child.cmdline())]

    async def metric(self, name, **labels):
        async with aiohttp.request("GET", f"{self.admin_url}/metrics") as response:
            families = text_string_to_metric_families(await response.text())
        samples = [sample for family in families for sample in family.samples if sample.name == f"skosstar_{name}"]
        return sum(sample.value for sample in samples if labels.items() <= sample.labels.items())

    async def reaches(self, name, value):
        async def check():
            return await self.metric(name) == value

        await eventually(check)

    async def _keep_log(self):
        async for line in self.process.stderr:
            self.log.append(line.decode())


@asynccontextmanager
async def serving(*arguments):
    command = [sys.executable, "-m", "skosstar", "serve", "--listen", "0", "--admin-listen", "0", *map(str, arguments)]
    served = Served(await asyncio.create_subprocess_exec(*command, stderr=asyncio.subprocess.PIPE))
    reading = asyncio.create_task(served._keep_log())
    try:
        served.url, served.admin_url = (await served.logged(r"listening on (\S+), admin on (http://[\d.:]+)")).groups()
        yield served
    finally:
        with suppress(ProcessLookupError):
            served.process.terminate()
        await served.process.wait()
        await reading


class Load:
    """Clients that each send one request after another, without retries: expanded and plain searches, and writes."""

    CLIENTS = ("sofa", "sofa", "lamp", "lamp", None, None)
    _MOST = 20_000  # requests for each

    def __init__(self, url, index):
        self._url, self._index, self._numbers = url, index, itertools.count()
        self.searches, self.failures, self.acknowledged, self.unacknowledged = 0, [], set(), []
        self._is_over = False

    async def __aenter__(self):
        self._tasks = [asyncio.create_task(self._client(word)) for word in self.CLIENTS]
        await self.more()
        return self

    async def __aexit__(self, *_):
        self._is_over = True
        await asyncio.gather(*self._tasks)

    async def more(self, searches=40, writes=5):
        goals = self.searches + searches, len(self.acknowledged) + writes
        await eventually(lambda: self.searches >= goals[0] and len(self.acknowledged) >= goals[1])

    async def check_writes(self, direct):
        """The engine makes the ids, so a write that was sent twice would be there twice."""
        await direct.send("POST", f"/{self._index}/_refresh")
        found = await direct.search(self._index, {"bool": {"must_not": {"exists": {"field": "text"}}}}, size=10_000)
        stored = Counter(hit["_source"]["number"] for hit in found.json["hits"]["hits"])
        lost, doubled = self.acknowledged - stored.keys(), [number for number in stored if stored[number] > 1]
        assert (lost, doubled) == (set(), []), f"lost: {lost}, doubled: {doubled}"

    async def _client(self, word):
        async with aiohttp.ClientSession(self._url) as session:
            for _ in itertools.takewhile(lambda _: not self._is_over, range(self._MOST)):
                try:
                    await (self._search(session, word) if word else self._write(session))
                except aiohttp.ClientError as error:
                    (self.failures if word else self.unacknowledged).append(repr(error))
                await asyncio.sleep(0.002 if word else 0.02)

    async def _search(self, session, word):
        async with session.post(f"/{self._index}/_search", json={"query": multi_match(word)}) as response:
            answer = await response.json()
        self.searches += 1
        if response.status != 200 or answer["_shards"]["failed"] or len(answer["hits"]["hits"]) != 1 + (word == "sofa"):
            self.failures.append(answer)

    async def _write(self, session):
        number = next(self._numbers)
        async with session.post(f"/{self._index}/_doc", json={"number": number}) as response:
            self.acknowledged.add(number) if response.status == 201 else self.unacknowledged.append(response.status)


class Authority:
    """A private CA, with a certificate for loopback and one for a client. Each file holds its key too."""

    def __init__(self, folder):
        self._ca = trustme.CA()
        self.ca, self.server, self.client = (folder / f"{name}.pem" for name in ("ca", "server", "client"))
        self._ca.cert_pem.write_to_path(self.ca)
        self.leaf = self.renew()
        self._ca.issue_cert("skosstar").private_key_and_cert_chain_pem.write_to_path(self.client)

    def renew(self, *names):
        leaf = self._ca.issue_cert("127.0.0.1", *names)
        leaf.private_key_and_cert_chain_pem.write_to_path(self.server)
        return leaf

    def session(self, *, with_cert=False, **options):
        context = ssl.create_default_context(cafile=self.ca)
        if with_cert:
            context.load_cert_chain(self.client)
        return aiohttp.ClientSession(connector=aiohttp.TCPConnector(ssl=context), **options)
