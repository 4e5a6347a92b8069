"""The baseline without a proxy: the engine's own synonym filter, applied to the query."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from analyzers.client.version import EngineVersion
from synonyms.text import Language
from synonyms.thesaurus.vocabulary import Vocabulary

ANALYZER = "text_synonyms"

_NO_OP_RULE = "x => x"  # a filter needs at least one


def filter_name(version: EngineVersion) -> str:
    return "synonym_graph" if version.at_least(5, 2) else "synonym"


def synonym_rules(vocabulary: Vocabulary, queries: Iterable[str]) -> list[str]:
    """Return a rule of equivalent labels for each concept. Rules that no query can match are left out.

    The only rule syntax that a plain label can contain is the comma in a number.
    """
    language = vocabulary.language
    typed = _stems(" ".join(queries), language)
    groups = ([name.plain for name in names] for names in vocabulary.names if len(names) > 1)
    used = (labels for labels in groups if any(_stems(label, language) <= typed for label in labels))
    return [", ".join(label.replace(",", r"\,") for label in labels) for labels in used]


def _stems(text: str, language: Language) -> set[str]:
    return set(language.stem([word for word in re.findall(r"\w\w+", text.lower()) if word not in language.stop_words]))


def with_synonyms(analysis: Mapping[str, Any], rules: list[str], version: EngineVersion) -> dict[str, Any]:
    """Return `analysis` with a second analyzer, which is `text` and the rules."""
    text = analysis["analyzer"]["text"]
    synonyms: dict[str, Any] = {"type": filter_name(version), "synonyms": rules or [_NO_OP_RULE]}
    if version.at_least(6, 4):
        synonyms["lenient"] = True
    lowercase, *others = text["filter"]
    chain = [lowercase, ANALYZER, *others]  # after the stop filter, a label with a stop word would be dropped
    return {
        "filter": {**analysis["filter"], ANALYZER: synonyms},
        "analyzer": {**analysis["analyzer"], ANALYZER: {**text, "filter": chain}},
    }
