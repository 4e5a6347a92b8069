"""Measures ranking on a judged collection, through the real request path."""
