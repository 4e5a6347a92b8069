"""The client for skosstar's own requests to an engine."""
