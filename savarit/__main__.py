"""``python -m savarit`` is the ``savarit`` command."""

import sys

from savarit.cli import program

if __name__ == "__main__":
    sys.exit(program())
