"""Crude towers and heat pumps: their speed and cost, and a campaign of random towers.

python benchmarks/petroleum.py speed
python benchmarks/petroleum.py costs
python benchmarks/petroleum.py towers --count 100
"""

import argparse
import json
import resource
import statistics
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path

import machine

machine.use_one_thread()

from random_towers import random_tower  # noqa: E402

import savarit  # noqa: E402

CASES = Path(__file__).parents[1] / "cases"
JOBS = {
    "petroleum/closed-form-tower": "simulate",
    "petroleum/crude-tower": "simulate",
    "petroleum/crude-tower-profit": "design",
    "heat-pumps/vapor-recompression": "design",
    "heat-pumps/splitter-heat-pump": "design",
}
# What is freed so that a rating can be designed.
FREED = {
    "heat-pumps/vapor-recompression": {
        "column.pressure": {"min": "9 bar", "max": "12 bar"},
        "heat_pump.approach": {"min": "2 K", "max": "20 K"},
    }
}


def job(name):
    """Run in a process of its own, with all its imports and compiling."""
    getattr(savarit, JOBS[name])(savarit.load(CASES / f"{name}.toml", FREED.get(name)))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(json.dumps([time.process_time(), peak / (2**20 if sys.platform == "darwin" else 2**10)]))


def speed():
    print("| Case | Study | Whole process, s | Memory, MB |\n|---|---|---|---|")
    for name in machine.some(JOBS):
        command = [sys.executable, __file__, "job", name]
        ran = subprocess.run(command, capture_output=True, check=True)
        print("| {} | {} | {:.1f} | {:.0f} |".format(name, JOBS[name], *json.loads(ran.stdout)))


def costs():
    print("| Case | Capital, M$ | Operating, M$ a year | Total, M$ a year |\n|---|---|---|---|")
    for name in machine.some(("one-effect", "two-effects", "splitter", "splitter-heat-pump")):
        cost = savarit.design(CASES / f"heat-pumps/{name}.toml")["cost"]
        shown = (f"{cost[key] / 1e6:.2f}" for key in ("capital", "operating", "total"))
        print(f"| `{name}.toml` | {' | '.join(shown)} |")


def towers(first, count):
    outcomes, times = Counter(), []
    for seed in machine.some(range(first, first + count)):
        started = time.process_time()
        try:
            savarit.simulate(random_tower(seed))
        except savarit.SavaritError as error:
            outcomes[type(error).__name__] += 1
            print(f"Seed {seed}: {error}", flush=True)
        else:
            outcomes["solved"] += 1
        times.append(time.process_time() - started)
    print(dict(outcomes), f"median {statistics.median(times):.1f} s, slowest {max(times):.1f} s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["speed", "costs", "towers", "job"])
    parser.add_argument("name", nargs="?")
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--count", type=int, default=100)
    given = parser.parse_args()
    if given.part == "job":
        job(given.name)
    elif given.part == "speed":
        speed()
    elif given.part == "costs":
        costs()
    else:
        towers(given.first, given.count)
