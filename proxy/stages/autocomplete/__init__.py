"""Autocomplete that forgives a typing error, another word order, and another name for the same thing."""
