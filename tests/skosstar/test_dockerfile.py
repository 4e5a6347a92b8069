"""What can be known of the Dockerfile without a Docker engine."""

import asyncio
import json
import re
import shutil
import subprocess
import sys
import sysconfig
import tomllib
from pathlib import Path

import pytest

from skosstar.cli import all_commands
from skosstar.options.model import resolve
from tests.support.engines import unavailable

ROOT = Path(__file__).parents[2]
DOCKERFILE = (ROOT / "Dockerfile").read_text()


def test_hadolint_has_no_remarks():
    if not (hadolint := shutil.which("hadolint", path=sysconfig.get_path("scripts")) or shutil.which("hadolint")):
        unavailable("hadolint comes with the extra 'dev'")
    result = subprocess.run([hadolint, ROOT / "Dockerfile"], capture_output=True, text=True)
    assert (result.returncode, result.stdout) == (0, "")


def test_the_build_context_holds_every_package_of_the_wheel():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    needed = {*project["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"], project["project"]["readme"]}
    assert needed <= set(re.findall(r"^!(.+)", (ROOT / ".dockerignore").read_text(), re.M))


def test_its_variables_put_both_listeners_on_the_exposed_ports(monkeypatch):
    for name, value in re.findall(r"(SKOSSTAR_\w+)=(\S+)", DOCKERFILE):
        monkeypatch.setenv(name, value)
    serve = next(command for command in all_commands() if command.name == "serve")
    options = resolve(serve, {"upstream": "localhost:9200", "thesaurus": ["a.ttl"]}, {})
    exposed = re.search(r"^EXPOSE (.+)", DOCKERFILE, re.M)[1].split()
    assert [str(options.listen), str(options.admin_listen)] == [f"0.0.0.0:{port}" for port in exposed]


@pytest.mark.parametrize(("stopped", "status"), [(False, 0), (True, 1)])
async def test_the_health_check_passes_only_while_the_proxy_is_up(fake, proxy_for, stack, monkeypatch, stopped, status):
    client = await proxy_for(fake)
    monkeypatch.setenv("SKOSSTAR_ADMIN_LISTEN", client.proxy.admin_url.removeprefix("http://"))
    if stopped:
        await stack.aclose()
    _, *arguments = json.loads(re.search(r"HEALTHCHECK.*?CMD (.*?)\n", DOCKERFILE, re.S)[1])
    check = await asyncio.create_subprocess_exec(sys.executable, *arguments, stderr=subprocess.DEVNULL)
    assert await check.wait() == status
