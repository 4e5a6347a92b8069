"""The kinds of full-text query. Each is read as a `multi_match`, so that one rewrite serves them all."""
