"""Query syntax keeps the meaning that the engine's own parser gives it."""

from itertools import product
from random import Random

import orjson
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analyzers.analysis.fields import UNKNOWN_FIELDS
from analyzers.client.version import EngineVersion
from proxy.rewrite.kinds.names import KINDS, WITH_SYNTAX
from proxy.rewrite.rewriter import Context, Rewriter, RewriteSettings
from synonyms.expansion.profiles import BALANCED
from tests.support.samples import vocabularies_of
from tests.support.syntax import FIELD_SETS, THESAURUS, Generator, marked_index, soup

ALL = RewriteSettings(kinds=frozenset(KINDS))
VOCABULARIES = vocabularies_of(THESAURUS)
ROUNDS = 15
SEED = 0


@pytest.fixture
async def marked(any_engine, connect, proxy_for):
    index, without_synonyms = await marked_index(any_engine, Random(1))
    direct, proxy = connect(any_engine.url), await proxy_for(any_engine, THESAURUS, rewrite=ALL)

    async def search(client, query):
        return await client.search(index, query, size=1000, _source=False)

    return direct, proxy, search, without_synonyms


def options_of(random, *, hard):
    options = {"fields": random.choice(FIELD_SETS), "default_operator": random.choice(["or", "AND"])}
    return options | (
        {"minimum_should_match": random.choice([2, "100%", "-1"])} if hard and random.random() < 0.3 else {}
    )


@pytest.mark.parametrize("kind", WITH_SYNTAX)
async def test_generated_syntax_finds_what_the_engine_allows(marked, kind):
    direct, proxy, search, _ = marked
    random, gains, wrong = Random(SEED), 0, []
    for hard in [False, True] * ROUNDS:
        typed, options = Generator(random, kind, hard=hard).query(), options_of(random, hard=hard)
        query = {kind: {"query": typed.text, **options}}
        plain, found = [set((await search(client, query)).ids) for client in (direct, proxy)]
        allowed = set((await search(direct, {kind: {"query": typed.marked, **options}})).ids)
        gains += found > plain
        if not (plain <= found <= allowed | plain and (hard or found == allowed)):
            wrong.append(
                (query, f"lost {len(plain - found)}, loosened {len(found - allowed)}, missed {len(allowed - found)}")
            )
    assert not wrong
    assert gains > ROUNDS / 2
    assert await proxy.metric("skosstar_fallbacks_total") == 0


@pytest.mark.parametrize("any_engine", ["2.4", "7.10"], indirect=True)
@pytest.mark.parametrize("kind", WITH_SYNTAX)
async def test_any_text_gets_the_engines_own_error_or_differs_only_by_synonyms(marked, kind):
    direct, proxy, search, without_synonyms = marked
    random, wrong = Random(SEED), []
    for _ in range(3 * ROUNDS):
        query = {kind: {"query": soup(random), **options_of(random, hard=True)}}
        if kind == "simple_query_string" and random.random() < 0.4:
            flags = ["AND", "OR", "NOT", "PREFIX", "PHRASE", "PRECEDENCE", "ESCAPE", "WHITESPACE", "FUZZY", "NEAR"]
            query[kind]["flags"] = random.choice(["|".join(random.sample(flags, 5)), random.randint(-1, 1023)])
        plain, found = await search(direct, query), await search(proxy, query)
        if plain.status != 200:
            is_right = found.status == plain.status and found.body.count(b"couch") == 0
        else:
            added = set(found.ids) - set(plain.ids)
            is_right = set(plain.ids) <= set(found.ids) and not added & without_synonyms
        wrong += [query] * (not is_right)
    assert not wrong


@given(
    st.lists(st.sampled_from([*'+-!|&()"~*?:^\\/[]{}<> \n#1', "sofa", " AND ", " TO ", "é", "\U0001f6cb"])).map("".join)
)
def test_no_text_makes_the_rewrite_fail(text):
    rewriter = Rewriter(VOCABULARIES, ALL)
    for kind, version in product(WITH_SYNTAX, ("2.4", "8.19")):
        context = Context(BALANCED, EngineVersion.parse(version), UNKNOWN_FIELDS)
        body = rewriter.rewrite({"query": {kind: {"query": text, "fields": ["title"]}}}, context).body
        assert body is None or orjson.dumps(text) in body


@pytest.mark.parametrize(
    "text", ["(" * 9000, "a|b+" * 2400, "[a " * 3000, "/" + "\\/" * 4000, '"' + "\\" * 9000], ids=len
)
@pytest.mark.parametrize("kind", WITH_SYNTAX)
def test_the_longest_broken_syntax_is_left_alone(kind, text):
    context = Context(BALANCED, EngineVersion(8, 19), UNKNOWN_FIELDS)
    assert Rewriter(VOCABULARIES, ALL).rewrite({"query": {kind: {"query": f"-sofa {text}"}}}, context).body is None
