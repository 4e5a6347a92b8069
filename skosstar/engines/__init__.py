"""Real search engines for the demo and the tests, with no Docker, Maven or installed Java."""

from skosstar.engines.run import ENGINES, Engine, run_engine, run_fuseki

__all__ = ["ENGINES", "Engine", "run_engine", "run_fuseki"]
