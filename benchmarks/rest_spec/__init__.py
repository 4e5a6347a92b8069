"""Elasticsearch's own REST tests, directly and through the proxy: `python -m benchmarks.rest_spec`."""
