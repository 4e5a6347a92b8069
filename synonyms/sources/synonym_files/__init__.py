"""Synonym files of search engines: Solr rules, Elasticsearch JSON, Querqy rules and WordNet prolog."""
