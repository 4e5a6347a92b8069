"""Analyzer settings and mappings: writing skosstar's own, and reading an index's."""
