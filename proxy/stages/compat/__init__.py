"""Translates the dialect of Elasticsearch 1 and 2 for current engines, and their responses back."""
