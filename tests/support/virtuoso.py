"""A real Virtuoso on loopback, as Debian's `virtuoso-opensource-7-bin` has it."""

import shutil
import subprocess
from contextlib import contextmanager

from benchmarks.ports import reserved_port
from tests.support.engines import unavailable

SETTINGS = """
[Database]
DatabaseFile = store.db
TransactionFile = store.trx
[Parameters]
ServerPort = 127.0.0.1:{sql}
DisableUnixSocket = 1
DirsAllowed = .
MaxSortedTopRows = {rows}
[HTTPServer]
ServerPort = 127.0.0.1:{http}
[SPARQL]
ResultSetMaxRows = {rows}
"""


@contextmanager
def run_virtuoso(folder, graphs, rows):
    """Give the endpoint of a store with the Turtle of each of `graphs`. It sorts and sends at most `rows` rows."""
    if not shutil.which("virtuoso-t"):
        unavailable("Virtuoso is not on the PATH")
    with reserved_port() as sql, reserved_port() as http:
        (folder / "virtuoso.ini").write_text(SETTINGS.format(sql=sql, http=http, rows=rows))
        output = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        with subprocess.Popen(["virtuoso-t", "+foreground"], cwd=folder, **output) as server:
            try:
                assert any("Server online at" in line for line in server.stdout), "Virtuoso did not start"
                for number, (graph, turtle) in enumerate(graphs.items()):
                    (folder / f"{number}.ttl").write_text(turtle)
                    load = f"exec=DB.DBA.TTLP(file_to_string_output('{number}.ttl'), '', '{graph}');"
                    done = subprocess.run(["isql-vt", f"127.0.0.1:{sql}", "dba", "dba", load], **output)
                    assert "Done." in done.stdout, done.stdout
                yield f"http://127.0.0.1:{http}/sparql"
            finally:
                server.kill()
