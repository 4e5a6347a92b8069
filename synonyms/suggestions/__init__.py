"""Suggestions for the editors of a thesaurus: tags, links, labels, and queries that it does not cover."""
