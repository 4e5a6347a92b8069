"""Ranking on a folder of judged collections: `python -m benchmarks.ranking FOLDER [--engine 7.10]`."""

import argparse
import sys
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory

from analyzers.client.address import Address
from analyzers.client.cluster import Cluster
from skosstar.engines import ENGINES, run_engine
from skosstar.evaluation.collection import MAIN_SET, read_collection, thesaurus_in
from skosstar.evaluation.documents import Documents, language_of
from skosstar.evaluation.measures import NDCG
from skosstar.evaluation.mined import write_mined_terms
from skosstar.evaluation.report import Result, evaluate_sets
from skosstar.evaluation.searches import DEPTH, PLAIN, Variant
from skosstar.options.shared import ThesaurusOptions
from skosstar.running import run
from synonyms.expansion.profiles import BALANCED, DEEP, PROFILES, Profile
from synonyms.mining.types import MiningSettings
from synonyms.thesaurus.vocabulary import Vocabularies

KINDS = ("typed", "reworded", "headings")

Results = dict[tuple[str, str], dict[str, Result]]  # by collection and query set, and then by system


def kind_of(query_set: str) -> str:
    return query_set.rpartition("/")[2] or "typed"


def without_each(profile: Profile, steps: Sequence[str]) -> list[Profile]:
    return [replace(profile, name=f"{profile.name}-{step}", steps=profile.steps - {step}) for step in steps]


def mined(options: ThesaurusOptions, documents: Documents, folder: Path, settings: MiningSettings) -> Vocabularies:
    """Return the thesaurus with the terms in `folder`, which are mined first if they are not there."""
    if not (path := folder / "mined.ttl").exists():
        folder.mkdir(parents=True, exist_ok=True)
        write_mined_terms(folder, options.load_vocabularies().inferred, documents, settings)
    return options.model_copy(update={"thesaurus": [*options.thesaurus, str(path)]}).load_vocabularies()


def variants(folder: Path, documents: Documents, arguments: argparse.Namespace) -> Iterator[Variant]:
    options = ThesaurusOptions.model_validate({"thesaurus": thesaurus_in(folder), "language": language_of(documents)})
    profiles, steps = [PROFILES[name] for name in arguments.profile or PROFILES], arguments.steps
    vocabularies, store = options.load_vocabularies(), arguments.mined_dir / folder.resolve().name
    for profile in profiles + without_each(DEEP, ["feedback", "spreading", "senses"] * steps):
        yield Variant(profile.name, vocabularies, profile)
    if arguments.mine:
        vocabularies = mined(options, documents, store, MiningSettings())
        for profile in profiles + without_each(BALANCED, ["terms", "emphasis", "compounds"] * steps):
            if not profile.flat:
                yield Variant(f"{profile.name}, mined", vocabularies, profile)
    if arguments.mine and steps:
        vocabularies = mined(options, documents, store / "no-abbreviations", MiningSettings(abbreviations=False))
        yield Variant("balanced-abbreviations, mined", vocabularies, BALANCED)


async def evaluate(url: str, folder: Path, arguments: argparse.Namespace) -> Results:
    """Only nDCG@10 is reported for the other query sets, so ten hits are enough for them."""
    collection = read_collection(folder)
    names = [name for name in collection.query_sets if kind_of(name) in (arguments.set or KINDS)]
    if not names:
        return {}
    depths = {name: DEPTH if name == MAIN_SET and not arguments.quick else 10 for name in names}
    async with Cluster(Address.parse(url)) as cluster:
        print(f"{collection.name}, on {cluster.version}...", file=sys.stderr)
        results, notes = await evaluate_sets(
            cluster, collection, [*variants(folder, collection.documents, arguments)], depths
        )
    print(*(f"{collection.name}: {note}\n" for note in notes), sep="", end="", file=sys.stderr)
    return {(collection.name, name): {each.name: each for each in own} for name, own in results.items()}


