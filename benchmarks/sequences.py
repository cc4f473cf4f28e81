"""Times and results of sequences and coupled columns, each from a cold start, as Markdown.

python benchmarks/sequences.py             # the examples and cases
python benchmarks/sequences.py --random 20 # seeded ternary problems, a random arrangement each
"""

import argparse
import runpy
import time
from pathlib import Path
from typing import Any

import machine

machine.use_one_thread()

import numpy as np  # noqa: E402

import savarit  # noqa: E402

ROOT = Path(__file__).parents[1]
CASES = ROOT / "cases" / "sequences"
NAMES = ("direct", "indirect", "prefractionator", "side-rectifier", "side-stripper", "petlyuk")
NAMES += ("dividing-wall",)
MIXTURES = (
    (("benzene", "toluene", "p-xylene"), "ideal", "1 atm"),
    (("methanol", "ethanol", "1-propanol"), "nrtl", "1 atm"),
    (("propane", "butane", "pentane"), "peng-robinson", "12 bar"),
    (("pentane", "heptane", "decane"), "ideal", "2 bar"),
    (("acetone", "benzene", "toluene"), "unifac", "1 atm"),
    (("methanol", "water", "ethylene glycol"), "nrtl", "0.5 bar"),
)


def timed(run: Any, *arguments: Any, **options: Any) -> tuple[Any, float]:
    started = time.process_time()
    return run(*arguments, **options), time.process_time() - started


def aromatics() -> None:
    print("| Arrangement | Minimum vapour, kmol/h | Stages | Reboilers, kW | Cost, $/yr | CPU, s |")
    print("|---|---|---|---|---|---|")
    for name in machine.some(NAMES):
        result, seconds = timed(savarit.sequence, CASES / "benzene-toluene-xylene.toml", only=name)
        entry = result["arrangements"][0]
        stages = " + ".join(str(column["stages"]) for column in entry["columns"].values())
        print(
            f"| `{name}` | {3.6 * entry['minimum_vapor']:.0f} | {stages} | "
            f"{entry['reboiler']['duty'] / 1e3:,.0f} | {entry['objective']:,.0f} | {seconds:.1f} |"
        )


def whole_runs() -> None:
    example = runpy.run_path(str(ROOT / "examples" / "coupled_columns.py"))
    runs = {
        "tall Petlyuk": lambda: savarit.sequence(CASES / "tall-petlyuk.toml", only="petlyuk"),
        "three products": lambda: savarit.sequence(CASES / "benzene-toluene-xylene.toml"),
        "five products": lambda: savarit.sequence(CASES / "five-alkanes.toml"),
        "coupled_columns.py": lambda: savarit.optimize(example["build"]()),
    }
    print("\n| Run | Objective | CPU, s |\n|---|---|---|")
    for name, run in machine.some(runs.items()):
        result, seconds = timed(run)
        print(f"| {name} | {result['objective']:.7g} | {seconds:.1f} |", flush=True)


def random_problem(seed: int) -> tuple[savarit.Case, str]:
    random = np.random.default_rng(seed)
    names, model, pressure = MIXTURES[seed % len(MIXTURES)]
    fractions = 0.03 + 0.91 * random.dirichlet([1.5] * 3)
    feed = {
        "flow": 10 ** random.uniform(0.5, 2.5),
        "composition": dict(zip(names, fractions.tolist(), strict=True)),
        "q": float(random.choice([1, 1, 1.15, 0.5, 0])),
    }
    column = {"pressure": pressure}
    if random.random() < 0.3:
        column |= {"pressure_drop": "300 Pa", "efficiency": 0.75}
    case = savarit.Case(
        thermo={"components": names, "model": model},
        column=column,
        feeds={"main": feed},
        products={name: 1 - 10 ** random.uniform(-3.3, -1.3) for name in names},
    )
    return case, NAMES[seed % len(NAMES)]


def campaign(seeds: range) -> None:
    times = []
    for seed in seeds:
        case, name = random_problem(seed)
        try:
            result, seconds = timed(savarit.sequence, case, only=name)
        except savarit.SavaritError as error:
            print(f"{seed} {name}: {error.status}. {error.message}", flush=True)
        else:
            times.append(seconds)
            print(f"{seed} {name}: {result['objective']:.6g} in {seconds:.1f} s", flush=True)
    print(f"{len(times)} of {len(seeds)} solved")
    if times:
        print(f"CPU: median {np.median(times):.1f} s, longest {max(times):.1f} s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--random", type=int, metavar="COUNT")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    given = parser.parse_args()
    print(machine.described())
    if given.random:
        campaign(range(given.first, given.first + given.random))
    else:
        aromatics()
        whole_runs()
