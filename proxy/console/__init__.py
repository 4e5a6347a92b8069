"""The admin page, and the JSON API of which it is a client."""
