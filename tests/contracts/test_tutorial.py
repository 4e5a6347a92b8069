"""Runs the commands of docs/tutorial.md, and compares what they print with the page."""

import os
import re
import shutil
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

from tests.support.engines import unavailable

PAGE = Path(__file__).resolve().parents[2] / "docs/tutorial.md"
STEP = re.compile(r"(?ms)^```sh\n(.*?)^```\n(?:\n```text\n(.*?)^```)?")
READY = {"skosstar demo": "Ctrl-C stops", "skosstar serve": "listening on"}  # these stay up, each in its own terminal


@contextmanager
def terminal(command, ready, **options):
    """Start a command that stays up, and give what it prints until it is ready."""
    output = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(["sh", "-c", f"exec {command}"], **output, **options) as process:
        try:
            printed = ""
            while ready not in printed:
                printed += (line := process.stdout.readline())
                assert line, printed
            yield printed
        finally:
            process.terminate()
            process.communicate(timeout=60)
    assert process.returncode == 0


def run(script, expected, **options):
    """A search is repeated for a while, as a reader would who waits for a reload."""
    deadline = time.monotonic() + 30 * ("_search" in script)
    while True:
        done = subprocess.run(["sh", "-ec", script], capture_output=True, text=True, timeout=120, **options)
        assert done.returncode == 0, done.stderr
        printed = [line.rstrip() for line in done.stdout.splitlines()]
        missing = [line for line in expected.splitlines() if line not in printed]
        if not missing or time.monotonic() > deadline:
            break
        time.sleep(0.3)
    assert missing == [], done.stdout


@pytest.mark.engine
def test_every_command_of_the_tutorial_prints_what_the_page_says(tmp_path, closed_port):
    if not shutil.which("curl"):
        unavailable("the tutorial needs curl")
    text = PAGE.read_text().replace(":9380", f":{closed_port()}").replace(":9381", f":{closed_port()}")
    steps = STEP.findall(text)
    assert len(steps) == text.count("```sh") > 5
    assert sum(bool(expected) for _, expected in steps) == text.count("```text")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    env = os.environ | {"PATH": path, "COLUMNS": "100", "no_proxy": "127.0.0.1"}
    with ExitStack() as terminals:
        for script, expected in steps:
            if ready := READY.get(" ".join(script.split()[:2])):
                printed = terminals.enter_context(terminal(script, ready, cwd=tmp_path, env=env))
            elif script.startswith("export ES="):  # the reader copies the address that the demo printed
                env["ES"] = re.search(r"(?m)^Elasticsearch +(http\S+)", printed)[1]
            else:
                run(script, expected, cwd=tmp_path, env=env)
