"""Lets `python -m licedrift` stand for the command."""

import sys

from licedrift.cli import main

if __name__ == "__main__":
    sys.exit(main())
