"""Tabular sources: the header and rows of a file, and the reading of those rows as concepts."""
