"""What the tests of `export` and `publish` share."""

import orjson
import pytest

from analyzers.client.address import Address
from analyzers.client.cluster import Cluster, ClusterError
from analyzers.client.scroll import scroll
from analyzers.publishing import copying, lease
from skosstar.running import run
from tests.support.samples import FURNITURE, PREFIXES, new_name


class Admin:
    """Talks to an engine without an event loop, as the commands under test start their own."""

    def __init__(self, engine):
        self.url, self.engine = engine.url, engine
        self.version = None
        self.version = self.do(self._version)

    async def _version(self, cluster):
        return cluster.version

    def do(self, work):
        async def main():
            async with Cluster(Address.parse(self.url), self.version) as cluster:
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

    def family(self, name):
        """The indices that skosstar has made for `name`."""
        return set(self("GET", f"/skosstar-{name}-*/_settings"))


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
    monkeypatch.setattr(copying, "_QUIET", 0.02)
    monkeypatch.setattr(lease, "BEAT", 0.2)

    def run_command(admin, index, *flags, thesaurus=FURNITURE, language="en", yes=True):
        options = ("--upstream", admin.url, "--index", index, "--thesaurus", turtle(thesaurus), "--language", language)
        return cli("publish", *options, *flags, *["--yes"] * yes)

    return run_command


def concepts(*groups):
    """Turtle with a concept `:c0`, `:c1`... for each group of labels, of which the first is preferred."""
    lines = (
        f":c{number} skos:{'altLabel' if rank else 'prefLabel'} {orjson.dumps(label).decode()} ."
        for number, group in enumerate(groups)
        for rank, label in enumerate(group)
    )
    return "\n".join(lines)
