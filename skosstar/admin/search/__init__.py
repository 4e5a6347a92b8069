"""The API of the Search view."""
