"""Analyzer settings and mappings: the ones that skosstar writes, and what it reads from those of an index."""
