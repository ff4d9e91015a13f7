"""Runs the command line, as `python -m glods`."""

import sys

from glods._cli import main

if __name__ == "__main__":
    sys.exit(main())
