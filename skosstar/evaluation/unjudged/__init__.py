"""Measures expansion on a live index, without judgments and without writing to it."""
