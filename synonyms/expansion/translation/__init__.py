"""Queries in another language than the documents'."""

from synonyms.expansion.translation.concepts import translate

__all__ = ["translate"]
