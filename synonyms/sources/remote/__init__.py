"""Sources on the network: SPARQL endpoints and Semantic MediaWiki."""
