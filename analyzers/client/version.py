"""Engine versions: parsing, detection, and the features that depend on them."""

import re
from collections.abc import Awaitable, Callable
from typing import Any, NamedTuple

_SPELLING = re.compile(r"(?:(opensearch|os)|elasticsearch|es)?[-_: ]?v?(\d+)(?:\.(\d+|x))?(?:[.-][\w.-]+)?")


class EngineVersion(NamedTuple):
    """A release line of Elasticsearch or OpenSearch. Compare with `at_least`, since their numbers are unrelated."""

    major: int
    minor: int = 0
    opensearch: bool = False

    @classmethod
    def parse(cls, text: str) -> "EngineVersion":
        """Read `7.10`, `8.x` or `opensearch-2`. A bare number is Elasticsearch."""
        match = _SPELLING.fullmatch(text.strip().lower())
        if not match or (not match[1] and int(match[2]) in {0, 3, 4}):
            raise ValueError(f"'{text}' is not an engine version; write 2.4, 7.10, 8.19 or opensearch-2, for example")
        return cls(int(match[2]), int(match[3]) if match[3] not in {None, "x"} else 0, bool(match[1]))

    def __str__(self) -> str:
        return f"{'OpenSearch' if self.opensearch else 'Elasticsearch'} {self.major}.{self.minor}"

    def at_least(self, major: int, minor: int = 0) -> bool:
        """Compare with a release of Elasticsearch. OpenSearch counts as 7.10, from which it was forked."""
        return ((7, 10) if self.opensearch else (self.major, self.minor)) >= (major, minor)

    @property
    def has_types(self) -> bool:
        """Whether a path may name a mapping type."""
        return self.major < (2 if self.opensearch else 8)

    @property
    def classic_scoring(self) -> bool:
        """Whether scores are TF-IDF, which coord and queryNorm rescale by the whole query."""
        return not self.at_least(5)

    @property
    def counts_all_clauses(self) -> bool:
        """Whether the clause limit applies to all leaves of a query together, and not to each `bool`."""
        return self.major >= (2 if self.opensearch else 8)

    @property
    def constant_score_key(self) -> str:
        """The key under which `constant_score` takes a full-text query."""
        return "filter" if self.at_least(2) else "query"

    @property
    def score_scale(self) -> float:
        """The size of a term's score, against that of Elasticsearch 7. OpenSearch 3 drops BM25's factor k1 + 1."""
        if self.opensearch and self.major >= 3:
            return 1 / 2.2
        return 0.5 if self.classic_scoring else 1.0


async def detect_version(get: Callable[[str], Awaitable[Any]]) -> EngineVersion | None:
    """Ask an engine for its version. `get` returns the JSON at a path, or None when the engine refuses."""
    root = await get("/")
    found = root.get("version") if isinstance(root, dict) else None
    if isinstance(found, dict) and (version := _read(found.get("number"), found.get("distribution") == "opensearch")):
        return version
    response = await get("/_nodes/_local")  # an engine without the root module has no `GET /`
    nodes = response.get("nodes") if isinstance(response, dict) else None
    for node in nodes.values() if isinstance(nodes, dict) else ():
        return _read(node.get("version"), "opensearch" in str(node.get("modules", "")) + str(node.get("plugins", "")))
    return None


def _read(number: object, opensearch: bool) -> EngineVersion | None:
    match = re.match(r"(\d+)\.(\d+)", str(number))
    if not match:
        return None
    major = int(match[1])
    # OpenSearch 1 and 2 can be set to report 7.10.2, which is then the dialect to speak.
    return EngineVersion(major, int(match[2]), opensearch and major != 7)
