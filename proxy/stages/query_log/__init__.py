"""The query log: how often each text is searched for, and how often it has no hits."""
