"""The stages of the request path. Each takes a request, calls the next stage, and returns a response."""
