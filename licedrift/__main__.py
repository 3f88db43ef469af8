"""Lets `python -m licedrift` stand for the command."""

from licedrift.cli import program

if __name__ == "__main__":
    program()
