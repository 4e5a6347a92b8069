"""Turns a text into weighted terms, each with its reason."""
