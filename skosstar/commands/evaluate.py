"""`skosstar evaluate`: what the thesaurus does for search, on a judged collection or on a live index."""

import asyncio
import logging
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from analyzers.client.cluster import Cluster
from skosstar.evaluation.collection import Collection, read_collection, thesaurus_in
from skosstar.evaluation.documents import language_of
from skosstar.evaluation.mined import with_mined_terms
from skosstar.options.languages import FieldLanguageOptions
from skosstar.options.model import LOCATION
from skosstar.options.shared import (
    LanguageCode,
    Names,
    ProfileName,
    ProfileOptions,
    ThesaurusOptions,
    UpstreamOptions,
)
from skosstar.running import run, terminate_as_interrupt
from skosstar.terminal import console, counter, print_json, shown_progress
from synonyms.expansion.profiles import Profile
from synonyms.thesaurus.vocabulary import Vocabularies

if TYPE_CHECKING:
    from skosstar.evaluation.report import Report

log = logging.getLogger(__name__)


class EvaluateOptions(FieldLanguageOptions, ProfileOptions, ThesaurusOptions, UpstreamOptions):
    help_groups: ClassVar[dict[str, str]] = {
        "Getting started": "upstream thesaurus language profile json config help",
        "On a live index, which is only read": "index fields field-language operator sample top",
        "On a judged collection": "collection mine",
        "Expansion": "read column overrides weight follow minimum max-* with without",
        "Engine": "engine-version upstream-*",
    }

    index: str | None = Field(None, title="NAME", description="The index to search, or an alias or a pattern.")
    fields: Names = Field([], title="NAMES", description="Such as title^2,text. Default: up to six text fields.")
    operator: Annotated[Literal["or", "and"], BeforeValidator(lambda text: str(text).lower())] = Field(
        "or", title="or|and", description="Whether a hit needs any word of a label or all, as in your front-end."
    )
    sample: int = Field(500, title="N", ge=1, description="Try up to N concepts with synonyms, and N others.")
    top: int = Field(10, title="N", ge=1, description="How many of the worst concepts and of the floods to list.")
    collection: Annotated[Path | None, LOCATION] = Field(
        None, title="DIR", description="A folder with corpus.jsonl, queries.jsonl, and qrels.tsv or qrels/test.tsv."
    )
    thesaurus: Annotated[list[str], LOCATION] = Field(
        [], title="SOURCE", description="A SKOS thesaurus. Repeats. Default: thesaurus.* in the collection."
    )
    language: LanguageCode | None = Field(
        None, title="CODE", description="The language of labels and documents. Default: guessed from the documents."
    )
    profile: ProfileName = Field(
        "balanced",
        title="NAME",
        description="The profile to measure. Default: all, but one with --index.",
    )
    mine: bool = Field(False, description="Mine the collection's documents first, and use those terms too.")
    as_json: bool = Field(False, alias="json", description="Print JSON.")

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if not (self.collection or self.index):
            raise ValueError("--collection or --index is required")
        if not (self.collection or self.thesaurus):
            raise ValueError("--thesaurus is required with --index")
        if self.mine and not self.collection:
            raise ValueError("--mine needs --collection; for an index, pass the file of `skosstar mine` as --thesaurus")
        return self

    def compared_profiles(self) -> dict[str, Profile]:
        profiles = self.profiles()
        return {self.profile: profiles[self.profile]} if "profile" in self.model_fields_set else profiles


def evaluate(options: EvaluateOptions) -> None:
    """Measure what the thesaurus does for search.

    With --index, it reports how alike the hits are for the labels of one concept, and which labels flood the results.
    With --collection, it scores plain search, the engine's synonym filter and the profiles against judgments.
    """
    with terminate_as_interrupt():
        if options.collection:
            _on_collection(options, options.collection)
        else:
            run(_on_index(options, str(options.index)))


def _on_collection(options: EvaluateOptions, folder: Path) -> None:
    from skosstar.evaluation.display import display

    if options.index:  # no error, since a TOML file may name an index for other commands
        log.warning("the collection is evaluated, and not the index %s", options.index)
    collection = read_collection(folder)
    thesaurus, language = options.thesaurus or thesaurus_in(folder), options.language
    own = options.model_copy(update={"thesaurus": thesaurus, "language": language or language_of(collection.documents)})
    vocabularies = with_mined_terms(own, collection.documents) if options.mine else own.load_vocabularies()
    report = run(_score(options, collection, vocabularies))
    print_json(report) if options.as_json else console().print(display(report))


async def _score(options: EvaluateOptions, collection: Collection, vocabularies: Vocabularies) -> "Report":
    from skosstar.evaluation.report import evaluate_collection

    async with Cluster(options.upstream, options.engine_version) as cluster:
        with shown_progress(None) as show:
            total = sum(len(each.queries) for each in collection.query_sets.values())
            advance = partial(counter(show, "searching", total), 1)
            return await evaluate_collection(cluster, collection, vocabularies, options.compared_profiles(), advance)


async def _on_index(options: EvaluateOptions, name: str) -> None:
    from proxy.rewrite.rewriter import RewriteSettings
    from skosstar.evaluation.searches import Variant
    from skosstar.evaluation.unjudged.display import display
    from skosstar.evaluation.unjudged.index import open_index
    from skosstar.evaluation.unjudged.report import evaluate_index

    async with Cluster(options.upstream, options.engine_version) as cluster:
        index = replace(await open_index(cluster, name, options.fields), operator=options.operator)
        own = options.model_copy(update={"language": options.language or await index.language()})
        vocabularies = await asyncio.to_thread(own.load_vocabularies)
        rewrite = RewriteSettings(field_languages=tuple(options.field_language.items()))
        variant = Variant(options.profile, vocabularies, options.profiles()[options.profile], rewrite)
        with shown_progress(None) as show:
            report = await evaluate_index(index, variant, options.sample, options.top, show)
    print_json(report) if options.as_json else console().print(display(report))
