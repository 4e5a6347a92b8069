"""Runs a search engine or Fuseki on loopback for the length of a `with` block."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from analyzers.client.version import EngineVersion
from skosstar.engines import distribution
from skosstar.engines.jvm import jvm_flags, launcher_command
from skosstar.engines.process import kept_server
from synonyms.errors import SourceError, UserError

_ALL = {
    "network.host": "127.0.0.1",
    "http.port": 0,  # The system picks a free port, so engines that start together cannot collide.
    "node.portsfile": True,
    "cluster.routing.allocation.disk.threshold_enabled": False,
}
_SINGLE_NODE = {
    "discovery.type": "single-node",
    "transport.port": 0,
    # With the serial collector, garbage that has not been collected yet would trip the breaker.
    "indices.breaker.total.use_real_memory": False,
}
_NETTY = {**_SINGLE_NODE, "transport.type": "netty4", "http.type": "netty4"}
_SETTINGS: dict[str, Mapping[str, object]] = {
    "1.7": {},
    "2.4": {},
    "5.6": {"transport.type": "local", "http.type": "netty4"},
    "6.8": {key: value for key, value in _NETTY.items() if "breaker" not in key},
    "7.10": _NETTY,
    "8.19": {**_SINGLE_NODE, "xpack.security.enabled": False},
    "9.2": {**_SINGLE_NODE, "xpack.security.enabled": False},
    "opensearch-2": _NETTY,
    "opensearch-3": _NETTY,
}
_READY = "/_cluster/health?wait_for_status=yellow&timeout=1s"

ENGINES = tuple(_SETTINGS)


@dataclass(frozen=True)
class Engine:
    """A running engine. Paths in index settings, such as `synonyms_path`, are relative to `config_dir`."""

    name: str
    url: str
    config_dir: Path
    pid: int

    @property
    def version(self) -> EngineVersion:
        return EngineVersion.parse(self.name)


@contextmanager
def run_engine(
    name: str,
    settings: Mapping[str, object] | None = None,
    heap: str = "512m",
    quick_start: bool = True,
    files: Mapping[str, bytes] | None = None,
) -> Iterator[Engine]:
    """An empty node, with extra `settings`, and `files` beside them. `quick_start=False` lets the JIT work fully."""
    if name not in ENGINES:
        raise UserError(f"unknown engine {name!r}: choose from {', '.join(ENGINES)}")
    title = name.replace("opensearch-", "OpenSearch ") if name.startswith("opensearch") else f"Elasticsearch {name}"
    flags = jvm_flags(heap, quick_start)
    with kept_server(title) as server:
        home = server.home
        if name in distribution.OLDEST_JDK:
            popen = distribution.unpack(name, title, home, flags)
            _configure(name, home, settings, files)
            secure = bool((settings or {}).get("xpack.security.http.ssl.enabled"))
            url = server.start(_READY, secure=secure, **popen, **distribution.drop_root(home))
            pid = int((home / distribution.PID_FILE).read_text())
        else:
            _configure(name, home, settings, files)
            url = server.start(_READY, args=launcher_command(name, title, home, flags))
            pid = server.pid
        yield Engine(name, url, home / "config", pid)


def _configure(name: str, home: Path, settings: Mapping[str, object] | None, files: Mapping[str, bytes] | None) -> None:
    file = home / "config" / ("opensearch.yml" if name.startswith("opensearch") else "elasticsearch.yml")
    file.parent.mkdir(exist_ok=True)
    file.write_text(json.dumps({**_ALL, **_SETTINGS[name], **(settings or {})}, default=str))  # JSON is YAML.
    for other, content in (files or {}).items():
        file.with_name(other).write_bytes(content)


@contextmanager
def run_fuseki(data_file: Path | str | None = None) -> Iterator[str]:
    """The URL of a dataset in memory that takes queries, updates and the graph store protocol."""
    flags = jvm_flags("512m", quick_start=True)
    if data_file is not None:
        if not Path(data_file).is_file():
            raise SourceError(data_file, "no such file")
        flags.append(f"-Ddata={Path(data_file).absolute().as_uri()}")
    with kept_server("Fuseki") as server:
        url = server.start("/ds?query=ASK%7B%7D", args=launcher_command("fuseki", "Fuseki", server.home, flags))
        yield f"{url}/ds"
