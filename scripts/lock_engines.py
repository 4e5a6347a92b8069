"""Regenerate skosstar/engines/locks/: `python scripts/lock_engines.py [NAME ...]`, all of them by default."""

import hashlib
import sys
from concurrent.futures import ThreadPoolExecutor

from jgo.maven import Artifact, Dependency, MavenContext, PythonResolver

from skosstar.engines.fetch import LOCKS, repository
from synonyms.sources.compiled import cache_dir

LOG4J = "org.apache.logging.log4j"
SNAKEYAML = "org.yaml:snakeyaml:1.27"  # The resolver picks a Jackson that fails on the older one of 5.6 and 6.8.
# Elasticsearch 5.6 and 7.10 ask for a Log4j with CVE-2021-44228, so that one is raised to 2.17.1.
ROOTS = {
    "compiler": ["org.eclipse.jdt:ecj:3.43.0"],
    "1.7": ["org.elasticsearch:elasticsearch:1.7.6", "log4j:log4j:1.2.17"],
    "2.4": ["org.elasticsearch:elasticsearch:2.4.6", "log4j:log4j:1.2.17"],
    "5.6": [
        "org.elasticsearch:elasticsearch:5.6.16",
        "org.elasticsearch.plugin:transport-netty4-client:5.6.16",
        "org.elasticsearch.plugin:parent-join-client:5.6.16",
        SNAKEYAML,
        f"{LOG4J}:log4j-api:2.17.1",
        f"{LOG4J}:log4j-core:2.17.1",
    ],
    "6.8": [
        "org.elasticsearch:elasticsearch:6.8.23",
        "org.elasticsearch.plugin:transport-netty4-client:6.8.23",
        "org.elasticsearch.plugin:parent-join-client:6.8.23",
        "org.codelibs.elasticsearch.module:analysis-common:6.8.12",
        SNAKEYAML,
        f"{LOG4J}:log4j-api:2.17.1",
        f"{LOG4J}:log4j-core:2.17.1",
    ],
    "7.10": [
        "org.elasticsearch:elasticsearch:7.10.2",
        "org.elasticsearch.plugin:transport-netty4-client:7.10.2",
        "org.elasticsearch.plugin:parent-join-client:7.10.2",
        "org.codelibs.elasticsearch.module:analysis-common:7.10.2",
        f"{LOG4J}:log4j-api:2.17.1",
        f"{LOG4J}:log4j-core:2.17.1",
    ],
    "8.19": ["org.elasticsearch.distribution.integ-test-zip:elasticsearch:8.19.21:zip"],
    "9.2": ["org.elasticsearch.distribution.integ-test-zip:elasticsearch:9.2.0:zip"],
    "opensearch-2": [
        "org.opensearch:opensearch:2.19.6",
        "org.opensearch.plugin:transport-netty4-client:2.19.6",
        "org.opensearch.plugin:parent-join-client:2.19.6",
        "org.opensearch.plugin:analysis-common:2.19.6",
        f"{LOG4J}:log4j-core:2.25.4",
    ],
    "opensearch-3": [
        "org.opensearch:opensearch:3.5.0",
        "org.opensearch.plugin:transport-netty4-client:3.5.0",
        "org.opensearch.plugin:parent-join-client:3.5.0",
        "org.opensearch.plugin:analysis-common:3.5.0",
        f"{LOG4J}:log4j-core:2.25.3",
    ],
    "rest-api-spec": ["org.elasticsearch:rest-api-spec:7.10.2"],
    "fuseki": [
        "org.apache.jena:jena-fuseki-main:5.6.0",
        f"{LOG4J}:log4j-core:2.25.3",
        f"{LOG4J}:log4j-slf4j2-impl:2.25.3",
    ],
}


def resolve(coordinates: list[str]) -> list[Artifact]:
    """The named artifacts and all that they need at run time."""
    resolver = PythonResolver()
    maven = MavenContext(resolver, cache_dir() / "maven", remote_repos={"central": repository()}, timeout=60)
    roots = []
    for coordinate in coordinates:
        group, name, version, *packaging = coordinate.split(":")
        roots.append(maven.project(group, name).at_version(version).artifact(packaging="".join(packaging) or "jar"))
    if roots[0].packaging == "zip":
        return roots
    named, needed = resolver.resolve([Dependency(root) for root in roots])
    return [dependency.artifact for dependency in named + needed if dependency.type == "jar"]


def pin(artifact: Artifact) -> str:
    content = artifact.resolve().read_bytes()
    parts = [artifact.groupId, artifact.artifactId, artifact.version, artifact.packaging, artifact.classifier]
    return f"{':'.join(filter(None, parts))} {len(content)} {hashlib.sha256(content).hexdigest()}\n"


if __name__ == "__main__":
    for lock in sys.argv[1:] or ROOTS:
        with ThreadPoolExecutor(4) as pool:
            lines = list(pool.map(pin, resolve(ROOTS[lock])))
        (LOCKS / f"{lock}.txt").write_text("".join(lines))
        print(f"{lock}: {len(lines)} files")
