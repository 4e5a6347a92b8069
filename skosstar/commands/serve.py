"""`skosstar serve`: the proxy."""

from skosstar.running import run
from skosstar.serving.main import serve_until_stopped
from skosstar.serving.options import ServeOptions


def serve(options: ServeOptions) -> None:
    """Run the proxy in front of an engine. SIGHUP reloads the thesaurus."""
    options.start_logging()
    run(serve_until_stopped(options))
