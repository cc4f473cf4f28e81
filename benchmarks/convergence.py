"""The seeded campaigns of random ratings and random designs.

python benchmarks/convergence.py ratings --count 2000
python benchmarks/convergence.py solvents --count 500
python benchmarks/convergence.py designs --count 200
python benchmarks/convergence.py pinched --count 10
python benchmarks/convergence.py reactive --count 300
"""

import argparse
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import machine

machine.use_one_thread()

from random_columns import (  # noqa: E402
    random_design_with_source,
    random_pinched_design,
    random_rating,
    random_solvents,
)
from random_reactions import rated_twice  # noqa: E402

import savarit  # noqa: E402


def rate(seed, random_case=random_rating):
    """An outcome, and a note on anything but success."""
    try:
        result = savarit.simulate(random_case(seed), time_limit=120)
    except savarit.SavaritError as error:
        return error.status, error.message
    return f"solved by {result['solver']['start']}", ""


def rate_reactive(seed):
    try:
        result = rated_twice(seed, time_limit=60)
    except savarit.SavaritError as error:
        return error.status, error.message
    return f"solved by {result['solver']['start']}", ""


def design(seed):
    case, source = random_design_with_source(seed)
    try:
        found = savarit.design(case, time_limit=120)
        best = savarit.design(case, exhaustive=True, time_limit=600)
    except savarit.SavaritError as error:
        return error.status, error.message
    gap = (found["objective"] - best["objective"]) / max(
        abs(best["objective"]), 1e-6 * case.feeds["main"].flow * 3e4
    )
    # The search and the exhaustive run could share a fault, which the source column would show.
    (goal,) = case.design.weights
    if found[goal] > source[goal] * (1 + 1e-6):
        return "solved, but WORSE than the source column", f"{found[goal]} > {source[goal]}"
    if best["optimality"] == "interrupted":
        return "solved, but not compared in time", f"gap so far {gap:.2g}"
    if gap < 1e-6:
        return "solved, and equal to the exhaustive optimum", ""
    return f"solved, {'within' if gap < 0.005 else 'NOT within'} 0.5 %", f"gap {gap:.2g}"


def design_near_minimum_reflux(seed):
    """Every feed stage is then tried with one stage fewer, and with as many."""
    case = random_pinched_design(seed)
    try:
        stages = savarit.design(case, time_limit=120)["stages"]
        narrow = case.updated({"column.stages": {"min": stages - 1, "max": stages}})
        best = savarit.design(narrow, exhaustive=True, time_limit=600)
    except savarit.SavaritError as error:
        return error.status, error.message
    if best["stages"] == stages and best["optimality"] == "best of all":
        return "solved, and no feed stage lets one stage fewer do", ""
    return "solved, but NOT shown to be the fewest", best["optimality"]


CAMPAIGNS = {
    "ratings": rate,
    "solvents": partial(rate, random_case=random_solvents),
    "designs": design,
    "pinched": design_near_minimum_reflux,
    "reactive": rate_reactive,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("campaign", choices=CAMPAIGNS)
    parser.add_argument("--count", type=int, default=100)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--jobs", type=int, default=1)
    asked = parser.parse_args()
    seeds = machine.some(range(asked.first, asked.first + asked.count))
    outcomes, started = Counter(), time.perf_counter()
    with ProcessPoolExecutor(asked.jobs) as pool:
        found = pool.map(CAMPAIGNS[asked.campaign], seeds)
        for seed, (outcome, note) in zip(seeds, found, strict=True):
            outcomes[outcome] += 1
            if note:
                print(f"seed {seed}: {outcome}: {note}", flush=True)
    print(f"{machine.described()}; {time.perf_counter() - started:.0f} s")
    for outcome, count in outcomes.most_common():
        print(f"{count:6} {outcome}")


if __name__ == "__main__":
    main()
