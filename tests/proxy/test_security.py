"""TLS on both sides, whose credentials go where, and Elasticsearch 8.19 with security on."""

import asyncio
import base64
import hashlib
import json
import ssl

import aiohttp
import pytest
from aiohttp import web
from multidict import CIMultiDict

from analyzers.client.address import Address, basic_authorization
from analyzers.client.cluster import Cluster
from analyzers.client.tls import Tls
from proxy.http.messages import Request
from proxy.listener.binding import Bind, accepting, bound, set_up, url_of
from proxy.server import running_proxy
from proxy.settings import FrontSettings, ProxySettings
from proxy.stages.public.guard import GuardSettings
from skosstar.engines import run_engine
from synonyms.expansion.profiles import PROFILES
from tests.support.engines import require_java_for
from tests.support.fake_upstream import FakeUpstream
from tests.support.samples import FURNITURE, Client, multi_match, vocabularies_of
from tests.support.serving import JSON, Authority, serving, write_thesaurus

ROLES = {
    "admin": {"cluster": ["all"], "indices": [{"names": ["*"], "privileges": ["all"]}]},
    "skosstar": {"cluster": ["monitor"], "indices": [{"names": ["*"], "privileges": ["read", "view_index_metadata"]}]},
    "insider": {"indices": [{"names": ["docs-*"], "privileges": ["read"]}]},
    "outsider": {"indices": [{"names": ["docs-open"], "privileges": ["read"]}]},
}
HIDDEN = (
    b"xylophone",
    b"takeover",
    b"docs-board",
)  # a word, a field and the name of the index that outsider may not read


@pytest.fixture(scope="module")
def authority(tmp_path_factory):
    return Authority(tmp_path_factory.mktemp("tls"))


def password_of(user):
    return f"{user}-hunter2"


def hashed(password):
    digest = hashlib.pbkdf2_hmac("sha512", password.encode(), salt := b"s" * 32, 10_000, 32)
    return f"{{PBKDF2}}10000${base64.b64encode(salt).decode()}${base64.b64encode(digest).decode()}"


@pytest.fixture(scope="module")
def secured(authority):
    require_java_for("8.19")
    files = {
        "users": "".join(f"{user}:{hashed(password_of(user))}\n" for user in ROLES).encode(),
        "users_roles": "".join(f"{user}:{user}\n" for user in ROLES).encode(),
        "roles.yml": "".join(f"{name}: {json.dumps(role)}\n" for name, role in ROLES.items()).encode(),
        "http.crt": authority.leaf.cert_chain_pems[0].bytes(),
        "http.key": authority.leaf.private_key_pem.bytes(),
    }
    settings = {
        "xpack.security.enabled": True,
        "xpack.security.http.ssl.enabled": True,
        "xpack.security.http.ssl.certificate": "http.crt",
        "xpack.security.http.ssl.key": "http.key",
    }
    with run_engine("8.19", settings, files=files) as engine:
        yield engine


