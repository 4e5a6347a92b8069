"""Vocabularies with a record for each concept: OBO, MeSH XML, and text with tags such as UF and BT."""
