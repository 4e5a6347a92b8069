"""The thesaurus in memory: its graph, and the index of its labels."""
