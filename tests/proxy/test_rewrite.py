"""The pure rewrite: where it applies, and what it leaves as it was."""

import orjson
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analyzers.analysis.fields import UNKNOWN_FIELDS, Field, Fields, fields_of_indices
from analyzers.client.version import EngineVersion
from proxy.json_body import parse
from proxy.rewrite.cache import BoundedCache
from proxy.rewrite.grammar import find_leaves
from proxy.rewrite.reading.counting import required_count
from proxy.rewrite.rewriter import Context, Rewriter, RewriteSettings
from synonyms.expansion.profiles import BALANCED, PROFILES
from tests.support.samples import FURNITURE, multi_match, vocabularies_of

VOCABULARIES = vocabularies_of(FURNITURE)
SOFA = multi_match("sofa")

WITH_MATCH = frozenset({"multi_match", "match"})


def rewrite(body, version="8.19", fields=UNKNOWN_FIELDS, profile=BALANCED, **options):
    data = body if isinstance(body, bytes) else orjson.dumps(body)
    context = Context(profile, EngineVersion.parse(version), fields)
    return Rewriter(VOCABULARIES, RewriteSettings(**options)).rewrite(parse(data), context).body


@pytest.mark.parametrize(
    "body",
    [
        {"query": {"bool": {"filter": [{"term": {"a": 1}}, {"bool": {"should": SOFA}}]}}},
        {"query": {"dis_max": {"queries": [SOFA]}}},
        {"query": {"boosting": {"positive": SOFA}}},
        {"query": {"constant_score": {"filter": SOFA}}},
        {"query": {"function_score": {"query": {"script_score": {"query": SOFA}}}}},
        {"query": {"nested": {"path": "p", "query": {"has_child": {"query": {"has_parent": {"query": SOFA}}}}}}},
        {"query": {"bool": {"must": SOFA, "filter": {"nested": {"query": {"match_all": {}}}}}}, "min_score": 1},
        {"retriever": {"rrf": {"retrievers": [{"standard": {}}], "filter": SOFA}}},
        {"query": {"pinned": {"ids": ["1"], "organic": SOFA}}},
        {"query": {"filtered": {"filter": {"and": [{"query": SOFA}]}}}},
        {"query": {"match_all": {}}, "post_filter": SOFA},
        {"rescore": [{"query": {"rescore_query": SOFA}}]},
        {"aggs": {"a": {"terms": {}, "aggregations": {"b": {"filters": {"filters": {"c": SOFA}}}}}}},
        {"highlight": {"fields": [{"text": {"highlight_query": SOFA}}]}},
        {"retriever": {"standard": {"query": SOFA}}},
        {"retriever": {"rrf": {"retrievers": [{"knn": {}}, {"standard": {"filter": [SOFA]}}]}}},
        {"retriever": {"linear": {"retrievers": [{"retriever": {"standard": {"query": SOFA}}}]}}},
        {"retriever": {"text_similarity_reranker": {"retriever": {"standard": {"query": SOFA}}}}},
    ],
)
def test_a_query_is_expanded_wherever_the_grammar_allows(body):
    [leaf] = [leaf for leaf in find_leaves(body) if leaf.kind == "multi_match"]
    place = "query" if leaf.scores else "post_filter"
    expanded = orjson.dumps(orjson.loads(rewrite({place: SOFA}))[place])
    assert b"couch" in expanded
    assert rewrite(body) == orjson.dumps(body).replace(orjson.dumps(SOFA), expanded)


@pytest.mark.parametrize(
    "body",
    [
        {"query": {"bool": {"must_not": {"bool": {"must_not": SOFA}}}}},
        {"query": {"not": {"query": SOFA}}},
        {"query": {"boosting": {"negative": SOFA}}},
        {"query": {"function_score": {"functions": [{"filter": SOFA, "weight": 0.1}]}}},
        {"query": {"has_child": {"max_children": 2, "query": SOFA}}},
        {"query": {"has_child": {"score_mode": "min", "query": SOFA}}, "min_score": 1},
        {"query": {"hybrid": {"queries": [SOFA]}}, "min_score": 0.5},
        {"retriever": {"standard": {"query": {"nested": {"query": SOFA}}, "min_score": 1}}},
        {"retriever": {"linear": {"retrievers": [{"retriever": {"standard": {"query": SOFA}}}], "min_score": 0.5}}},
        {"retriever": {"rrf": {"retrievers": [{"standard": {}}, {"knn": {}}], "filter": SOFA}}},
        {"knn": {"filter": SOFA}},
        {"query": {"percolate": {"document": {"query": SOFA}}}},
        {"query": {"script": {"script": {"params": SOFA}}}},
        {"query": {"term": SOFA}},
        {"aggs": {"multi_match": {"terms": {"field": "sofa"}, "meta": {"filter": SOFA}}}},
        {"query": {"match": {"text": "sofa"}}},
        {"query": multi_match("nothing known")},
        {"query": multi_match("")},
        {"query": multi_match("sofa", ["text^-1"])},
        {"query": multi_match("sofa", type="unheard_of")},
        {"query": multi_match("sofa " * 5000)},
    ],
)
def test_anything_else_is_left_alone(body):
    assert rewrite(body) is None


def test_match_is_expanded_on_request():
    for given_as in ("sofa", {"query": "sofa", "operator": "and", "boost": 2}):
        assert b"couch" in rewrite({"query": {"match": {"text": given_as}}}, kinds=WITH_MATCH)


