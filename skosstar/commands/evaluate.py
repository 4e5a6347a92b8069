"""`skosstar evaluate`: what the thesaurus does for ranking, on a judged collection."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from pydantic import Field

from skosstar.evaluation.collection import Collection, read_collection, thesaurus_in
from skosstar.evaluation.documents import language_of
from skosstar.evaluation.mined import with_mined_terms
from skosstar.options.model import LOCATION
from skosstar.options.shared import LanguageCode, ProfileName, ProfileOptions, ThesaurusOptions, UpstreamOptions
from skosstar.running import run, terminate_as_interrupt
from skosstar.terminal import console, counter, print_json, shown_progress
from synonyms.expansion.profiles import Profile
from synonyms.thesaurus.vocabulary import Vocabularies

if TYPE_CHECKING:
    from skosstar.evaluation.report import Report


class EvaluateOptions(ProfileOptions, ThesaurusOptions, UpstreamOptions):
    collection: Annotated[Path, LOCATION] = Field(
        title="DIR", description="A folder with corpus.jsonl, queries.jsonl, and qrels.tsv or qrels/test.tsv."
    )
    thesaurus: Annotated[list[str], LOCATION] = Field(
        [], title="SOURCE", description="A SKOS thesaurus. Repeats. Default: thesaurus.* in the collection."
    )
    language: LanguageCode | None = Field(
        None, title="CODE", description="The language of labels and documents. Default: guessed from the documents."
    )
    profile: ProfileName = Field("balanced", title="NAME", description="Compare only this profile. Default: all.")
    mine: bool = Field(False, description="Mine the collection's documents first, and use those terms too.")
    as_json: bool = Field(False, alias="json", description="Print JSON.")

    def vocabularies_for(self, collection: Collection) -> Vocabularies:
        thesaurus = self.thesaurus or thesaurus_in(self.collection)
        language = self.language or language_of(collection.documents)
        options = self.model_copy(update={"thesaurus": thesaurus, "language": language})
        return with_mined_terms(options, collection.documents) if self.mine else options.load_vocabularies()

    def compared_profiles(self) -> dict[str, Profile]:
        profiles = self.profiles()
        return {self.profile: profiles[self.profile]} if "profile" in self.model_fields_set else profiles


def evaluate(options: EvaluateOptions) -> None:
    """Measure ranking on a judged collection.

    It compares plain search, the engine's synonym filter and every profile, or only the one named with --profile.
    """
    from skosstar.evaluation.display import display

    collection = read_collection(options.collection)
    vocabularies = options.vocabularies_for(collection)
    with terminate_as_interrupt():
        report = run(_evaluate(options, collection, vocabularies))
    if options.as_json:
        print_json(report)
    else:
        console().print(display(report))


async def _evaluate(options: EvaluateOptions, collection: Collection, vocabularies: Vocabularies) -> "Report":
    from analyzers.client.cluster import Cluster
    from skosstar.evaluation.report import evaluate_collection

    async with Cluster(options.upstream, options.engine_version) as cluster:
        with shown_progress(None) as show:
            total = sum(len(each.queries) for each in collection.query_sets.values())
            advance = partial(counter(show, "searching", total), 1)
            return await evaluate_collection(cluster, collection, vocabularies, options.compared_profiles(), advance)
