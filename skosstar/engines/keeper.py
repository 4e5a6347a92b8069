"""A supervisor script: runs one engine in a temporary folder, and removes both however its parent ends.

It prints the folder, reads one line of JSON with the arguments for Popen, and prints the engine's process id.
If the engine exits, it prints the status. A further line, the end of its input or the loss of its parent stops it.
"""

import ctypes
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

LOG = "console.log"
PR_SET_PDEATHSIG = 1


def _die_with_keeper() -> None:
    ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGKILL)


def _start(home: Path, arguments: dict[str, Any]) -> "subprocess.Popen[bytes]":
    with (home / LOG).open("wb") as log:
        return subprocess.Popen(
            **arguments,
            cwd=home,
            stdin=subprocess.PIPE,
            stdout=log,
            stderr=log,
            start_new_session=True,
            preexec_fn=_die_with_keeper if sys.platform == "linux" else None,
        )


def _kill(engine: "subprocess.Popen[bytes]") -> None:
    if sys.platform == "win32":
        engine.kill()
    else:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(engine.pid, signal.SIGKILL)  # The group, since Elasticsearch 8 is two processes.
    engine.wait()


def _watch(engine: "subprocess.Popen[bytes]", parent: int) -> None:
    stop = threading.Thread(target=os.read, args=(0, 1), daemon=True)
    stop.start()
    # A fork of the parent holds our input open, so its end alone does not do.
    while stop.is_alive() and os.getppid() == parent:
        if engine.returncode is None and engine.poll() is not None:
            _kill(engine)
            print(engine.returncode, flush=True)
        stop.join(0.1)


def _remove(home: Path) -> None:
    """A dying process may still add a file, so try more than once."""
    for _ in range(20):
        shutil.rmtree(home, ignore_errors=True)
        if not home.exists():
            return
        time.sleep(0.1)


def main() -> None:
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    parent, home = os.getppid(), Path(tempfile.mkdtemp(prefix="skosstar-engine-"))
    try:
        print(json.dumps(str(home)), flush=True)
        if command := sys.stdin.readline().strip():
            engine = _start(home, json.loads(command))
            try:
                print(engine.pid, flush=True)
                _watch(engine, parent)
            finally:
                if engine.returncode is None:  # Otherwise its id may be another process's by now.
                    _kill(engine)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # The parent is gone; the last flush must not complain.
    except OSError as error:
        print(error, flush=True)
    finally:
        _remove(home)


if __name__ == "__main__":
    main()
