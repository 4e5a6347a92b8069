"""Finds labels in a query as a field's analyzer reads it. The tokens come from the engine, or from `own`."""
