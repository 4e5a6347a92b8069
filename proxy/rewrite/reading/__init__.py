"""Reads a clause's text as each of its fields does, and says which substitute is searched for in which field."""
