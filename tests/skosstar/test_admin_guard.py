"""Who may use the admin listener."""

# ruff: noqa: F811 (fixtures are imported)

import logging

import pytest
from aiohttp import web

from proxy.listener.binding import Bind
from skosstar.admin.app import add_admin_page, admin_page
from tests.support.admin import TOKEN, WITH_TOKEN, start_admin  # noqa: F401

EVERYWHERE = Bind("0.0.0.0")


async def statuses(admin, targets, headers=None, method="GET"):
    return [(await admin.send(method, target, headers=headers)).status for target in targets]


def routes_of(started):
    app = web.Application()
    add_admin_page(app, started.live.proxy, None, None)
    return [
        (route.method, route.resource.canonical) for route in app.router.routes() if "/api/" in route.resource.canonical
    ]


async def test_every_change_needs_the_token_even_on_loopback(start_admin, fake):
    started = await start_admin(fake)
    changes = [route for route in routes_of(started) if route[0] not in {"GET", "HEAD"}]
    assert len(changes) == 6
    for headers in (None, {"Authorization": "Bearer wrong"}, {"Authorization": f"Basic {TOKEN}"}):
        for method, path in changes:
            assert (await started.admin.send(method, path, b"{}", headers)).status == 401
    assert await statuses(started.admin, ["/", "/metrics", "/api/status", "/api/concepts"]) == [200] * 4
    assert (await started.post("reload")).status == 200


async def test_off_loopback_only_health_and_the_files_of_the_page_are_free(start_admin, fake, connect):
    started = await start_admin(fake, admin_listen=EVERYWHERE)
    admin = connect(started.admin.url.replace("0.0.0.0", "127.0.0.1"))
    assert await statuses(admin, ["/healthz", "/readyz", "/static/main.js"]) == [200] * 3
    for method, path in [*routes_of(started), ("GET", "/metrics"), ("GET", "/"), ("GET", "/other")]:
        assert (await admin.send(method, path)).status == 401, path
    assert await statuses(admin, ["/", "/metrics", "/api/status"], WITH_TOKEN | {"Host": "admin.example"}) == [200] * 3


async def test_without_a_token_to_match_nothing_matches(start_admin, fake):
    started = await start_admin(fake, token=None)
    refused = await started.admin.send("POST", "/api/reload", headers={"Authorization": "Bearer "})
    assert refused.status == 401
    assert "--admin-token" in refused.json["error"]


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "rebound.example:9281"}, 403),
        ({"Host": "localhost.rebound.example"}, 403),
        ({"Host": "127.0.0.1.rebound.example"}, 403),
        ({"Origin": "http://other.example"}, 403),
        ({"Origin": "null"}, 403),
        ({"Host": "localhost:1", "Origin": "http://localhost:2"}, 403),
        ({"Sec-Fetch-Site": "cross-site"}, 403),
        ({"Sec-Fetch-Site": "same-site"}, 403),
        ({"Host": "[::1]:8000", "Origin": "http://[::1]:8000"}, 200),
        ({"Origin": "https://gateway.example", "Sec-Fetch-Site": "same-origin"}, 200),
    ],
)
async def test_another_site_is_refused_even_with_the_token(start_admin, fake, headers, status):
    admin = (await start_admin(fake)).admin
    assert await statuses(admin, ["/api/status", "/metrics", "/healthz"], headers) == [status, status, 200]
    assert await statuses(admin, ["/api/reload"], headers | WITH_TOKEN, "POST") == [status]


async def test_what_a_gateway_forwards_to_loopback_needs_the_token(start_admin, fake):
    admin = (await start_admin(fake)).admin
    assert await statuses(admin, ["/api/status"], {"X-Forwarded-For": "192.0.2.1"}) == [401]


async def test_every_answer_has_the_policy_and_only_the_pages_own_files_are_served(start_admin, fake):
    admin = (await start_admin(fake)).admin
    targets = {
        "/": 200,
        "/static/search/view.js": 200,
        "/api/none": 404,
        "/static/../guard.py": 404,
        "/static/no.js": 404,
    }
    for target, status in targets.items():
        answer = await admin.send("GET", target)
        assert answer.status == status
        assert answer.headers["Content-Security-Policy"].startswith("default-src 'none'; script-src 'self';")


async def test_the_engines_credentials_are_lent_only_with_the_token(start_admin, fake):
    async def respond(_, seen):
        if "Authorization" not in seen.headers:
            return web.json_response({"error": "who are you"}, status=401)
        if "_search" in seen.target:
            return web.json_response({"took": 1, "hits": {"total": 0, "hits": []}})
        return web.json_response({"secret": {"mappings": {"properties": {"text": {"type": "text"}}}}})

    fake.respond = respond
    started = await start_admin(fake.url.replace("//", "//skosstar:password@"))
    asked = [("indices", {}), ("search", {"q": "sofa"}), ("search", {"q": "sofa", "index": "secret"})]
    for route, values in [*asked, ("rules", {"index": "secret"}), ("suggestions", {})]:
        refused = await started.get(route, **values)
        assert (refused.status, "token" in refused.json["error"]) == (401, True)
    assert not any("Authorization" in seen.headers for seen in fake.seen)
    assert (await started.get("search", WITH_TOKEN, q="sofa", index="secret")).status == 200


async def test_a_token_is_made_on_loopback_and_logged_in_the_address(proxy_for, connect, fake, caplog):
    caplog.set_level(logging.INFO, "skosstar.admin")
    admin = connect((await proxy_for(fake, admin_extensions=[admin_page(None)])).proxy.admin_url)
    while "#token=" not in caplog.text:
        await admin.send("GET", "/healthz")
    token = caplog.text.partition(f"{admin.url}/#token=")[2].split()[0]
    assert (await admin.send("GET", "/api/status", headers={"Authorization": f"Bearer {token}"})).json["has_token"]