@pytest.mark.engine
async def test_a_user_learns_nothing_of_an_index_that_they_may_not_read(secured, authority, stack, tmp_path):
    async def client(url, user):
        headers = {"Authorization": basic_authorization(f"{user}:{password_of(user)}")} if user else {}
        return Client(await stack.enter_async_context(authority.session(headers=headers)), url)

    admin = await client(secured.url, "admin")
    for number in range(3):
        board = {"text": "sofa xylophone", "takeover": "couch xylophone"}
        await admin.send("PUT", f"/docs-board/_doc/b{number}?refresh=true", board)
    for word in ("sofa", "couch"):
        await admin.send("PUT", f"/docs-open/_doc/{word}?refresh=true", {"text": f"{word} cushions"})
    (tmp_path / "login").write_text(f"skosstar:{password_of('skosstar')}\n")
    options = ["--upstream", secured.url, "--upstream-ca", authority.ca, "--upstream-credentials", tmp_path / "login"]
    options += ["--tls-cert", authority.server, "--thesaurus", write_thesaurus(tmp_path / "t.ttl"), "--log-level=debug"]
    served = await stack.enter_async_context(serving(*options, "--public", "docs-open", "--private-listen", 0))
    private = (await served.logged(r"unguarded listener is on (\S+)"))[1]
    insider, outsider, nobody = [await client(private, user) for user in ("insider", "outsider", None)]
    query, everything = multi_match("sofa", ["t*"]), "&skosstar_details=terms,senses&explain=true"

    seen_inside = b""
    for profile in PROFILES:
        for index in ("docs-*", "_all"):
            # The insider goes first, and fills every cache with what only they may know.
            seen_inside += (
                await insider.search(index, query, f"?skosstar={profile}{everything}&size=0", profile=True)
            ).body
            answer = await outsider.search(index, query, f"?skosstar={profile}{everything}", profile=True)
            assert (answer.ids, [word for word in HIDDEN if word in answer.body]) == (["sofa", "couch"], [])
        await insider.search("docs-board", query, f"?skosstar={profile}")
        for path in ("_search", "_count", "page/_search", "_suggest", "_explain/b0", "page/b0"):
            there, absent = [
                await outsider.send("POST", f"/{index}/{path}?skosstar={profile}&dbg", {"query": query})
                for index in ("docs-board", "docs-never")
            ]
            assert (there.status >= 400, there.body.replace(b"board", b"never")) == (True, absent.body)
        assert (await nobody.search("docs-open", query, f"?skosstar={profile}")).status == 401
    assert all(word in seen_inside for word in HIDDEN)
    lines = b"".join(
        b'{"index":"%s"}\n%s\n' % (i, json.dumps({"query": query}).encode()) for i in (b"docs-open", HIDDEN[2])
    )
    both = await outsider.send("POST", "/_msearch?skosstar=deep", lines, JSON)
    assert ([item["status"] for item in both.json["responses"]], HIDDEN[0] in both.body) == ([200, 403], False)

    visitor = await client(served.url, None)
    assert await visitor.ids("docs-open", multi_match("sofa")) == ["sofa", "couch"]
    assert (await visitor.search("docs-board", multi_match("sofa"))).status == 403
    assert [line for line in served.log if "hunter2" in line or "Basic " in line] == []


@pytest.mark.engine
async def test_a_reader_who_may_not_see_mappings_gets_them_through_skosstar_for_their_own_indices(secured, authority):
    def address(user):
        return Address(secured.url, basic_authorization(f"{user}:{password_of(user)}"), tls=Tls(authority.ca))

    async with Cluster(address("admin")) as cluster:
        for index, field in (("docs-open", "opened"), ("docs-shut", "closed")):
            await cluster.request("PUT", f"/{index}/_doc/1", {"other": "x"})
            await cluster.request("PUT", f"/{index}/_mapping", {"properties": {field: {"type": "completion"}}})
    async with running_proxy(ProxySettings(address("skosstar")), vocabularies_of(FURNITURE)) as proxy:
        for user, expected in (("insider", {"opened", "closed"}), ("outsider", {"opened"}), ("stranger", set())):
            call = Request("GET", "/", None, CIMultiDict(Authorization=address(user).authorization))
            assert set(await proxy.expander.engine.completions("docs-*", call)) == expected


@pytest.fixture
async def asking_for_certificates(authority, stack):
    """A stand-in behind TLS that tells whether it was shown a certificate."""

    async def respond(request, seen):
        return web.json_response({"certified": bool(request.get_extra_info("peercert"))})

    upstream, context = FakeUpstream(), Tls(authority.ca, authority.server).server_context()
    context.verify_mode = ssl.CERT_OPTIONAL
    sockets, runner = stack.enter_context(bound(Bind())), await stack.enter_async_context(set_up(upstream.runner()))
    await stack.enter_async_context(accepting(runner, sockets, context))
    upstream.url, upstream.respond = url_of(Bind(), sockets, secure=True), respond
    return upstream