def summary(system: str, results: Results, *, quick: bool) -> dict[str, str]:
    """Return a system's row. Each query set weighs the same, however many queries it has."""
    by_kind = defaultdict(list)
    for (_, name), systems in results.items():
        by_kind[kind_of(name)] += [(systems[system], systems[PLAIN])] if system in systems else []
    row = {"system": system}
    if typed := by_kind["typed"]:
        changes = {key: [own.measures[key].change or 0.0 for own, _ in typed] for key in typed[0][0].measures}
        titles = {NDCG: "nDCG@10"} | ({} if quick else {"map": "MAP", "recall@100": "recall@100"})
        row |= {title: f"{fmean(changes[key]):+.1%}" for key, title in titles.items()}
        row |= {"worst": f"{min(changes[NDCG]):+.1%}", "hurt": f"{fmean(own.hurt for own, _ in typed):.1%}"}
        row["latency"] = f"{fmean(own.median_ms / plain.median_ms for own, plain in typed):.1f}"
    for kind in filter(by_kind.get, KINDS[1:]):
        row[kind] = f"{fmean(own.measures[NDCG].value for own, _ in by_kind[kind]):.3f}"
    return row | {"fallbacks": str(sum(own.fallbacks or 0 for pairs in by_kind.values() for own, _ in pairs))}


def detail(collection: str, query_set: str, systems: Mapping[str, Result]) -> dict[str, str]:
    """Return a query set's row of nDCG@10, with the change against plain for the main set."""
    row = {"nDCG@10": f"{collection} {query_set}".strip()}
    for name, result in systems.items():
        measure, has_change = result.measures[NDCG], query_set == MAIN_SET and name != PLAIN
        row[name] = f"{measure.value:.3f}" + f" ({measure.change or 0:+.1%})" * has_change
    return row


def markdown(rows: Sequence[Mapping[str, str]]) -> str:
    header = list(dict.fromkeys(title for row in rows for title in row))
    lines = (header, ["---"] * len(header), *([row.get(title, "") for title in header] for row in rows))
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "folders", type=Path, nargs="+", help="collections, or folders of them; unjudged ones are skipped"
    )
    parser.add_argument("--engine", choices=ENGINES, default="7.10")
    parser.add_argument("--upstream", metavar="URL", help="use this running engine, rather than start one")
    parser.add_argument("--profile", choices=PROFILES, action="append", help="repeats; default: all")
    parser.add_argument("--set", choices=KINDS, action="append", help="the kind of queries; repeats; default: all")
    parser.add_argument("--quick", action="store_true", help="fetch ten hits, and so report only nDCG@10")
    parser.add_argument("--mine", action="store_true", help="also with terms mined from each collection")
    parser.add_argument("--mined-dir", type=Path, metavar="DIR", help="keep the mined terms here, and reuse them")
    parser.add_argument("--steps", action="store_true", help="also without each step, one at a time")
    arguments = parser.parse_args()
    candidates = (path for folder in arguments.folders for path in (folder, *sorted(folder.glob("*"))))
    if not (folders := [path for path in candidates if any(path.glob("qrels*")) and any(path.glob("corpus*"))]):
        parser.error("no judged collection was found")
    results: Results = {}
    with ExitStack() as stack:
        arguments.mined_dir = arguments.mined_dir or Path(stack.enter_context(TemporaryDirectory()))
        url = arguments.upstream or stack.enter_context(run_engine(arguments.engine, heap="1g", quick_start=False)).url
        for folder in folders:
            results |= run(evaluate(url, folder, arguments))
    systems = dict.fromkeys(name for each in results.values() for name in each)
    print(markdown([summary(name, results, quick=arguments.quick) for name in systems]))
    print(
        markdown([detail(*key, results[key]) for key in sorted(results, key=lambda key: KINDS.index(kind_of(key[1])))])
    )


if __name__ == "__main__":
    main()
