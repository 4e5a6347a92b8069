"""Tries the rules on the engine before any document is copied."""

from collections.abc import Iterator, Sequence
from typing import Any, TypeVar

from analyzers.analysis.fields import analyzer_name
from analyzers.analysis.synonyms import Analysis, Dialect, custom_analyzer, word_filters
from analyzers.client.cluster import Cluster, ClusterError, path_of
from analyzers.publishing.index import delete
from synonyms.errors import UserError
from synonyms.rules.concepts import ConceptRules, concept_rules
from synonyms.rules.words import TermNormalizer
from synonyms.thesaurus.vocabulary import Vocabulary

T = TypeVar("T")

_WORDS_AT_ONCE = 2000  # an engine analyses at most 10,000 tokens in one request
_LABELS_AT_ONCE = 100


async def probe(cluster: Cluster, vocabulary: Vocabulary, fingerprint: str) -> None:
    """Refuse an engine that will not take the rules. It changes nothing."""
    if not cluster.version.at_least(2):
        raise UserError(f"publish needs Elasticsearch 2 or later; use export for {cluster.version}")
    if not cluster.version.at_least(7):
        return  # `_analyze` cannot chain filters of our own there
    dialect = Dialect(cluster.version, vocabulary.language)
    analysis = dialect.concept_analysis(fingerprint, concept_rules(vocabulary, dialect.speller))
    filters = [analysis["filter"][name] for name in analysis["analyzer"][analyzer_name(fingerprint)]["filter"]]
    try:
        await cluster.request("POST", "/_analyze", {"tokenizer": "standard", "filter": filters, "text": "trial"})
    except ClusterError as error:
        if error.status != 403:  # this right is not needed for the trial on the new index
            raise UserError(f"nothing was changed: the engine does not take the synonym filters; {error}") from error


async def fitted_rules(
    cluster: Cluster, scratch: str, vocabulary: Vocabulary, fingerprint: str
) -> tuple[ConceptRules, Analysis]:
    """Return the rules and their analyzers, made with the engine's own stems. The index `scratch` comes and goes."""
    speller = TermNormalizer(vocabulary.language)
    concept_rules(vocabulary, speller)
    filters = word_filters("words", vocabulary.language.code)
    analysis = {"filter": filters, "analyzer": {"words": custom_analyzer(filters, "whitespace")}}
    await cluster.create_index(scratch, {"settings": {"number_of_shards": 1, "analysis": analysis}})
    forms: dict[str, str] = {}
    for words in _chunks(list(speller.forms), _WORDS_AT_ONCE):
        tokens = await _analyze(cluster, scratch, "words", " ".join(words))
        forms |= {words[token["position"]]: token["token"] for token in tokens if token["token"]}
    await delete(cluster, scratch)
    dialect = Dialect(cluster.version, vocabulary.language, forms)
    rules = concept_rules(vocabulary, dialect.speller)
    return rules, dialect.concept_analysis(fingerprint, rules)


async def check_labels(cluster: Cluster, index: str, fingerprint: str, rules: ConceptRules) -> None:
    """Raise unless the analyzer of `index` gives each label the token of its concept."""
    expected = [(label, rule.outputs[0]) for rule in rules.queries for label in rule.inputs]
    for chunk in _chunks(expected, _LABELS_AT_ONCE):
        # The word between labels keeps two of them from being read as a third.
        text = " skos0 ".join(label for label, _ in chunk)
        tokens = await _analyze(cluster, index, f"{analyzer_name(fingerprint)}_search", text)
        found = {token["token"] for token in tokens}
        for label in (label for label, token in chunk if token not in found):
            raise UserError(f"nothing was changed: the engine does not recognise the label {label!r} by its rule")


async def _analyze(cluster: Cluster, index: str, analyzer: str, text: str) -> Any:
    return (await cluster.request("POST", path_of(index, "_analyze"), {"analyzer": analyzer, "text": text}))["tokens"]


def _chunks(items: Sequence[T], size: int) -> Iterator[Sequence[T]]:
    return (items[start : start + size] for start in range(0, len(items), size))
