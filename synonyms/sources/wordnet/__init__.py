"""WordNet and Open Multilingual Wordnet: a general dictionary beside the experts' thesaurus."""
