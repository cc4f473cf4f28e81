"""Solve frozen problems again, print what moved, and keep the new figures.

    python tests/frozen/refreeze.py                          all, in about three minutes
    python tests/frozen/refreeze.py 'cases/perry/*' examples/reactor
    python tests/frozen/refreeze.py --dry-run 'hard/*'       only print

Refreeze in the commit that moves the figures, and say there why they move. An answer that stays
within its tolerances is not rewritten. What is in released/ is a promise, and is never refrozen.
"""

import argparse
import sys
from fnmatch import fnmatch
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from frozen import answers
from frozen.problems import PROBLEMS

import savarit


def main(arguments=None):
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("patterns", nargs="*", default=["*"], metavar="NAME")
    parser.add_argument("--dry-run", action="store_true", help="write nothing")
    asked = parser.parse_args(arguments)
    for pattern in asked.patterns:
        if not any(fnmatch(name, pattern) for name in PROBLEMS):
            parser.error(f"no problem is named {pattern}. The names: {' '.join(PROBLEMS)}")
    names = [name for name in PROBLEMS if any(fnmatch(name, p) for p in asked.patterns)]
    changed = failed = 0
    for name in names:
        try:
            data = answers.solved(name).to_dict()
        except savarit.SavaritError as error:
            print(f"{name} FAILED and stays as it was: {error.message}", flush=True)
            failed += 1
            continue
        if lines := answers.moved(name, data):
            print(name, *lines, sep="\n    ", flush=True)
            changed += 1
            if not asked.dry_run:
                answers.freeze(name, data)
    print(f"Of {len(names)} problems, {changed} moved and {failed} failed.")
    return int(bool(failed or (changed and asked.dry_run)))


if __name__ == "__main__":
    sys.exit(main())
