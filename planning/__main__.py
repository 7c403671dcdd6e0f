"""Lets `python -m planning` stand for the `chargegrid` command."""

import sys

from planning.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
