"""Looks words up in what mining learned of them."""

import math

from synonyms.graph import Entry
from synonyms.text import lower
from synonyms.vocabulary import Vocabulary


def entries_by_key(vocabulary: Vocabulary) -> dict[str, Entry]:
    """Return the lexicon by `Language.key`. Ask for it through `Vocabulary.derived`."""
    entries = sorted(vocabulary.thesaurus.lexicon.entries, key=lambda entry: entry.documents)
    return {vocabulary.language.key(lower(entry.word)): entry for entry in entries}


def idf(documents: float, total: float) -> float:
    """Return BM25's weight for a word that is in `documents` of `total`."""
    return math.log(1 + (max(total, documents) - documents + 0.5) / (documents + 0.5))
