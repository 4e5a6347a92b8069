"""The request path: listen, guard, rewrite, translate, forward, cache, health and metrics."""
