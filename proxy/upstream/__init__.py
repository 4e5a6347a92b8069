"""Sends requests to the engine, and caches its version and mappings."""
