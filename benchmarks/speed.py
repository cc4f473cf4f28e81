"""Speed beside stages-thermo 1.0.0, whole processes, and growth with size.

pip install ".[benchmarks]"; python benchmarks/speed.py
"""

import json
import os
import statistics
import subprocess
import sys
import time
from pathlib import Path

import machine

machine.use_one_thread()

CASES = Path(__file__).parents[1] / "cases"
NAMES, FLOWS = ["benzene", "cyclohexane", "toluene"], [50.0, 20.0, 30.0]
TWENTY = (
    "propane", "isobutane", "n-butane", "isopentane", "n-pentane", "cyclopentane",
    "2-methylpentane", "n-hexane", "methylcyclopentane", "benzene", "cyclohexane", "n-heptane",
    "methylcyclohexane", "toluene", "n-octane", "ethylbenzene", "p-xylene", "o-xylene", "n-nonane",
    "n-decane",
)  # fmt: skip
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
    started = time.perf_counter()
    job()
    return time.perf_counter() - started


def peer_solve(system, count, feed, reflux, specs):
    import stages

    tower = stages.Column.simple(count, 3, "total", "partial", 101.325).with_feed(feed - 1, FLOWS)
    top, bottom = [0.7, 0.28, 0.02], [0.03, 0.02, 0.95]
    seed = stages.seed_profiles(tower, system, 353, 383, reflux, 69, top, bottom)
    try:
        return stages.inside_out(tower, system, specs, seed).report.converged
    except (RuntimeError, ValueError):
        return False


def rating():
    """In turns of twenty with the peer, at a new reflux each time and from no earlier solution."""
    import stages

    import savarit

    system = stages.ThermoSystem.peng_robinson(NAMES)
    case = column(13, 8, {"reflux_ratio": 2, "distillate.flow": 69.0})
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


def process(*arguments):
    """Wall time, peak megabytes and the output of a fresh Python."""
    started = time.perf_counter()
    child = subprocess.Popen([sys.executable, *arguments], stdout=subprocess.PIPE, text=True)
    output = child.stdout.read()
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit(f"{arguments} failed")
    return time.perf_counter() - started, usage.ru_maxrss / 1024, output


def apart(call):
    return json.loads(process(__file__, call)[2])


def main():
    print(machine.described())
    for title, call in (
        ("Rating 13 stages", "rating"),
        ("Design over 9 to 31 stages", "designing"),
    ):
        found = apart(call)
        ours, peer = found["ours"], found["peer"]
        print(f"{title}: {1e3 * ours:.1f} ms, peer {1e3 * peer:.1f} ms, ratio {peer / ours:.1f}")
    for title, runs, arguments in (
        ("savarit --help", 5, ("-m", "savarit", "--help")),
        (
            "The README's design",
            11,
            ("-m", "savarit", "design", CASES / "benzene-cyclohexane-toluene.toml"),
        ),
        (
            "The propylene splitter",
            1,
            ("-m", "savarit", "design", CASES / "propylene-splitter.toml"),
        ),
        ("100 stages by 20 components", 1, (__file__, "twenty_components")),
    ):
        measured = sorted(process(*arguments) for _ in machine.some(range(runs)))
        wall, memory, _ = measured[len(measured) // 2]
        print(f"{title}: {wall:.2f} s, {memory:.0f} MB")
    for stages in machine.some((20, 50, 100, 200)):
        found = apart(f"growth {stages}")
        print(f"{stages} stages: {1e3 * found['seconds']:.1f} ms, {found['megabytes']:.2f} MB")


if __name__ == "__main__":
    if sys.argv[1:]:
        name, *numbers = sys.argv[1].split()
        print(json.dumps(globals()[name](*map(int, numbers))))
    else:
        main()
