"""The API of the Thesaurus view."""
