"""RDF sources: a parser for each syntax, and the reading of their triples as SKOS."""
