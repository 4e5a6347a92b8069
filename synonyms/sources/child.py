"""Compiles large sources in a child process, so that a proxy neither stalls on the parser nor keeps its memory."""

import gc
import json
import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from synonyms.errors import SourceError, UserError
from synonyms.files import Member, is_packed

_SMALL = 256 << 10  # bytes that are parsed sooner than a process is started
_REFUSED = 3  # the child's status when its output is a message for the user


def compile_aside(contents: list[Member]) -> bytes:
    """Return the compiled graph of the sources."""
    if sum(len(content.data) * (20 if is_packed(content.data) else 1) for content in contents) <= _SMALL:
        return _compile(contents)
    try:
        child = _start()
    except OSError:
        return _compile(contents)
    with child:
        try:
            output = _exchange(child, contents)
        except BaseException:
            child.kill()
            raise
    if child.returncode == _REFUSED:
        raise UserError(json.loads(output))
    if child.returncode:
        names = ", ".join(content.source for content in contents)
        raise SourceError(names, f"the parser ended with status {child.returncode}; is there enough memory?")
    return output


def _start() -> subprocess.Popen[bytes]:
    # -P: a folder named `synonyms` in the working directory must not be imported instead of this package.
    command = [sys.executable, "-P", "-c", f"from {__name__} import main; main()"]
    paths = [str(Path(__file__).parents[2]), *filter(None, sys.path[1:])]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(paths)}
    pipe = subprocess.PIPE
    return subprocess.Popen(command, stdin=pipe, stdout=pipe, env=environment, start_new_session=True)


def _exchange(child: subprocess.Popen[bytes], contents: list[Member]) -> bytes:
    assert child.stdin
    assert child.stdout
    with suppress(BrokenPipeError), child.stdin as pipe:
        pipe.write(json.dumps([(*content[:2], len(content.data)) for content in contents]).encode() + b"\n")
        pipe.writelines(content.data for content in contents)
    data: bytes = child.stdout.read()
    return data


def _compile(contents: list[Member]) -> bytes:
    from synonyms.sources.merge import compile_sources  # it imports rdflib

    return compile_sources(contents)


def main() -> None:
    """Be the child: sources on standard input, the compiled graph or a refusal on standard output."""
    gc.set_threshold(200_000)  # nearly all that is made here lives to the end
    pipe = sys.stdin.buffer
    contents = [Member(source, suffix, pipe.read(size)) for source, suffix, size in json.loads(pipe.readline())]
    try:
        output, status = _compile(contents), 0
    except UserError as error:
        output, status = json.dumps(str(error)).encode(), _REFUSED
    with suppress(BrokenPipeError):
        sys.stdout.buffer.write(output)
        sys.stdout.buffer.flush()
    os._exit(status)  # freeing millions of objects one by one would take seconds
