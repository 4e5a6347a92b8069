"""Queries in another language than the documents'."""

from synonyms.translation.concepts import translate

__all__ = ["translate"]
