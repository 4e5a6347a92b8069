"""Ranking on a folder of judged collections: `python -m benchmarks.ranking FOLDER [--engine 7.10]`."""

import argparse
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from statistics import fmean

from analyzers.client.address import Address
from analyzers.client.cluster import Cluster
from skosstar.engines import ENGINES, run_engine
from skosstar.evaluation.collection import read_collection, thesaurus_in
from skosstar.evaluation.documents import Documents, language_of
from skosstar.evaluation.measures import NDCG
from skosstar.evaluation.mined import with_mined_terms
from skosstar.evaluation.report import Report, Result, evaluate_collection
from skosstar.options.shared import ThesaurusOptions
from skosstar.running import run
from synonyms.expansion.profiles import BALANCED, DEEP, PROFILES, Profile
from synonyms.thesaurus.vocabulary import Vocabularies

Run = tuple[str, Vocabularies, dict[str, Profile]]


def variants(profile: Profile, steps: Sequence[str]) -> dict[str, Profile]:
    names = {f"{profile.name}-{step}": step for step in steps}
    return {name: replace(profile, name=name, steps=profile.steps - {step}) for name, step in names.items()}


def runs(folder: Path, documents: Documents, arguments: argparse.Namespace) -> Iterator[Run]:
    """Yield a label, a thesaurus, and the profiles to try with it."""
    options = ThesaurusOptions.model_validate({"thesaurus": thesaurus_in(folder), "language": language_of(documents)})
    profiles = {name: PROFILES[name] for name in arguments.profile or PROFILES}
    more = variants(DEEP, ["feedback", "spreading", "senses"]) if arguments.steps else {}
    yield "", options.load_vocabularies(), profiles | more
    if arguments.mine:
        profiles = {name: profile for name, profile in profiles.items() if not profile.flat}
        more = variants(BALANCED, ["terms", "emphasis", "compounds"]) if arguments.steps else {}
        yield ", mined", with_mined_terms(options, documents), profiles | more
    if arguments.mine and arguments.steps:
        yield "-abbreviations, mined", with_mined_terms(options, documents, abbreviations=False), {"balanced": BALANCED}


async def evaluate(url: str, folder: Path, arguments: argparse.Namespace) -> Report:
    print(f"{folder.name}...", file=sys.stderr)
    collection, reports = read_collection(folder), []
    async with Cluster(Address.parse(url)) as cluster:
        for label, vocabularies, profiles in runs(folder, collection.documents, arguments):
            report = await evaluate_collection(cluster, collection, vocabularies, profiles)
            plain, *others = report.systems
            own = [result for result in others if result.name in profiles or not label]
            # From here on `median_ms` is a multiple of the plain query's in the same run.
            own = [replace(r, name=r.name + label, median_ms=r.median_ms / plain.median_ms) for r in own]
            reports.append(replace(report, systems=[plain, *own]))
    return replace(reports[0], systems=[*reports[0].systems, *(s for r in reports[1:] for s in r.systems[1:])])


def summary_row(name: str, results: Sequence[Result]) -> list[str]:
    """Each collection weighs the same, however many queries it has."""
    changes = {key: [result.measures[key].change or 0.0 for result in results] for key in results[0].measures}
    return [
        name,
        *(f"{fmean(values):+.1%}" for values in changes.values()),
        f"{min(changes[NDCG]):+.1%}",
        f"{fmean(result.hurt for result in results):.1%}",
        f"{fmean(result.median_ms for result in results):.1f}",
        str(sum(result.fallbacks or 0 for result in results)),
    ]


def collection_row(report: Report, names: Sequence[str]) -> list[str]:
    changes = {result.name: f"{result.measures[NDCG].change or 0:+.1%}" for result in report.systems}
    plain = report.systems[0].measures[NDCG].value
    return [report.collection, str(report.queries), f"{plain:.3f}", *(changes.get(name, "") for name in names)]


def markdown(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    return "".join(f"| {' | '.join(row)} |\n" for row in (header, ["---"] * len(header), *rows))


def tables(reports: Sequence[Report]) -> Iterator[str]:
    systems: dict[str, list[Result]] = {}
    for result in (result for report in reports for result in report.systems[1:]):
        systems.setdefault(result.name, []).append(result)
    header = [f"on {reports[0].engine}", "nDCG@10", "MAP", "recall@100", "worst", "hurt", "latency", "fallbacks"]
    yield markdown(header, [summary_row(name, results) for name, results in systems.items()])
    yield markdown(["nDCG@10", "queries", "plain", *systems], [collection_row(r, list(systems)) for r in reports])
    yield from (f"{report.collection}: {note}" for report in reports for note in report.notes)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="a collection, or a folder of them; unjudged ones are skipped")
    parser.add_argument("--engine", choices=ENGINES, default="7.10")
    parser.add_argument("--profile", choices=PROFILES, action="append", help="repeats; default: all")
    parser.add_argument("--mine", action="store_true", help="also with terms mined from each collection")
    parser.add_argument("--steps", action="store_true", help="also without each step, one at a time")
    arguments = parser.parse_args()
    folders = [path for path in (arguments.folder, *sorted(arguments.folder.glob("*"))) if any(path.glob("qrels*"))]
    if not folders:
        parser.error(f"{arguments.folder} holds no judged collection")
    with run_engine(arguments.engine, heap="1g", quick_start=False) as engine:
        reports = [run(evaluate(engine.url, folder, arguments)) for folder in folders]
    print(*tables(reports), sep="\n")


if __name__ == "__main__":
    main()
