"""Compiles large sources in a child process, so that a proxy neither stalls on the parser nor keeps its memory."""

import gc
import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from synonyms.errors import SourceError, UserError
from synonyms.files import Member, is_packed
from synonyms.sources.settings import ReadSettings

_SMALL = 256 << 10  # bytes; up to this, parsing is quicker than starting a process
_REFUSED = 3  # the child's status when its output is a message for the user


def compile_in_child(contents: list[Member], settings: list[ReadSettings]) -> bytes:
    """Return the compiled graph of the sources. Small ones are compiled in this process."""
    if sum(len(content.data) * (20 if is_packed(content.data) else 1) for content in contents) <= _SMALL:
        return _compile(contents, settings)
    return run_in_child(", ".join(content.source for content in contents), _compile, contents, settings)


def run_in_child(source: object, function: Callable[..., bytes], *arguments: object) -> bytes:
    """Return the result of a module-level function, called in a child process if one can be started."""
    try:
        child = _start()
    except OSError:
        return function(*arguments)
    with child:
        assert child.stdin
        assert child.stdout
        try:
            with suppress(BrokenPipeError), child.stdin as pipe:
                pickle.dump((function, arguments), pipe)
            output: bytes = child.stdout.read()
        except BaseException:
            child.kill()
            raise
    if child.returncode == _REFUSED:
        raise UserError(output.decode(errors="surrogatepass"))
    if child.returncode:
        raise SourceError(source, f"the parser ended with status {child.returncode}; is there enough memory?")
    return output


def _start() -> subprocess.Popen[bytes]:
    # -P: a folder named `synonyms` in the working directory must not be imported instead of this package.
    command = [sys.executable, "-P", "-c", f"from {__name__} import main; main()"]
    paths = [str(Path(__file__).parents[2]), *filter(None, sys.path[1:])]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(paths)}
    pipe = subprocess.PIPE
    return subprocess.Popen(command, stdin=pipe, stdout=pipe, env=environment, start_new_session=True)


def _compile(contents: list[Member], settings: list[ReadSettings]) -> bytes:
    from synonyms.sources.merge import compile_sources  # a start from the cache needs no reader

    return compile_sources(contents, settings)


def main() -> None:
    """Entry point of the child: reads a call from stdin, and writes its result or an error to stdout."""
    gc.set_threshold(200_000)  # nearly all that is made here lives to the end
    function, arguments = pickle.load(sys.stdin.buffer)
    try:
        output, status = function(*arguments), 0
    except UserError as error:
        output, status = str(error).encode(errors="surrogatepass"), _REFUSED
    with suppress(BrokenPipeError):
        sys.stdout.buffer.write(output)
        sys.stdout.buffer.flush()
    os._exit(status)  # freeing millions of objects one by one would take seconds
