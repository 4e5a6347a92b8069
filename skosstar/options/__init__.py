"""Declares the options: each is a flag, a variable and a key of the TOML file."""
