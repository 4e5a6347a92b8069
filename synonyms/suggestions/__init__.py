"""Suggestions for those who keep a thesaurus: tags, links, labels, and queries that it does not serve."""