@pytest.mark.parametrize("shared", [False, True])
async def test_skosstars_certificate_is_lent_only_to_what_public_allows_unless_it_is_shared(
    asking_for_certificates, authority, stack, connect, shared
):
    address = Address(asking_for_certificates.url, tls=Tls(authority.ca, authority.client))
    front = FrontSettings(GuardSettings(frozenset({"pub"})), Bind())
    settings = ProxySettings(address, front=front, share_certificate=shared)
    proxy = await stack.enter_async_context(running_proxy(settings, vocabularies_of(FURNITURE)))
    for url, certified in ((proxy.url, True), (proxy.private_url, shared)) * 2:
        answer = await connect(url).send("POST", "/pub/_search", b"{}", JSON | {"X-Opaque-Id": "mine"})
        assert (answer.json["certified"], asking_for_certificates.seen[-1].headers["X-Opaque-Id"]) == (
            certified,
            "mine",
        )
    async with Cluster(address) as cluster:
        assert await cluster.request("GET", "/i") == {"certified": True}


async def test_an_engine_that_no_known_authority_vouches_for_is_told_nothing(
    asking_for_certificates, proxy_for, caplog
):
    assert (await (await proxy_for(asking_for_certificates)).send("GET", "/i")).status == 502
    assert (asking_for_certificates.seen, "certificate verify failed" in caplog.text) == ([], True)


async def test_clients_need_a_certificate_and_a_reload_renews_skosstars(fake, stack, tmp_path):
    authority, vocabularies = Authority(tmp_path), vocabularies_of(FURNITURE)
    settings = ProxySettings(Address(fake.url), tls=Tls(authority.ca, authority.server), load=lambda: vocabularies)
    proxy = await stack.enter_async_context(running_proxy(settings, vocabularies))

    async def status(with_cert=True, name="127.0.0.1"):
        try:
            async with (
                authority.session(with_cert=with_cert) as session,
                session.get(proxy.url, server_hostname=name) as r,
            ):
                return r.status
        except aiohttp.ClientError:
            return None

    assert [await status(), await status(with_cert=False), await status(name="renewed.test")] == [200, None, None]
    authority.renew("renewed.test")
    await proxy.reload()
    authority.server.write_text("half a file")
    await proxy.reload()
    assert await status(name="renewed.test") == 200


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--upstream https://localhost:1 --upstream-ca none.pem", "none.pem: No such file"),
        ("--upstream https://localhost:1 --upstream-ca {t}", "holds no PEM certificate"),
        ("--upstream https://localhost:1 --upstream-cert {ca}", "is not a PEM certificate whose key"),
        ("--upstream https://localhost:1 --upstream-key {ca}", "needs --upstream-cert"),
        ("--upstream localhost:1 --upstream-ca {ca}", "starts with https://"),
        ("--upstream localhost:1 --upstream-credentials {t}", "must hold one line"),
        ("--upstream localhost:1 --tls-cert {ca} --tls-key none.key", "none.key: No such file"),
        ("--upstream localhost:1 --tls-client-ca {ca}", "need --tls-cert"),
        ("--upstream http://a:hunter2@localhost:1 --upstream http://b:hunter2@localhost:2", "the same credentials"),
        ("--upstream http://a:hunter2[@localhost:1", "is not an address"),
        ("--upstream http://localhost:1/hunter2@localhost:1", "is not an address"),
    ],
)
async def test_a_mistake_is_named_and_no_password_is_repeated(cli, authority, tmp_path, arguments, cause):
    thesaurus = write_thesaurus(tmp_path / "t.ttl")
    given = [part.format(t=thesaurus, ca=authority.ca) for part in arguments.split()]
    run = await asyncio.to_thread(cli, "serve", "--thesaurus", thesaurus, *given)
    assert (run.status, run.err.count("\n"), cause in run.err, "hunter2" in run.err) == (2, 1, True, False), run.err
