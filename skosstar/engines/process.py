"""Starts a server under the supervisor script `keeper`, waits until it answers, and reports why if it does not."""

import json
import re
import ssl
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from pathlib import Path
from typing import IO, Any

from skosstar.engines import keeper
from synonyms.errors import UserError

START_TIMEOUT = 180
_JAVA_FAILURE = re.compile(r"^(?:Caused by: |Exception in thread \S+ )?(?:\w+\.)*(\w+(?:Exception|Error)[:\[].+)", re.M)


class Server:
    """One server in the temporary folder `home`. Once listening, it writes its address to logs/http.ports."""

    def __init__(self, title: str, commands: IO[bytes], reports: IO[bytes]) -> None:
        self._title, self._commands, self._reports = title, commands, reports
        if not (home := reports.readline()):
            raise self._failure("no temporary folder could be made")
        self.home = Path(json.loads(home))
        (self.home / "logs").mkdir()
        self.pid = 0

    def start(self, probe: str, *, secure: bool = False, **popen: Any) -> str:
        """Run the server until the path `probe` answers, and return its URL."""
        self._commands.write(json.dumps(popen, default=str).encode() + b"\n")
        self._commands.flush()
        report = self._reports.readline().decode(errors="replace").strip()
        if not report.isdigit():
            raise self._failure(report)
        self.pid = int(report)
        return self._wait(probe, secure)

    def _wait(self, probe: str, secure: bool) -> str:
        alive = threading.Thread(target=self._reports.read, args=(1,), daemon=True)
        alive.start()
        ports, deadline = self.home / "logs" / "http.ports", time.monotonic() + START_TIMEOUT
        while alive.is_alive():
            if ports.exists() and _answers(address := ports.read_text().split()[0], probe, secure):
                return f"{'https' if secure else 'http'}://{address}"
            if time.monotonic() > deadline:
                raise self._failure(f"no answer within {START_TIMEOUT} s")
            alive.join(0.05)
        logs = [*self.home.glob("logs/elasticsearch.log"), self.home / keeper.LOG]  # From 8 on, the first has it.
        raise self._failure(cause_in("".join(log.read_text(errors="replace") for log in logs)))

    def _failure(self, cause: str) -> UserError:
        return UserError(f"{self._title} did not start: {cause}")


@contextmanager
def kept_server(title: str) -> Iterator[Server]:
    """Yield a server that is not yet started. Afterwards it is killed and its folder removed."""
    command = [sys.executable, "-I", "-S", keeper.__file__]
    # In a session of its own, the keeper survives a signal to our whole process group, and can clean up.
    with subprocess.Popen(command, 0, stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True) as process:
        assert process.stdin
        assert process.stdout
        try:
            yield Server(title, process.stdin, process.stdout)
        finally:
            with suppress(OSError), process.stdin:
                process.stdin.write(b"\n")
            process.wait()


def cause_in(log: str) -> str:
    """Return the cause of a failure from Java's output: the last exception, or else the last lines."""
    lines = _JAVA_FAILURE.findall(log) or [" ".join(log.strip().splitlines()[-3:])]
    return " ".join(lines[-1].split())[:400] or "it exited without a message"


def _answers(address: str, path: str, secure: bool = False) -> bool:
    """Say whether the server is up, ignoring any HTTP proxy in the environment. With security on it answers 401."""
    unchecked = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)  # no secret is sent to the server, which we have just started
    unchecked.check_hostname, unchecked.verify_mode = False, ssl.CERT_NONE
    connection = (
        HTTPSConnection(address, timeout=10, context=unchecked) if secure else HTTPConnection(address, timeout=10)
    )
    try:
        with closing(connection):
            connection.request("GET", path)
            return connection.getresponse().status in (200, 401)
    except (OSError, HTTPException):
        return False
