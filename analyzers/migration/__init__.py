"""Moves an index of an old Elasticsearch to a current engine: its mappings, analyzers, types and documents."""
