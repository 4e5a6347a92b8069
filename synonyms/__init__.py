"""The vocabulary: the SKOS* graph, its sources, label matching and the weighted walk."""
