"""Analyzers for a tag field such as `subject`: it holds the IRIs of concepts, and is searched by their labels."""

from typing import Any

from analyzers.analysis.synonyms import Analysis, custom_analyzer, synonym_filter, word_filters
from analyzers.analysis.text import text_field
from analyzers.client.version import EngineVersion
from synonyms.rules.solr import lines
from synonyms.rules.tags import tag_rules
from synonyms.thesaurus.vocabulary import Vocabulary

TAG_ANALYZER = "skos_tags"
TAG_SEARCH_ANALYZER = "skos_tags_search"
TAG_FILTER = "skos_tags_rules"


def tag_analysis(vocabulary: Vocabulary, version: EngineVersion, file: str | None = None) -> Analysis:
    """Return the `filter` and `analyzer` settings, with the rules inline or in a `file`.

    The rules come first in the chain, so all versions read them alike, and labels are stemmed afterwards.
    """
    words = word_filters(TAG_ANALYZER, vocabulary.language.code)
    return {
        "filter": {TAG_FILTER: synonym_filter(version, file or lines(tag_rules(vocabulary))), **words},
        "analyzer": {
            TAG_ANALYZER: custom_analyzer([TAG_FILTER, *words], "whitespace"),
            TAG_SEARCH_ANALYZER: custom_analyzer(words),
        },
    }


def tag_field(version: EngineVersion) -> dict[str, Any]:
    """Return the mapping of a tag field. Its sub-field `uri` keeps the IRIs, for filters and facets."""
    exact = {"type": "keyword"} if version.at_least(5) else {"type": "string", "index": "not_analyzed"}
    return text_field(version, TAG_ANALYZER) | {"search_analyzer": TAG_SEARCH_ANALYZER, "fields": {"uri": exact}}
