"""Expansion beats plain search on judged collections, whatever the scale of the engine's scores.

These are the two with the smallest thesauri. `benchmarks/ranking.py` runs all five.
"""

from dataclasses import replace
from functools import cache
from statistics import fmean

import pytest

from analyzers.client.address import Address
from analyzers.client.cluster import Cluster
from skosstar.evaluation.collection import read_collection, thesaurus_in
from skosstar.evaluation.documents import language_of
from skosstar.evaluation.mined import with_mined_terms
from skosstar.evaluation.report import evaluate_collection
from skosstar.options.shared import ThesaurusOptions
from synonyms.expansion.profiles import BALANCED, DEEP


@cache
def material(folder, mined):
    collection = replace(read_collection(folder), more_sets={})  # only its own queries are judged here
    options = ThesaurusOptions(thesaurus=thesaurus_in(folder), language=language_of(collection.documents))
    return collection, with_mined_terms(options, collection.documents) if mined else options.load_vocabularies()


@pytest.mark.parametrize(
    ("name", "mined", "least"),
    [
        ("2.4", False, {BALANCED: 0.01}),
        ("opensearch-3", False, {BALANCED: 0.01, DEEP: 0.04}),
        ("7.10", True, {BALANCED: 0.04}),
    ],
)
async def test_expansion_beats_plain_search_in_every_measure(engines, shared_data, name, mined, least):
    profiles, results = {profile.name: profile for profile in least}, []
    async with Cluster(Address.parse(engines(name).url)) as cluster:
        for folder in (shared_data / "collections" / each for each in ("cacm", "nl-pdok")):
            report = await evaluate_collection(cluster, *material(folder, mined), profiles)
            results.append({result.name: result for result in report.systems})
    for profile, gain in least.items():
        own = [result[profile.name] for result in results]
        assert min(fmean(each.measures[key].change for each in own) for key in own[0].measures) > gain
        assert [each.fallbacks for each in own] == [0, 0]
