"""Accepts connections from clients, and hands their requests to the first stage."""
