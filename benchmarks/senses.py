"""How often the right sense of a homonym wins: `python -m benchmarks.senses FOLDER [--upstream URL]`.

FOLDER holds thesauri/ and collections/cranfield. The cases, in senses.tsv, are model-labelled.
"""

import argparse
import contextlib
import csv
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from operator import attrgetter
from pathlib import Path
from typing import Any, NamedTuple

from analyzers.analysis.text import text_analysis
from analyzers.client.address import Address
from analyzers.client.cluster import Cluster
from proxy.server import running_proxy
from proxy.settings import ProxySettings
from proxy.stages.expand.deep.first import DeepSettings
from skosstar.engines import run_engine
from skosstar.evaluation.collection import read_collection
from skosstar.evaluation.scratch import add_documents, client_query, scratch_index
from skosstar.running import run
from synonyms.expansion import pipeline
from synonyms.expansion.profiles import BALANCED
from synonyms.expansion.senses.listing import list_senses
from synonyms.sources import load_thesaurus
from synonyms.thesaurus.vocabulary import Vocabularies, Vocabulary

NASA = "collections/cranfield/thesaurus.ttl.gz", "en"
THESAURI = {
    "nasa": NASA,
    "gemet-en": ("thesauri/gemet-en.rdf", "en"),
    "gemet-nl": ("thesauri/gemet-nl.rdf", "nl"),
    "stw": ("thesauri/stw.ttl", "en"),
    "cranfield": NASA,
}
COLUMNS = ("cases", "first", "right", "tied", "wrong", "right, or first of a tie", "right one not used", "in a label")

Labels = list[dict[str, Any]]  # as in the detail `senses`


class Case(NamedTuple):
    thesaurus: str
    query: str
    homonym: str
    sense: str


def read_cases() -> list[Case]:
    lines = Path(__file__).with_suffix(".tsv").read_text("utf-8").splitlines()
    return [Case(*row) for row in csv.reader((line for line in lines if not line.startswith("#")), delimiter="\t")]


def outcome(case: Case, labels: Labels) -> Counter[str]:
    """A homonym that is matched as part of a longer label leaves nothing to choose, and is not counted as a case."""
    senses = next((label["senses"] for label in labels if label["typed"] == case.homonym), None)
    if senses is None:
        return Counter({"in a label": 1})
    [right] = [sense for sense in senses if sense["label"] == case.sense]
    best = [sense for sense in senses if sense["weight"] == senses[0]["weight"]]
    counts = {
        "cases": 1,
        "first": right is min(senses, key=lambda sense: sense["concept"]),
        "wrong" if right not in best else "tied" if len(best) > 1 else "right": 1,
        "right, or first of a tie": right is min(best, key=lambda sense: sense["concept"]),
        "right one not used": not right["used"],
    }
    return Counter({column: int(count) for column, count in counts.items()})


def by_query(cases: list[Case], vocabulary: Vocabulary) -> Iterator[Counter[str]]:
    for case in cases:
        yield outcome(case, list_senses(pipeline.expand(case.query, vocabulary, BALANCED), vocabulary))


async def by_first_hits(cases: list[Case], vocabularies: Vocabularies, folder: Path, url: str) -> list[Counter[str]]:
    settings = ProxySettings(Address.parse(url), profile="deep", deep=DeepSettings(budget=30))
    async with Cluster(settings.upstream) as cluster, scratch_index(cluster, text_analysis("en")) as index:
        await add_documents(cluster, index, read_collection(folder / "collections" / "cranfield").documents)
        async with (
            running_proxy(settings, vocabularies) as proxy,
            Cluster(Address.parse(proxy.url), cluster.version) as client,
        ):
            path = f"/{index}/_search?skosstar_details=senses"
            answers = [await client.request("POST", path, {"query": client_query(case.query)}) for case in cases]
    return [outcome(case, answer["skosstar"]["senses"]) for case, answer in zip(cases, answers, strict=True)]


def cost(cases: list[Case], vocabulary: Vocabulary) -> str:
    def milliseconds(steps: frozenset[str]) -> float:
        profile, start = replace(BALANCED, steps=steps), time.process_time()
        for case in cases * 20:
            pipeline.expand(case.query, vocabulary, profile)
        return (time.process_time() - start) * 1000 / (20 * len(cases))

    on, off = milliseconds(BALANCED.steps), milliseconds(BALANCED.steps - {"senses"})
    return f"Expanding a query with a homonym takes {on:.2f} ms of CPU, and {off:.2f} ms without the step."


def row(name: str, outcomes: list[Counter[str]]) -> str:
    total = sum(outcomes, Counter[str]())
    return f"| {name} | {' | '.join(str(total[column]) for column in COLUMNS)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--upstream", help="the engine for the cases of deep; default: Elasticsearch 7.10 is started")
    arguments = parser.parse_args()
    print(f"| | {' | '.join(COLUMNS)} |\n{'| --- ' * (len(COLUMNS) + 1)}|")
    outcomes, notes = [], []
    for name, group in groupby(read_cases(), attrgetter("thesaurus")):
        cases, (path, language) = list(group), THESAURI[name]
        vocabularies = Vocabularies(load_thesaurus([str(arguments.folder / path)]), language)
        if name != "cranfield":
            outcomes += (found := list(by_query(cases, vocabularies.inferred)))
            notes += [cost(cases, vocabularies.inferred)] if name == "nasa" else []
            print(row(name, found))
            continue
        print(row("all, by the query", outcomes))
        with contextlib.ExitStack() as stack:
            url = arguments.upstream or stack.enter_context(run_engine("7.10")).url
            print(row("one word, by the first hits", run(by_first_hits(cases, vocabularies, arguments.folder, url))))
    print("", *notes, sep="\n")


if __name__ == "__main__":
    main()
