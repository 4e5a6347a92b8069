"""An index of Elasticsearch 1 or 2 on a current engine: its mappings, its analyzers and its types."""
