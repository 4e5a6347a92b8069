"""Ranking and query size before and after `publish`: `python -m benchmarks.published COLLECTION ...`."""

import asyncio
import sys
from pathlib import Path
from statistics import fmean

from analyzers.analysis.text import text_analysis, text_index
from analyzers.client.address import Address
from analyzers.client.cluster import Cluster, path_of
from benchmarks.ranking import markdown
from proxy.http.messages import Request, Response
from proxy.json_body import parse
from proxy.server import running_proxy
from proxy.settings import ProxySettings
from skosstar.engines import run_engine
from skosstar.evaluation.collection import Collection, read_collection, thesaurus_in
from skosstar.evaluation.documents import Document, language_of
from skosstar.evaluation.measures import NDCG, score
from skosstar.evaluation.scratch import add_documents
from skosstar.evaluation.searches import System
from skosstar.running import run
from synonyms.sources import load_thesaurus
from synonyms.thesaurus.vocabulary import Vocabularies


def substitute_clauses(value: object) -> int:
    """Count the leaves for substitutes in a query: phrases, scored or not, and concept tokens."""
    if not isinstance(value, dict):
        return sum(map(substitute_clauses, value)) if isinstance(value, list) else 0
    if phrases := value.get("simple_query_string"):
        return int(phrases["query"].count('"') // 2 * len(phrases["fields"]))
    if "term" in value or "terms" in value or value.get("type") == "phrase":
        return int("boost" in value or "type" not in value)
    return sum(map(substitute_clauses, value.values()))


async def measure(cluster: Cluster, collection: Collection, vocabularies: Vocabularies) -> tuple[float, float]:
    """Return nDCG@10 through the proxy, and the mean number of clauses that a search has for its substitutes."""
    clauses: list[int] = []
    async with running_proxy(ProxySettings(cluster.address), vocabularies) as proxy:
        forward = proxy.expander.send

        async def counting(call: Request) -> Response:
            clauses.append(substitute_clauses(parse(call.body) if isinstance(call.body, bytes) else None))
            return await forward(call)

        proxy.expander.send = counting
        async with Cluster(Address(proxy.url), cluster.version) as client:
            system = System("balanced", client)
            for key, text in collection.queries.items():
                await system.search(collection.name, key, text)
    return fmean(score(system.rankings, collection.judgments)[NDCG].values()), fmean(clauses)


async def publish(url: str, index: str, sources: list[str], language: str) -> None:
    options = [f"--upstream={url}", f"--index={index}", f"--language={language}", "--fields=title,text", "--yes"]
    options += [f"--thesaurus={source}" for source in sources]
    command = await asyncio.create_subprocess_exec(sys.executable, "-m", "skosstar", "publish", *options, stdout=2)
    if await command.wait():
        raise SystemExit("publish failed")


async def compare(url: str, folder: Path) -> list[str]:
    collection, sources = read_collection(folder), thesaurus_in(folder)
    vocabularies = Vocabularies(load_thesaurus(sources), language_of(collection.documents))
    async with Cluster(Address.parse(url)) as cluster:
        body = text_index(cluster.version, text_analysis(vocabularies.language), Document._fields)
        await cluster.create_index(collection.name, body)
        await add_documents(cluster, collection.name, collection.documents)
        before, many = await measure(cluster, collection, vocabularies)
        await publish(url, collection.name, sources, vocabularies.language)
        after, few = await measure(cluster, collection, vocabularies)
        await cluster.request("DELETE", path_of(f"{collection.name}*"))
    return [collection.name, f"{before:.4f}", f"{after:.4f}", f"{after / before - 1:+.2%}", f"{many:.0f}", f"{few:.0f}"]


if __name__ == "__main__":
    with run_engine("7.10", heap="2g", quick_start=False) as engine:
        rows = [run(compare(engine.url, Path(folder))) for folder in sys.argv[1:]]
    header = ["collection", "nDCG@10 before", "nDCG@10 after", "change", "clauses before", "clauses after"]
    print(markdown([dict(zip(header, row, strict=True)) for row in rows]))
