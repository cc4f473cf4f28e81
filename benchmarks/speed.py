"""Speed beside stages-thermo 1.0.0, whole processes, and growth with size.

pip install ".[benchmarks]"; python benchmarks/speed.py

Given the folder of another checkout, it runs the same jobs with that one, in turns with this one:

python benchmarks/speed.py ../older
python benchmarks/speed.py ../older --design plant.toml --only plant

All times are of the processor. Savarit keeps nothing on disk between runs but Python's bytecode.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import machine

machine.use_one_thread()

ROOT = Path(__file__).resolve().parents[1]
CASES = ROOT / "cases"
NAMES, FLOWS = ["benzene", "cyclohexane", "toluene"], [50.0, 20.0, 30.0]
TWENTY = (
    "propane", "isobutane", "n-butane", "isopentane", "n-pentane", "cyclopentane",
    "2-methylpentane", "n-hexane", "methylcyclopentane", "benzene", "cyclohexane", "n-heptane",
    "methylcyclohexane", "toluene", "n-octane", "ethylbenzene", "p-xylene", "o-xylene", "n-nonane",
    "n-decane",
)  # fmt: skip
TWO_COLUMNS = ("pressure_swing", "extractive")
SEQUENCES = CASES / "sequences" / "benzene-toluene-xylene.toml"
RECOVERIES = {"distillate.recovery.benzene": 0.974, "bottoms.recovery.toluene": 0.982}


def column(stages, feed, specs, names=NAMES, flows=FLOWS, pressure="1 atm"):
    import savarit

    stream = {"component_flow": dict(zip(names, flows, strict=True)), "vapor_fraction": 0}
    return savarit.Case(
        thermo={"components": names, "model": "peng-robinson"},
        column={"stages": stages, "pressure": pressure},
        feeds={"main": stream | ({"stage": feed} if feed else {})},
        specs=specs,
    )


def seconds(job):
    started = time.process_time()
    job()
    return time.process_time() - started


def peer_solve(system, count, feed, reflux, specs):
    import stages

    tower = stages.Column.simple(count, 3, "total", "partial", 101.325).with_feed(feed - 1, FLOWS)
    top, bottom = [0.7, 0.28, 0.02], [0.03, 0.02, 0.95]
    seed = stages.seed_profiles(tower, system, 353, 383, reflux, 69, top, bottom)
    try:
        return stages.inside_out(tower, system, specs, seed).report.converged
    except (RuntimeError, ValueError):
        return False


def rating(before):
    """In turns of twenty with the peer, at a new reflux each time and from no earlier solution.

    So many ratings come ``before`` those that are timed. After about 130, machine code takes over.
    """
    import stages

    import savarit

    system = stages.ThermoSystem.peng_robinson(NAMES)
    case = column(13, 8, {"reflux_ratio": 2, "distillate.flow": 69.0})
    for _ in machine.some(range(before)):
        savarit.simulate(case)
    ours, theirs = [], []
    for turn in machine.some(range(5)):
        refluxes = [1.5 + (5 * k + turn) / 100 for k in range(20)]
        for reflux in refluxes:
            specs = [stages.Spec.reflux_ratio(reflux), stages.Spec.product_rate("distillate", 69.0)]
            theirs.append(seconds(lambda r=reflux, s=specs: peer_solve(system, 13, 8, r, s)))
        for change in ({"specs.reflux_ratio": reflux} for reflux in refluxes):
            ours.append(seconds(lambda c=change: savarit.simulate(case.updated_si(c))))
    return {"ours": statistics.median(ours), "peer": statistics.median(theirs)}


def designing():
    """Imports are left out on both sides. Ours builds its mixture and its model."""
    import stages

    import savarit

    design = savarit.design
    specs = {path: {"min": value} for path, value in RECOVERIES.items()}
    case = column({"min": 9, "max": 31}, None, specs)
    ours = seconds(lambda: design(case))
    system = stages.ThermoSystem.peng_robinson(NAMES)
    wanted = [
        stages.Spec.recovery("distillate", 0, 0.974),
        stages.Spec.recovery("bottoms", 2, 0.982),
    ]
    layouts = machine.some((count, feed) for count in range(9, 32) for feed in range(2, count + 1))
    peer = seconds(lambda: [peer_solve(system, *layout, 2.0, wanted) for layout in layouts])
    return {"ours": ours, "peer": peer, "solves": len(layouts)}


def growth(stages):
    import tracemalloc

    import savarit

    specs = {"reflux_ratio": 2, "distillate.flow": 60.0}
    savarit.simulate(column(10, 5, specs))
    times = [
        seconds(lambda n=n: savarit.simulate(column(n, n // 2, specs)))
        for n in range(stages - 2, stages + 3)
    ]
    tracemalloc.start()
    savarit.simulate(column(stages + 3, stages // 2, specs))
    return {
        "seconds": statistics.median(times),
        "megabytes": tracemalloc.get_traced_memory()[1] / 1e6,
    }


def twenty_components():
    import savarit

    specs = {"reflux_ratio": 3, "distillate.flow": 42.0}
    savarit.simulate(column(100, 50, specs, TWENTY, [5.0] * 20, "3 bar"))


class Run(NamedTuple):
    seconds: float
    megabytes: float
    output: str = ""


def process(tree, *arguments):
    """A fresh Python that imports Savarit from ``tree``."""
    settings = {"cwd": tree, "env": os.environ | {"PYTHONPATH": str(tree)}, "text": True}
    child = subprocess.Popen([sys.executable, *arguments], stdout=subprocess.PIPE, **settings)
    output = child.stdout.read()
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit(f"{arguments} failed in {tree}")
    return Run(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, output)


def called(call):
    """The arguments with which Python runs one of the functions above."""
    return Path(__file__).resolve(), "--call", call


def in_turns(trees, runs, measure):
    """The median run of each tree."""
    turns = [[measure(tree) for tree in trees] for _ in machine.some(range(runs))]
    return [sorted(own)[len(own) // 2] for own in zip(*turns, strict=True)]


def report(title, runs, unit="s"):
    factor, digits = {"s": (1, 2), "ms": (1e3, 1)}[unit]
    shown = [f"{factor * run.seconds:.{digits}f} {unit}, {run.megabytes:.3g} MB" for run in runs]
    if runs[1:]:
        shown[1] = f"the other {shown[1]}; {runs[1].seconds / runs[0].seconds:.2f} times as fast"
    print(f"{title}: {'; '.join(shown)}", flush=True)


def beside_peer(title, call):
    found = json.loads(process(ROOT, *called(call)).output)
    ours, peer = found["ours"], found["peer"]
    print(f"{title}: {1e3 * ours:.1f} ms, peer {1e3 * peer:.1f} ms, ratio {peer / ours:.1f}")


def whole_processes(designs):
    """Each title, with how many runs it gets and Python's arguments."""
    command = ("-m", "savarit")
    design = (*command, "design")
    return [
        ("savarit --help", 5, (*command, "--help")),
        ("The README's design", 11, (*design, CASES / "benzene-cyclohexane-toluene.toml")),
        ("The propylene splitter", 1, (*design, CASES / "propylene-splitter.toml")),
        ("100 stages by 20 components", 3, called("twenty_components")),
        # Each checkout runs its own examples, since an older one may not know a newer key.
        *((f"The example {name}", 1, (Path("examples", f"{name}.py"),)) for name in TWO_COLUMNS),
        ("Sequences of benzene, toluene and xylene", 1, (*command, "sequence", SEQUENCES)),
        *((f"Designing {path.name}", 1, (*design, path.resolve())) for path in designs),
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.add_argument("other", nargs="?", type=Path, help="another checkout of Savarit")
    parser.add_argument("--design", nargs="+", type=Path, default=[], help="more cases to design")
    parser.add_argument("--only", default="", help="run only the jobs with this in their titles")
    parser.add_argument("--call", help=argparse.SUPPRESS)
    asked = parser.parse_args()
    if asked.call:
        name, *numbers = asked.call.split()
        print(json.dumps(globals()[name](*map(int, numbers))))
        return
    if asked.other and not (asked.other / "savarit" / "__init__.py").is_file():
        parser.error(f"{asked.other} is no checkout of Savarit: it has no savarit/__init__.py")
    trees = [ROOT, asked.other.resolve()] if asked.other else [ROOT]
    print(machine.described())
    for title, call in (
        ("Rating 13 stages", "rating 1"),
        ("Rating 13 stages in a busy process", "rating 200"),
        ("Design over 9 to 31 stages", "designing"),
    ):
        if asked.only in title:
            beside_peer(title, call)
    for title, runs, arguments in machine.some(whole_processes(asked.design), 4):
        if asked.only in title:
            report(title, in_turns(trees, runs, lambda tree, a=arguments: process(tree, *a)))
    for stages in machine.some((20, 50, 100, 200)):

        def grown(tree, stages=stages):
            return Run(**json.loads(process(tree, *called(f"growth {stages}")).output))

        if asked.only in (title := f"A new rating of {stages} stages"):
            report(title, in_turns(trees, 9, grown), "ms")


if __name__ == "__main__":
    main()
