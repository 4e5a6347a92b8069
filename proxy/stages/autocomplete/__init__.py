"""Autocomplete that tolerates a typing error, another word order, and another label of the same concept."""
