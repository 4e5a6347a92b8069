"""Gathers the suggestions for a thesaurus's editors, for `suggest` and for the admin page."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path

from analyzers.client.address import Address
from analyzers.client.version import EngineVersion
from proxy.stages.query_log.counts import read_counts
from skosstar.tasks.mining import require_mining
from synonyms.errors import UserError
from synonyms.mining.types import TAG_FIELDS, Progress
from synonyms.suggestions.queries import unserved_queries
from synonyms.suggestions.types import Suggestions
from synonyms.thesaurus.vocabulary import Vocabularies

LIMIT = 50


def find_suggestions(
    address: Address,
    index: str,
    fields: Sequence[str],
    vocabularies: Vocabularies,
    query_log: Path | None = None,
    *,
    tags: Sequence[str] = TAG_FIELDS,
    version: EngineVersion | None = None,
    limit: int = LIMIT,
    progress: Progress | None = None,
) -> Suggestions:
    """Return up to `limit` of each kind, as dataclasses that `orjson.dumps` and `dataclasses.asdict` take.

    This blocks while it reads the whole index, so call it in a thread; an exception from `progress` ends it.
    Invalid input raises `UserError`. The labels and queries in the result are untrusted text.
    """
    require_mining()
    from analyzers.documents import IndexSource
    from synonyms.suggestions.run import NoTextError, suggest_from

    queries = suggest_from_log(query_log, vocabularies, limit).queries if query_log else []
    source = IndexSource(address, index, fields, tags, version)
    try:
        return replace(suggest_from(source, vocabularies.inferred, limit, progress), queries=queries)
    except NoTextError:
        raise UserError(f"{index} has no text in {', '.join(fields)}") from None


def suggest_from_log(query_log: Path, vocabularies: Vocabularies, limit: int = LIMIT) -> Suggestions:
    """Return only the queries, for which no index is needed."""
    queries = unserved_queries(read_counts(query_log), vocabularies.inferred)
    return Suggestions(vocabularies.language, queries=list(islice(queries, limit)))
