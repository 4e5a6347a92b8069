"""Runs the command line as `python -m skosstar`."""

import sys

from skosstar.cli import main

if __name__ == "__main__":
    sys.exit(main())
