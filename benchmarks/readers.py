"""Measures how reading a workbook and OBO scales: python -m benchmarks.readers [CONCEPTS ...]. Needs openpyxl."""

import random
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import openpyxl

_SYLLABLES = [consonant + vowel for consonant in "bdfgklmnprstvz" for vowel in "aeiou"]
# Prints the concepts, the CPU seconds with those of the parser's process, and that process's peak memory in KB.
_LOAD = """
import os, resource, sys
from synonyms.sources import child, load_thesaurus
child._SMALL = 0
thesaurus = load_thesaurus(sys.argv[1:], cache=False)
print(thesaurus.size, sum(os.times()[:4]), resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def concepts(size: int) -> Iterator[tuple[int, str, list[str], int | None]]:
    """Yield the number, name, two synonyms and parent of each concept."""
    chance = random.Random(1)

    def label() -> str:
        return " ".join("".join(chance.choices(_SYLLABLES, k=chance.randint(2, 4))) for _ in range(2))

    for number in range(1, size + 1):
        yield number, label(), [label(), label()], (number + 6) // 8 or None


def write_workbook(file: Path, size: int) -> None:
    """The ids have a title that says nothing, and the synonyms have commas, so that both must be inferred."""
    workbook = openpyxl.Workbook(write_only=True)
    sheet = workbook.create_sheet()
    sheet.append(["Key", "Term", "Synonyms", "Parent"])
    for number, name, synonyms, parent in concepts(size):
        sheet.append([number, name, ", ".join(synonyms), parent])
    workbook.save(file)


def write_obo(file: Path, size: int) -> None:
    with file.open("w") as out:
        for number, name, (exact, related), parent in concepts(size):
            out.write(f'[Term]\nid: T:{number}\nname: {name}\nsynonym: "{exact}" EXACT []\n')
            out.write(f'synonym: "{related}" RELATED []\n' + (f"is_a: T:{parent}\n\n" if parent else "\n"))


def cost(file: Path, size: int) -> tuple[float, float]:
    """Return the CPU seconds and the peak bytes."""
    output = subprocess.run([sys.executable, "-c", _LOAD, file], check=True, capture_output=True, text=True).stdout
    found, seconds, kilobytes = map(float, output.split())
    if found != size:
        raise SystemExit(f"{file.name} gave {found:.0f} concepts, not {size}")
    return seconds, kilobytes * 1024


def main() -> None:
    sizes = list(map(int, sys.argv[1:] or (30_000, 100_000, 300_000)))
    with tempfile.TemporaryDirectory() as folder:
        for name, write in (("terms.xlsx", write_workbook), ("terms.obo", write_obo)):
            write(file := Path(folder, name), 1)
            idle, first = cost(file, 1), None
            for size in sizes:
                write(file, size)
                seconds, memory = cost(file, size)
                each = (seconds - idle[0]) / size, (memory - idle[1]) / size
                first = first or each
                print(
                    f"{name:10} {size:7,} concepts {seconds:5.1f} s {memory / 1e6:5.0f} MB; over one concept"
                    f" {each[0] * 1e6:.0f} us and {each[1]:.0f} bytes each,"
                    f" {each[0] / first[0]:.2f} and {each[1] / first[1]:.2f} times that of {sizes[0]:,}",
                    flush=True,
                )


if __name__ == "__main__":
    main()
