"""The pure rewrite: a search body, a vocabulary and settings in; a new body out."""
