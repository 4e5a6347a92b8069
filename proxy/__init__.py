"""The request path: listen, rewrite, forward, cache, and the admin routes."""
