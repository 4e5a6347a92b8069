"""`publish` on Elasticsearch 8.19 with security: roles that hide data, logsdb, and reopening without closing."""

import base64
import hashlib
import json
import subprocess
from pathlib import Path

import pytest

from skosstar.engines import distribution, run_engine
from tests.support import publishing
from tests.support.engines import require_java_for
from tests.support.publishing import Admin, concepts, steady_writer

pytestmark = pytest.mark.engine
turtle, publish, rollback = publishing.turtle, publishing.publish, publishing.rollback

PASSWORD = "hunter2-hunter2"
DESCRIPTOR = "name=filters\nclassname=Filters\ndescription=filters\nversion=1\njava.version=17\n"


def role(**limits):
    """The rights that the manual asks for."""
    indices = [{"names": ["live-*"], **limits}, {"names": ["skosstar-*"]}]
    return {"cluster": ["monitor"], "indices": [each | {"privileges": ["manage", "read", "write"]} for each in indices]}


ROLES = {
    "admin": {"cluster": ["all"], "indices": [{"names": ["*"], "privileges": ["all"]}]},
    "publisher": role(),
    "documents": role(query={"term": {"text": "couch"}}),
    "fields": role(field_security={"grant": ["text"]}),
}


def install_filters(home, jdk):
    plugin, classes, tools = home / "plugins" / "filters", home / "tmp" / "classes", jdk / "bin"
    plugin.mkdir(parents=True)
    source = Path(publishing.__file__).with_name("Filters.java")
    options = ["-J-XX:TieredStopAtLevel=1", "-proc:none", "-nowarn", "-cp", f"{home}/lib/*", "-d", classes]
    subprocess.run([tools / "javac", *options, source], check=True)
    subprocess.run([tools / "jar", "cf", plugin / "filters.jar", "-C", classes, "."], check=True)
    (plugin / "plugin-descriptor.properties").write_text(f"{DESCRIPTOR}elasticsearch.version=8.19.21\n")


@pytest.fixture(scope="module")
def secured():
    """`secured(user)` is an `Admin` with that user's role."""
    require_java_for("8.19")
    salt = b"s" * 32
    digest = hashlib.pbkdf2_hmac("sha512", PASSWORD.encode(), salt, 10_000, 32)
    hashed = f"{{PBKDF2}}10000${base64.b64encode(salt).decode()}${base64.b64encode(digest).decode()}"
    files = {
        "users": "".join(f"{user}:{hashed}\n" for user in ROLES).encode(),
        "users_roles": "".join(f"{user}:{user}\n" for user in ROLES).encode(),
        "roles.yml": "".join(f"{name}: {json.dumps(role)}\n" for name, role in ROLES.items()).encode(),
    }
    settings = {"xpack.security.enabled": True, "xpack.license.self_generated.type": "trial"}
    unpack = distribution.unpack

    def unpack_with_filters(name, title, home, flags):
        arguments = unpack(name, title, home, flags)
        install_filters(home, arguments["env"]["ES_JAVA_HOME"])
        return arguments

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(distribution, "unpack", unpack_with_filters)
        with run_engine("8.19", settings, files=files) as engine:
            patch.undo()
            yield lambda user: Admin(engine, engine.url.replace("://", f"://{user}:{PASSWORD}@"))


def test_the_engine_reopens_by_itself_and_no_write_fails(secured, publish, rollback):
    admin, publisher = secured("admin"), secured("publisher")
    name = admin.text_index([])
    with steady_writer(admin, name, 100) as writer:
        first = publish(publisher, name)
        assert first.status == 0, first.err
        assert rollback(publisher, name).status == 0
        assert publish(publisher, name, thesaurus=concepts(["bench", "couch"])).status == 0
    writer.assert_all_is_there()
    assert ("writes wait" in first.out, writer.refused) == (True, 0)
    assert (admin.finds(name, "bench"), admin.leftovers(name)) == (set(writer.documents), set())


@pytest.mark.parametrize("hidden", ["documents", "fields"])
def test_a_role_that_hides_data_is_refused(secured, publish, hidden):
    admin = secured("admin")
    name = admin.text_index()
    admin.add(name, ["secret"], "title")
    before = admin.describe(name), admin.hits(name)
    result = publish(secured(hidden), name)
    assert (result.status, f"role hides {hidden} of {name}" in result.err) == (2, True), result.err

    # Other security plugins do not show an account its roles, and nor does this one to a client that takes it for one.
    unseen = publish(secured(hidden), name, "--engine-version", "opensearch-2")
    assert (unseen.status, "its role hides documents or fields" in unseen.err) == (2, True), unseen.err
    assert (admin.describe(name), admin.hits(name), admin.leftovers(name)) == (*before, set())


def test_a_logsdb_index_is_refused(secured, publish):
    admin = secured("admin")
    code = {"type": "long", "fields": {"raw": {"type": "keyword"}}}
    mappings = {"properties": {"text": {"type": "text"}, "code": code}}
    name = admin.create({"settings": {"index.mode": "logsdb"}, "mappings": mappings})
    admin("PUT", f"/{name}/_doc/1?refresh=true", {"@timestamp": "2020-01-01", "text": "couch", "code": "007"})
    result = publish(admin, name)
    assert (result.status, "index.mode is logsdb" in result.err) == (2, True), result.err
    assert admin.ids(name, {"term": {"code.raw": "007"}}) == {"1"}
