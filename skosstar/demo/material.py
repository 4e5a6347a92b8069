"""What the demo searches: the sample, or the user's own files in its place."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from skosstar.evaluation.documents import Documents, language_of, read_documents
from skosstar.options.shared import ThesaurusOptions
from synonyms.errors import UserError
from synonyms.thesaurus.vocabulary import Vocabularies

_DATA = Path(__file__).parent / "data"
_QUERIES = {
    "en": ("levee", "piping", "hydraulic structures", "water from a downpour"),
    "nl": ("dijk", "piping", "kunstwerken", "water van een hoosbui"),
}


@dataclass(frozen=True)
class Material:
    """The demo's thesaurus, documents and queries. Without `queries`, the demo looks for good examples."""

    vocabularies: Vocabularies
    documents: Documents
    queries: Sequence[str]
    options: ThesaurusOptions  # from which `vocabularies` was loaded


def load_material(options: ThesaurusOptions, own: Path | None, queries: Sequence[str]) -> Material:
    thesaurus, language = options.thesaurus, options.language
    documents = read_documents(own) if own else None
    if documents:
        language = language or language_of(documents)
    if not thesaurus:
        language = _sample_language(language or "en", "--thesaurus" if own else "--thesaurus and --documents")
    sources = thesaurus or [str(_DATA / "thesaurus.ttl")]
    options = options.model_copy(update={"thesaurus": sources, "language": language, "overrides": None})
    vocabularies = options.load_vocabularies()
    if not documents:
        documents = read_documents(_DATA / f"{_sample_language(vocabularies.language, '--documents')}.jsonl")
    queries = queries or (() if thesaurus or own else _QUERIES[vocabularies.language])
    return Material(vocabularies, documents, queries, options)


def _sample_language(language: str, lacking: str) -> str:
    if language not in _QUERIES:
        raise UserError(f"the sample is in {' and '.join(_QUERIES)}; for '{language}', give your own {lacking}")
    return language
