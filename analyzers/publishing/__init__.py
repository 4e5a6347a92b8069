"""Replaces a live index by a copy that holds synonyms, and brings the replaced one back."""
