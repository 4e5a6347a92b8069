"""Analyzer settings and mappings for plain text in one language."""

from collections.abc import Mapping, Sequence
from typing import Any

from analyzers.client.version import EngineVersion
from synonyms.text import STEMMERS


def _language_name(language: str) -> str:
    return STEMMERS[language].removesuffix("_porter")


def stop_filter(language: str) -> dict[str, Any]:
    """Return the engine's own stop list for a language that has a stemmer."""
    return {"type": "stop", "stopwords": f"_{_language_name(language)}_"}


def stem_filter(language: str) -> dict[str, Any]:
    """Return the Snowball filter that stems as `synonyms.text.Language` does."""
    return {"type": "snowball", "language": _language_name(language).title()}


def text_analysis(language: str | None) -> dict[str, Any]:
    """Return analysis settings with one analyzer, `text`: Snowball and stop words, where the language has them."""
    filters = {"text_stop": stop_filter(language), "text_stem": stem_filter(language)} if language in STEMMERS else {}
    analyzer = {"type": "custom", "tokenizer": "standard", "filter": ["lowercase", *filters]}
    return {"filter": filters, "analyzer": {"text": analyzer}}


def text_field(version: EngineVersion, analyzer: str) -> dict[str, Any]:
    """Return the mapping of an analysed field."""
    return {"type": "text" if version.at_least(5) else "string", "analyzer": analyzer}


def text_index(version: EngineVersion, analysis: Mapping[str, Any], fields: Sequence[str]) -> dict[str, Any]:
    """Return the body that creates an index of one shard, whose `fields` use the analyzer `text`."""
    mapping = {"dynamic": False, "properties": {field: text_field(version, "text") for field in fields}}
    return {
        "settings": {"number_of_shards": 1, "number_of_replicas": 0, "analysis": analysis},
        "mappings": mapping if version.at_least(7) else {"doc": mapping},
    }
