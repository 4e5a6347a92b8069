"""Tries the rules on the engine before the live index is touched."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Iterator, Mapping, Sequence
from typing import Any, TypeVar

from analyzers.analysis.fields import analyzer_name
from analyzers.analysis.synonyms import Dialect, custom_analyzer, word_filters
from analyzers.client.cluster import Cluster, ClusterError, path_of
from analyzers.publishing.index import RefusalError, create_own_index, delete_own_index, own_name, uninterrupted
from analyzers.publishing.plan import Plan
from analyzers.publishing.rulesets import RuleSet, flat_settings, settings_update
from synonyms.rules.concepts import ConceptRules, concept_rules
from synonyms.rules.words import TermNormalizer
from synonyms.thesaurus.vocabulary import Vocabulary

T = TypeVar("T")

_WORDS_AT_ONCE = 2000  # an engine analyses at most 10,000 tokens in one request
_LABELS_AT_ONCE = 100
_ANALYSIS_SETTINGS = ("index.analysis.", "index.max_ngram_diff", "index.max_shingle_diff")


async def probe(cluster: Cluster, vocabulary: Vocabulary, fingerprint: str) -> None:
    """Refuse an engine that will not take the rules. It changes nothing."""
    if not cluster.version.at_least(7):
        return  # `_analyze` cannot chain filters of our own there
    dialect = Dialect(cluster.version, vocabulary.language)
    analysis = dialect.concept_analysis(fingerprint, concept_rules(vocabulary, dialect.speller))
    filters = [analysis["filter"][name] for name in analysis["analyzer"][analyzer_name(fingerprint)]["filter"]]
    try:
        await cluster.request("POST", "/_analyze", {"tokenizer": "standard", "filter": filters, "text": "trial"})
    except ClusterError as error:
        if error.status != 403:  # this right is not needed for the trial on a scratch index
            raise RefusalError(f"the engine does not take the synonym filters ({error})") from error


async def tried_rules(cluster: Cluster, plan: Plan, vocabulary: Vocabulary | None) -> RuleSet:
    """Return the planned rules, once a scratch index has started with them and with the index's own analyzers.

    Elasticsearch 2 accepts any analyzer for a closed index, and then cannot open it. No engine can open an index whose
    own analyzers read a file that has since gone.
    """
    rules, concepts = plan.rules, None
    if rules is None:
        assert vocabulary
        dialect = Dialect(cluster.version, vocabulary.language, await _engine_stems(cluster, plan, vocabulary))
        concepts = await asyncio.to_thread(concept_rules, vocabulary, dialect.speller)
        rules = RuleSet.of(
            plan.target, await asyncio.to_thread(dialect.concept_analysis, plan.fingerprint or "", concepts)
        )
    update = settings_update(plan.index, rules, plan.previous, cluster.version)
    settings = {key: value for key, value in (plan.index.settings | update).items() if value is not None}
    analysis = {key: value for key, value in settings.items() if key.startswith(_ANALYSIS_SETTINGS)}
    async with _scratch_index(cluster, plan, analysis) as scratch:
        if concepts:
            await _check_labels(cluster, scratch, f"{rules.name}_search", concepts)
    return rules


@contextlib.asynccontextmanager
async def _scratch_index(cluster: Cluster, plan: Plan, settings: Mapping[str, Any]) -> AsyncIterator[str]:
    name = own_name("trial", plan.index.name)
    try:
        await uninterrupted(create_own_index(cluster, name, settings))
        yield name
    except ClusterError as error:
        if not error.status:
            raise
        raise RefusalError(
            f"a trial of the rules beside the analyzers of {plan.index.name} failed ({error})"
        ) from error
    finally:
        await uninterrupted(delete_own_index(cluster, name))


async def _engine_stems(cluster: Cluster, plan: Plan, vocabulary: Vocabulary) -> dict[str, str]:
    """Return the form that the engine gives each word of the rules."""
    speller = TermNormalizer(vocabulary.language)
    await asyncio.to_thread(concept_rules, vocabulary, speller)  # in a thread, so that the lease is renewed meanwhile
    filters = word_filters("words", vocabulary.language.code)
    analysis = {"filter": filters, "analyzer": {"words": custom_analyzer(filters, "whitespace")}}
    forms: dict[str, str] = {}
    async with _scratch_index(cluster, plan, flat_settings(analysis)) as scratch:
        for words in _chunks(list(speller.forms), _WORDS_AT_ONCE):
            tokens = await _analyze(cluster, scratch, "words", " ".join(words))
            forms |= {words[token["position"]]: token["token"] for token in tokens if token["token"]}
    return forms


async def _check_labels(cluster: Cluster, index: str, analyzer: str, rules: ConceptRules) -> None:
    """Raise unless the search analyzer gives each label the token of its concept."""
    expected = [(label, rule.outputs[0]) for rule in rules.queries for label in rule.inputs]
    for chunk in _chunks(expected, _LABELS_AT_ONCE):
        # The word between labels keeps two of them from being read as a third.
        text = " skos0 ".join(label for label, _ in chunk)
        tokens = await _analyze(cluster, index, analyzer, text)
        found = {token["token"] for token in tokens}
        for label in (label for label, token in chunk if token not in found):
            raise RefusalError(f"the engine does not recognise the label {label!r} by its rule")


async def _analyze(cluster: Cluster, index: str, analyzer: str, text: str) -> Any:
    return (await cluster.request("POST", path_of(index, "_analyze"), {"analyzer": analyzer, "text": text}))["tokens"]


def _chunks(items: Sequence[T], size: int) -> Iterator[Sequence[T]]:
    return (items[start : start + size] for start in range(0, len(items), size))
