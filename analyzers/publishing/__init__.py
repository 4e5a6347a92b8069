"""Puts synonym rules into a live index, in place, and takes them back."""