@pytest.mark.parametrize(("version", "key"), [("1.7", "query"), ("2.4", "filter"), ("8.x", "filter")])
def test_constant_score_is_written_for_the_version(version, key):
    outer = orjson.loads(rewrite({"query": SOFA}, version))["query"]["bool"]
    assert {tuple(query["constant_score"]) for query in outer["should"][1]["dis_max"]["queries"]} == {(key, "boost")}
    assert ("disable_coord" in outer) == (version != "8.x")


def test_numbers_keep_their_spelling():
    numbers = b'"search_after":[1.10,1e2,-0,123456789012345678901234567890,0.1234567890123456789012]'
    assert numbers in rewrite(b'{"query":%s,%s}' % (orjson.dumps(SOFA), numbers))


@pytest.mark.parametrize(
    "data", [b'{"must":1,"must":2}', b"{query:1}", b"{} x", b'{"a":NaN}', b"[]", b"\xff", b"[" * 50_000, b"query: x"]
)
def test_a_body_that_would_not_survive_the_round_trip_is_not_parsed(data):
    assert parse(data) is None


def test_no_label_can_break_out_of_its_quotes():
    vocabularies = vocabularies_of(r':a skos:prefLabel "sofa" ; skos:altLabel "x\" OR \"y\\" .')
    context = Context(BALANCED, EngineVersion(8), UNKNOWN_FIELDS)
    body = orjson.loads(Rewriter(vocabularies, RewriteSettings()).rewrite({"query": dict(SOFA)}, context).body)
    substitutes = body["query"]["bool"]["should"][1]["dis_max"]["queries"][1]["constant_score"]["filter"]
    assert substitutes["simple_query_string"]["query"] == '"x  OR  y "'


def test_the_shingles_of_search_as_you_type_get_no_substitutes_though_no_mapping_lists_them():
    assert rewrite({"query": multi_match("sofa", ["t._2gram"])}) is None
    assert b"couch" in rewrite({"query": multi_match("sofa", ["t.other"])})


def test_a_query_without_fields_is_expanded_on_the_default_fields_of_its_index():
    mappings = {"properties": {"a": {"type": "text"}, "b": {"type": "text"}}}
    fields = fields_of_indices({"i": {"mappings": mappings, "settings": {"index": {"query": {"default_field": "b"}}}}})
    body = rewrite({"query": {"multi_match": {"query": "sofa"}}}, fields=fields)
    assert b'"fields":["b"]' in body
    assert b'"a"' not in body


def test_wildcards_match_as_in_the_engine():
    fields = Fields(dict.fromkeys(["title", "title.nl", "text", "t"], Field(True)))
    assert [fields.matching(pattern) for pattern in ("t*t", "*.nl", "t*e*l", "*" * 99 + "z")] == [
        ["text"],
        ["title.nl"],
        ["title.nl"],
        [],
    ]


@pytest.mark.parametrize(
    ("specification", "counts"),
    [
        ("2", [1, 2, 2, 2]),
        ("-1", [1, 1, 3, 9]),
        ("75%", [1, 1, 3, 7]),
        ("-25%", [1, 2, 3, 8]),
        ("2<-1 9<50%", [1, 2, 3, 5]),
    ],
)
def test_minimum_should_match_is_read_as_the_engine_reads_it(specification, counts):
    assert [required_count(specification, words) for words in (1, 2, 4, 10)] == counts


def test_a_repeated_body_is_kept_whole_for_its_own_context_only(monkeypatch):
    rewriter, data = Rewriter(VOCABULARIES, RewriteSettings()), orjson.dumps({"query": SOFA, "size": 3})
    new, old = (Context(BALANCED, EngineVersion.parse(version), UNKNOWN_FIELDS) for version in ("8.19", "1.7"))
    first = rewriter.rewrite_bytes(data, new)
    assert len(rewriter.cache) == 1
    assert rewriter.rewrite_bytes(data, new) == first != rewriter.rewrite_bytes(data, old)
    monkeypatch.setattr(rewriter, "rewrite", None)
    assert rewriter.rewrite_bytes(data, new) == first
    assert (rewriter.cache.hits, rewriter.cache.misses) == (2, 2)


def test_the_cache_is_bounded_in_entries_and_in_bytes_and_drops_the_least_recently_used():
    for cache in (BoundedCache(2, 1_000_000), BoundedCache(100, 25_000)):
        cache.put("a", 1, 10_000)
        cache.put("b", 2, 10_000)
        cache.get("a")
        cache.put("c", 3, 10_000)
        cache.put("too large", 4, 2_000_000)
        assert [cache.get(key) for key in ("a", "b", "c", "too large")] == [1, None, 3, None]


KEYS = ["query", "bool", "must", "multi_match", "fields", "type", "operator", "minimum_should_match", "aggs", "filter"]
KEYS += ["filters", "retriever", "standard", "highlight", "slop", "boost", "match", "analyzer", "fuzziness"]
SCALARS = st.sampled_from([None, True, 2, 0.5, "", "sofa", "red wind mill", "and", "phrase", "t*^2", "bool_prefix"])
VALUES = st.recursive(
    SCALARS, lambda v: st.lists(v, max_size=2) | st.dictionaries(st.sampled_from(KEYS), v, max_size=3)
)
OPTIONS = st.dictionaries(st.sampled_from(KEYS), VALUES, max_size=4)


@settings(max_examples=300)
@given(OPTIONS, OPTIONS, st.sampled_from(list(PROFILES.values())))
def test_any_body_gives_valid_json_or_is_left_alone(options, rest, profile):
    body = rewrite(
        rest | {"query": {"multi_match": {"query": "red sofa", **options}}}, profile=profile, kinds=WITH_MATCH
    )
    assert body is None or set(orjson.loads(body)) == {"query", *rest}
