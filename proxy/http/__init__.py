"""The HTTP types that all stages share."""
