"""Synonym rules for an engine's analyzers, made from a vocabulary."""
