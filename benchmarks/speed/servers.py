"""Starts each proxy as a process of its own, on loopback."""

import ctypes
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import psutil

from benchmarks.ports import reserved_port

_NGINX = """
daemon off; master_process off; pid {folder}/nginx.pid; error_log stderr;
events {{}}
http {{
    access_log off; keepalive_requests 1000000;
    client_body_temp_path {folder}; proxy_temp_path {folder};
    upstream engine {{ server {upstream}; keepalive 32; keepalive_requests 1000000; }}
    server {{
        listen 127.0.0.1:{port};
        location / {{ proxy_pass http://engine; proxy_http_version 1.1; proxy_set_header Connection ""; }}
    }}
}}
"""


class Server(NamedTuple):
    url: str
    process: psutil.Process | None = None

    def cpu_seconds(self) -> float:
        """Use the process's own clock where there is one: psutil counts ticks of 10 ms, and nginx takes few."""
        if not self.process:
            return 0.0
        clock, find_clock = ctypes.c_int(), getattr(ctypes.CDLL(None), "clock_getcpuclockid", None)
        if find_clock and find_clock(self.process.pid, ctypes.byref(clock)) == 0:
            return time.clock_gettime(clock.value)
        return sum(self.process.cpu_times()[:2])

    def megabytes(self) -> float:
        return self.process.memory_info().rss / 2**20 if self.process else 0.0


def _running(command: Sequence[str], port: int) -> Iterator[Server]:
    with subprocess.Popen(command) as process:
        try:
            while not _accepts(port):
                if process.poll() is not None:
                    raise SystemExit(f"{' '.join(command)} did not start")
                time.sleep(0.1)
            yield Server(f"http://127.0.0.1:{port}", psutil.Process(process.pid))
        finally:
            process.terminate()


def _accepts(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def bare(upstream: str) -> Iterator[Server]:
    with reserved_port() as port:
        yield from _running([sys.executable, "-m", "benchmarks.speed.bare", str(port), upstream], port)


@contextmanager
def nginx(upstream: str, folder: Path) -> Iterator[Server]:
    with reserved_port() as port:
        config = folder / "nginx.conf"
        config.write_text(_NGINX.format(folder=folder, port=port, upstream=upstream.removeprefix("http://")))
        yield from _running(["nginx", "-c", str(config)], port)


@contextmanager
def skosstar(upstream: str, thesaurus: Sequence[str], *options: str) -> Iterator[Server]:
    command = [sys.executable, "-m", "skosstar", "serve", "--upstream", upstream, *options]
    command += [f"--thesaurus={source}" for source in thesaurus]
    with reserved_port() as port:
        yield from _running([*command, "--listen", str(port), "--admin-listen", "0"], port)
