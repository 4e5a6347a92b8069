"""The Elasticsearch side: the cluster client, what each version accepts, and analyzer settings."""
