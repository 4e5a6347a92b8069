"""Elasticsearch 8 and 9, which run from their own archive and start script rather than from a launcher."""

import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from zipfile import ZipFile

from skosstar.engines.fetch import fetch, locked
from skosstar.engines.jvm import full_jdk
from synonyms.errors import UserError

PID_FILE = "server.pid"
OLDEST_JDK = {"8.19": 17, "9.2": 21}  # by engine


def unpack(name: str, title: str, home: Path, flags: Sequence[str]) -> dict[str, Any]:
    """Install the archive in `home`, and return the arguments for Popen."""
    if not (jdk := full_jdk(OLDEST_JDK[name])):
        raise UserError(f"{title} needs a full JDK, version {OLDEST_JDK[name]} or later: install one, or set JAVA_HOME")
    (archive,) = fetch(locked(name), title)
    _extract(archive, home)
    (home / "tmp").mkdir()
    options = home / "config" / "jvm.options"
    options.write_text("\n".join([options.read_text(), "-XX:-UseG1GC", *flags, ""]))  # The JVM refuses two collectors.
    inherited = {key: value for key, value in os.environ.items() if not key.startswith("ES_")}
    own = {"ES_JAVA_HOME": jdk, "ES_TMPDIR": home / "tmp", "CLI_JAVA_OPTS": "-XX:-UsePerfData -XX:TieredStopAtLevel=1"}
    return {"args": ["bash", home / "bin" / "elasticsearch", "--pidfile", home / PID_FILE], "env": inherited | own}


def _extract(archive: Path, home: Path) -> None:
    with ZipFile(archive) as files:
        for member in files.infolist():
            member.filename = member.filename.partition("/")[2]  # All is in one folder, named for the version.
            if member.filename:
                Path(files.extract(member, home)).chmod(0o755)


def drop_root(home: Path) -> dict[str, Any]:
    """Elasticsearch refuses root: give `home` to nobody, and return the arguments for Popen to run as that user."""
    if sys.platform == "win32" or os.geteuid() != 0:
        return {}
    import pwd

    nobody = pwd.getpwnam("nobody")
    for path in (home, *home.rglob("*")):
        os.chown(path, nobody.pw_uid, nobody.pw_gid)
    return {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}
