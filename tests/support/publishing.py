"""What the tests of `export` and `publish` share."""

import asyncio
import contextlib
import itertools
import random
import threading
from concurrent.futures import ThreadPoolExecutor

import orjson
import pytest

from analyzers.client.address import Address
from analyzers.client.cluster import Cluster, ClusterError
from analyzers.client.scroll import scroll
from analyzers.publishing import lease
from analyzers.publishing.index import own_name
from skosstar.running import run
from tests.support.samples import FURNITURE, PREFIXES, new_name


class AdminCluster(Cluster):
    """The client of a test itself, which a fault that is injected in skosstar's requests can spare."""


class Admin:
    """Talks to an engine without an event loop, as the commands under test start their own."""

    def __init__(self, engine, url=None):
        self.url, self.engine = url or engine.url, engine
        self.version = None
        self.version = self.do(self._version)

    async def _version(self, cluster):
        return cluster.version

    def do(self, work):
        async def main():
            async with AdminCluster(Address.parse(self.url), self.version) as cluster:
                return await work(cluster)

        return run(main())

    def __call__(self, method, target, body=None):
        return self.do(lambda cluster: cluster.request(method, target, body))

    def create(self, body):
        name = new_name("live")
        settings = {"number_of_shards": 1, "number_of_replicas": 0} | body.get("settings", {})
        self.do(lambda cluster: cluster.create_index(name, body | {"settings": settings}))
        return name

    def text_index(self, texts=("a couch", "a sofa", "a table"), mapping=None, **body):
        text = {"type": "text" if self.version.at_least(5) else "string"}
        mapping = {"properties": {"title": text, "text": text}} | (mapping or {})
        name = self.create({"mappings": mapping if self.version.at_least(7) else {"doc": mapping}, **body})
        self.add(name, texts)
        return name

    def add(self, index, texts, field="text"):
        self.do(lambda cluster: cluster.add_documents(index, ((text, {field: text}) for text in texts)))

    def accepts(self, index, text):
        try:
            self.add(index, [text])
        except ClusterError:
            return False
        return True

    def hits(self, index, query=None):
        async def gather(cluster):
            return [hit async for hit in scroll(cluster, index, query=query)]

        return self.do(gather)

    def ids(self, index, query=None):
        return {hit["_id"] for hit in self.hits(index, query)}

    def finds(self, index, text, field="text.skos"):
        return self.ids(index, {"match": {field: text}})

    def describe(self, name):
        """The concrete name and description of the one index behind `name`."""
        (found,) = self("GET", f"/{name}?flat_settings=true").items()
        return found

    def leftovers(self, name):
        """The working indices of a run on the concrete index `name`."""
        names = ",".join(f"{own_name(kind, name)}*" for kind in ("run", "trial"))
        return set(self("GET", f"/{names}/_settings?expand_wildcards=all"))

    @property
    def kind(self):
        return "_doc" if self.version.at_least(7) else "doc"


class Writer:
    """Creates, updates and deletes couches with external versions, and sends each write until it is acknowledged."""

    def __init__(self, admin, name, count):
        self.admin, self.count, self.refused = admin, count, 0
        self.lock, self._random, self._versions = threading.Lock(), random.Random(1), itertools.count(2)
        self._begin(name)

    def _begin(self, name):
        self.name, self.documents = name, dict.fromkeys(map(str, range(self.count)), 1)
        self.admin.do(lambda cluster: cluster.add_documents(name, ((key, _couch(1)) for key in self.documents)))

    def move_to(self, name):
        with self.lock:
            self.assert_all_is_there()
            self._begin(name)
        return name

    async def write(self, cluster):
        key, version = str(self._random.randrange(self.count)), next(self._versions)
        body = _couch(version) if self._random.random() < 0.7 else None
        target = f"/{self.name}/{self.admin.kind}/{key}?version={version}&version_type=external"
        for _ in range(3000):
            try:
                await cluster.request("PUT" if body else "DELETE", target, body)
            except ClusterError as error:
                if error.status not in {404, 409}:  # nothing to delete, or it has landed, which the end shows
                    self.refused += 1
                    await asyncio.sleep(0.05)
                    continue
            self.documents.pop(key, None)
            self.documents |= {key: version} if body else {}
            return
        raise AssertionError("the index stays closed")

    def assert_all_is_there(self):
        self.admin("POST", f"/{self.name}/_refresh")
        found = sorted((hit["_id"], hit["_version"], hit["_source"]) for hit in self.admin.hits(self.name))
        assert found == sorted((key, version, _couch(version)) for key, version in self.documents.items())


def _couch(version):
    return {"text": f"couch {version}", "title": "x"}


@contextlib.contextmanager
def steady_writer(admin, name, count, pause=0.005):
    """Fill an index with `count` documents, and keep writing to them in a thread."""
    writer, stop = Writer(admin, name, count), threading.Event()

    async def keep_writing(cluster):
        while not stop.is_set():
            with writer.lock:
                await writer.write(cluster)
            await asyncio.sleep(pause)

    with ThreadPoolExecutor() as pool:
        writing = pool.submit(admin.do, keep_writing)
        try:
            yield writer
        except BaseException:
            admin("POST", f"/{writer.name}/_open")  # or the writer would wait for it
            raise
        finally:
            stop.set()
        writing.result()


@pytest.fixture
def turtle(tmp_path):
    """`turtle(text)` gives the path of a thesaurus."""

    def write(text=FURNITURE):
        path = tmp_path / f"{new_name('thesaurus')}.ttl"
        path.write_text(PREFIXES + text, encoding="utf-8")
        return path

    return write


@pytest.fixture
def publish(cli, turtle, monkeypatch):
    """`publish(admin, index, *flags)` runs the command, which waits less long than it does for users."""
    monkeypatch.setattr(lease, "BEAT", 0.2)

    def run_command(admin, index, *flags, thesaurus=FURNITURE, language="en", yes=True):
        options = ("--upstream", admin.url, "--index", index, "--thesaurus", turtle(thesaurus), "--language", language)
        return cli("publish", *options, *flags, *["--yes"] * yes)

    return run_command


@pytest.fixture
def rollback(cli):
    """`rollback(admin, index, *flags)` runs the command."""
    return lambda admin, index, *flags: cli("rollback", "--upstream", admin.url, "--index", index, "--yes", *flags)


def concepts(*groups):
    """Turtle with a concept `:c0`, `:c1`... for each group of labels, of which the first is preferred."""
    lines = (
        f":c{number} skos:{'altLabel' if rank else 'prefLabel'} {orjson.dumps(label).decode()} ."
        for number, group in enumerate(groups)
        for rank, label in enumerate(group)
    )
    return "\n".join(lines)
