"""Reads a text as the fields of an index do, without a running proxy."""

import math
from collections.abc import Sequence
from typing import Any, cast

from analyzers.analysis.definitions import ANALYSIS_SETTINGS
from analyzers.analysis.fields import Fields, fields_of_capabilities, fields_of_indices
from analyzers.client.cluster import Cluster, ClusterError, path_of
from proxy.rewrite.clause import Clause, read_clause
from proxy.rewrite.facts import Answer, Facts, Question
from proxy.rewrite.reading.groups import AnalysisQuestion
from proxy.rewrite.reading.reader import ClauseReader
from proxy.rewrite.reading.result import ClauseReading
from proxy.stages.expand.analysis import Analyses
from synonyms.errors import UserError
from synonyms.thesaurus.vocabulary import Vocabularies

_PARTS = ",".join(["*.mappings", *(f"*.settings.index.{name}" for name in ANALYSIS_SETTINGS)])


async def fields_of(cluster: Cluster, index: str) -> Fields:
    """Return the fields of an index, or what an account that may only search is told of them."""
    try:
        return fields_of_indices(await cluster.request("GET", path_of(index, filter_path=_PARTS)) or {})
    except ClusterError as error:
        if error.status != 403:
            raise
    return fields_of_capabilities(await cluster.request("GET", path_of(index, "_field_caps", fields="*")))


def clause_on(text: str, names: Sequence[str], fields: Fields, index: str) -> Clause:
    """Return a `multi_match` on the fields with these names, or on all."""
    for name in (name.partition("^")[0] for name in names):
        if not (fields.matching(name) if "*" in name else name in fields.by_name):
            raise UserError(f"{index} has no field '{name}'")
    clause = read_clause("multi_match", {"query": text, "fields": list(names) or ["*"]}, fields)
    if not (clause and clause.fields):
        raise UserError(f"no field of {index}{' in --fields' * bool(names)} takes substitutes")
    return clause


async def read(reader: ClauseReader, cluster: Cluster, index: str, vocabularies: Vocabularies) -> ClauseReading:
    """Return the reading, asking the engine what the proxy would. Unlike there, all labels are waited for."""

    async def post(target: str, body: dict[str, Any]) -> Any:
        try:
            return await cluster.request("POST", target, body) if cluster.version.at_least(2, 4) else None
        except ClusterError as error:
            if not error.status:
                raise
            return None

    analyses, answers = Analyses(is_patient=True), dict[Question, Answer]()
    facts = Facts(lookup=lambda _, question: answers.get(question))
    while (reading := reader.read(facts)) is None:
        questions, facts.missing = cast("list[AnalysisQuestion]", facts.missing), []
        values = await analyses.answer(questions, vocabularies, post, "", path_of(index))
        answers |= {one: Answer(value, math.inf, math.inf) for one, value in zip(questions, values, strict=True)}
    return reading
