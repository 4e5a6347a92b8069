"""Measures loading against rdflib: python -m benchmarks.loading [CONCEPTS ...]. Needs psutil."""

import os
import random
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import psutil

from benchmarks.ports import reserved_port

_SYLLABLES = [consonant + vowel for consonant in "bdfgklmnprstvz" for vowel in "aeiou"]

# Each prints the CPU seconds of its work, and the memory that the result holds.
_RDFLIB = """
import sys, time, psutil, rdflib
before, start = psutil.Process().memory_info().rss, time.process_time()
graph = rdflib.Graph().parse(sys.argv[1])
print(time.process_time() - start, psutil.Process().memory_info().rss - before)
"""
_CACHED = """
import sys, time
from synonyms.sources import load_thesaurus
start = time.process_time()
thesaurus = load_thesaurus(sys.argv[1:])
print(time.process_time() - start, 0)
"""


class Cost(NamedTuple):
    seconds: float
    memory: float


def turtle(size: int) -> Iterator[str]:
    """Yield a thesaurus shaped like STW: two languages, alternative labels, and links stated from both ends."""
    chance = random.Random(1)

    def label() -> str:
        return " ".join(
            "".join(chance.choices(_SYLLABLES, k=chance.randint(2, 4))) for _ in range(chance.randint(1, 2))
        )

    yield "@prefix skos: <http://www.w3.org/2004/02/skos/core#> .\n@prefix : <http://example.org/concept/> .\n"
    for number in range(size):
        links = [f"skos:narrower :c{child}" for child in range(8 * number + 1, min(8 * number + 9, size))]
        links += [f"skos:broader :c{(number - 1) // 8}"] * (number > 0) + [f"skos:related :c{chance.randrange(size)}"]
        labels = f'skos:prefLabel "{label()}"@en, "{label()}"@de ; skos:altLabel "{label()}"@en, "{label()}"@de'
        yield f":c{number} a skos:Concept ; skos:inScheme :scheme ; {labels} ; {' ; '.join(links)} .\n"


def run_script(script: str, file: Path) -> Cost:
    output = subprocess.run([sys.executable, "-c", script, file], check=True, capture_output=True, text=True).stdout
    return Cost(*map(float, output.split()))


def start_proxy(file: Path) -> Cost:
    """Return the CPU time, with that of its parser, and the memory of a proxy that has begun to listen."""
    with reserved_port() as upstream:  # the proxy needs no engine to start
        command = [sys.executable, "-m", "skosstar", "serve", "--thesaurus", str(file), "--engine-version", "7.10"]
        command += ["--upstream", f"http://127.0.0.1:{upstream}"]
        command += ["--listen", "127.0.0.1:0", "--admin-listen", "127.0.0.1:0"]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as proxy:
            try:
                if not any("listening on" in line for line in proxy.stderr or ()):
                    raise SystemExit("the proxy did not start")
                process = psutil.Process(proxy.pid)
                return Cost(sum(process.cpu_times()[:4]), process.memory_info().rss)
            finally:
                proxy.terminate()


def write(folder: Path, size: int) -> Path:
    file = folder / f"{size}.ttl"
    file.write_text("".join(turtle(size)))
    return file


def measure(file: Path, size: int, idle: Cost) -> None:
    rdflib, first, again = run_script(_RDFLIB, file), start_proxy(file), start_proxy(file)
    cached = run_script(_CACHED, file)
    print(f"{size:,} concepts, {file.stat().st_size / 1e6:.0f} MB of Turtle")
    print(f"  rdflib's parse   {rdflib.seconds:6.1f} s  {rdflib.memory / 1e6:5.0f} MB")
    print(f"  graph from cache {cached.seconds:6.1f} s  {rdflib.seconds / cached.seconds:.1f} times faster")
    for name, cost in (("first start", first), ("restart", again)):
        seconds, memory = cost.seconds - idle.seconds, cost.memory - idle.memory
        print(
            f"  {name:16} {cost.seconds:6.1f} s  {cost.memory / 1e6:5.0f} MB:"
            f" {rdflib.seconds / cost.seconds:.1f} times faster, {cost.memory / rdflib.memory:.2f} of its memory;"
            f" over idle {rdflib.seconds / seconds:.1f} and {memory / rdflib.memory:.2f},"
            f" {seconds / size * 1e6:.0f} us and {memory / size:.0f} bytes a concept",
            flush=True,
        )


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        os.environ["SKOSSTAR_CACHE_DIR"] = folder
        tiny = write(Path(folder), 1)
        start_proxy(tiny)
        idle = start_proxy(tiny)
        print(f"idle proxy, one concept: {idle.seconds:.1f} s  {idle.memory / 1e6:.0f} MB")
        for size in map(int, sys.argv[1:] or (30_000, 300_000)):
            measure(write(Path(folder), size), size, idle)


if __name__ == "__main__":
    main()
