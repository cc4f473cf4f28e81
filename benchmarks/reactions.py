"""Reactive columns from a cold start, each in a process of its own, as a Markdown table.

python benchmarks/reactions.py
"""

import json
import resource
import subprocess
import sys
import time
from pathlib import Path

import machine

CASES = Path(__file__).parents[1] / "cases" / "reactions"
JOBS = {
    "ideal-quaternary": "simulate",
    "etbe": "simulate",
    "glycol": "simulate",
    "methyl-acetate": "simulate",
    "etbe-design": "design",
    "methyl-acetate-design": "design",
}


def run(name):
    """The study's own time counts reading the case, SymPy's import and all compiling."""
    import savarit

    study = getattr(savarit, JOBS[name])
    imported = time.process_time()
    cost = study(CASES / f"{name}.toml")["cost.total"]
    whole, peak = time.process_time(), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(
        json.dumps(
            [cost, whole - imported, whole, peak / 2 ** (20 if sys.platform == "darwin" else 10)]
        )
    )


def main():
    machine.use_one_thread()
    print("| Case | Study | Cost, $ a year | CPU time, s | With imports, s | Memory, MB |")
    print("|---|---|---|---|---|---|")
    for name in machine.some(JOBS):
        figures = json.loads(subprocess.check_output([sys.executable, __file__, name]))
        print("| {} | {} | {:,.0f} | {:.1f} | {:.1f} | {:.0f} |".format(name, JOBS[name], *figures))
    print(machine.described())


if __name__ == "__main__":
    sys.exit(run(sys.argv[1]) if sys.argv[1:] else main())
