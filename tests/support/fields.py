"""Indices whose fields have analyzers of many kinds, and thesauri written as lists of labels."""

import json

from analyzers.client.address import Address
from analyzers.client.cluster import Cluster
from tests.support.samples import new_name


def _custom(tokenizer, *filters, **more):
    return {"type": "custom", "tokenizer": tokenizer, "filter": list(filters), **more}


ANALYSIS = {
    "char_filter": {"ph": {"type": "mapping", "mappings": ["ph=>f"]}},
    "tokenizer": {
        "edges": {"type": "edge_ngram", "min_gram": 2, "max_gram": 15, "token_chars": ["letter"]},
        "triples": {"type": "ngram", "min_gram": 3, "max_gram": 3},
    },
    "filter": {
        "mice": {"type": "stemmer_override", "rules": ["mice => mouse"]},
        "edges": {"type": "edge_ngram", "min_gram": 2, "max_gram": 15},
        "parts": {"type": "word_delimiter", "catenate_words": True},
        "both_accents": {"type": "asciifolding", "preserve_original": True},
        "odd_stops": {"type": "stop", "stopwords": ["old", "the", "of"]},
        "light_german": {"type": "stemmer", "language": "light_german"},
        "telly": {"type": "synonym", "synonyms": ["telly, television"]},
        "dutch_parts": {"type": "dictionary_decompounder", "word_list": ["dijk", "ring"]},
    },
    "analyzer": {
        "spaces": _custom("whitespace", "lowercase"),
        "override": _custom("standard", "lowercase", "mice"),
        "starts": _custom("standard", "lowercase", "edges"),
        "start_tokens": _custom("edges", "lowercase"),
        "trigrams": _custom("triples", "lowercase"),
        "delimited": _custom("whitespace", "parts", "lowercase"),
        "folded": _custom("standard", "lowercase", "both_accents"),
        "stopped": _custom("standard", "lowercase", "odd_stops"),
        "shingled": _custom("standard", "lowercase", "shingle"),
        "respelt": _custom("standard", "lowercase", char_filter=["ph"]),
        "own_german": _custom("standard", "lowercase", "light_german"),
        "with_synonyms": _custom("standard", "lowercase", "telly"),
        "decompounded": _custom("standard", "lowercase", "dutch_parts"),
        "whole": _custom("keyword", "lowercase"),
    },
}
NORMALIZER = {"normalizer": {"lower": {"type": "custom", "filter": ["lowercase"]}}}


def mapping_of(engine, field):
    """A field is the name of its analyzer, or its mapping without the type of text."""
    field = {"analyzer": field} if isinstance(field, str) else field
    below = (
        {"fields": {name: mapping_of(engine, sub) for name, sub in field["fields"].items()}}
        if "fields" in field
        else {}
    )
    return {"type": "text" if engine.version.at_least(5) else "string", **field, **below}


async def index_with(engine, fields, documents, name=None):
    """Create an index. A document is the text of its field `t`, which is its id too; or `documents` are by id."""
    name = name or new_name()
    documents = documents if isinstance(documents, dict) else {text: {"t": text} for text in documents}
    mapping = {"properties": {path: mapping_of(engine, field) for path, field in fields.items()}}
    analysis = ANALYSIS | (NORMALIZER if engine.version.at_least(5) else {})
    body = {
        "settings": {"number_of_shards": 1, "number_of_replicas": 0, "analysis": analysis},
        "mappings": mapping if engine.version.at_least(7) else {"doc": mapping},
    }
    async with Cluster(Address.parse(engine.url)) as cluster:
        await cluster.create_index(name, body)
        await cluster.add_documents(name, documents.items())
    return name


def turtle_of(concepts, language="en"):
    """Concepts are separated by `;` and their labels by `/`. A label that ends in `@de` is in that language."""
    statements = []
    for number, concept in enumerate(concepts.split(";")):
        for place, label in enumerate(concept.split("/")):
            text, _, tag = label.strip().partition("@")
            literal = json.dumps(text, ensure_ascii=False)
            statements.append(f":c{number} skos:{'altLabel' if place else 'prefLabel'} {literal}@{tag or language} .")
    return "\n".join(statements)
