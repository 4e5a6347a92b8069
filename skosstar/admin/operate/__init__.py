"""The API of the Operate view."""
