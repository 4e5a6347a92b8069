"""Counts what is searched for."""
