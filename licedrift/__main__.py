"""Lets `python -m licedrift` stand for the command."""

import sys

from licedrift.cli import program

if __name__ == "__main__":
    sys.exit(program())
