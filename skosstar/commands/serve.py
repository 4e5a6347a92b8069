"""`skosstar serve`: the proxy."""

from skosstar.options.serve import ServeOptions
from skosstar.running import run
from skosstar.serving.main import serve_until_stopped


def serve(options: ServeOptions) -> None:
    """Run the proxy in front of an engine. SIGHUP reloads the thesaurus."""
    options.start_logging()
    run(serve_until_stopped(options))
