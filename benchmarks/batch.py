"""Times a batch and its optimal policy or, with --campaign, runs seeded random recipes."""

import argparse
import random
import resource
import time
from collections import Counter
from pathlib import Path

import machine

machine.use_one_thread()

import savarit  # noqa: E402

CASE = Path(__file__).parents[1] / "cases" / "batch" / "optimal-reflux.toml"
MIXTURES = (
    ("nrtl", ("methanol", "ethanol", "1-propanol", "water")),
    ("wilson", ("acetone", "chloroform", "methanol", "ethanol")),
    ("uniquac", ("acetone", "methanol", "2-propanol", "water")),
    ("unifac", ("ethyl acetate", "ethanol", "toluene")),
    ("ideal", ("benzene", "toluene", "p-xylene", "n-decane")),
    ("peng-robinson", ("n-pentane", "n-hexane", "n-heptane", "n-octane")),
    ("constant-alpha", ("A", "B", "C", "D")),
)


def random_case(seed: int) -> savarit.Case:
    """A recipe that can be run: its cuts take no more than 80 % of the charge."""
    draw = random.Random(seed)
    model, pool = draw.choice(MIXTURES)
    names = draw.sample(pool, draw.randint(2, len(pool)))
    thermo = {"components": names, "model": model}
    if model == "constant-alpha":
        thermo["volatility"] = {name: 8 ** draw.random() for name in names}
    shares = [0.1 + draw.random() for _ in names]
    size, stages = 10 ** draw.uniform(1, 5), draw.choice((2, 4, 6, 8, 12, 16, 24))
    form = draw.choice(["rectifier"] * 4 + ["stripper", "middle-vessel"] * (stages > 2))
    composition = {name: share / sum(shares) for name, share in zip(names, shares, strict=True)}
    batch = {"charge": {"amount": size, "composition": composition}, "configuration": form}
    flow = size / 3600 * draw.uniform(0.3, 2)
    batch |= draw.choice(({"boilup": flow}, {"duty": 3.5e4 * flow}))
    if form == "middle-vessel":
        batch["vessel_stage"] = draw.randint(2, stages - 1)
    if draw.random() < 0.65:
        vessels = {"rectifier": ["drum"], "stripper": ["reboiler"]}.get(form, ["drum", "reboiler"])
        batch["holdup"] = {name: size * draw.uniform(0, 0.02) for name in vessels}
        batch["holdup"]["tray"] = size * 0.1 / stages * 10 ** draw.uniform(-2, 0)
        batch["start"] = draw.choice(("total-reflux", "charge"))
    column = {"stages": stages, "pressure": draw.uniform(0.4e5, 2e5)}
    column |= {"efficiency": draw.choice((1, 1, 0.6)), "pressure_drop": draw.choice((0, 300))}
    count, cuts = draw.randint(1, 3), {}
    for number in range(count):
        taken = size * draw.uniform(0.1, 0.4 if form == "middle-vessel" else 0.8) / count
        ratio = 10 ** draw.uniform(-0.2, 1.3)
        cut = {"until": draw.choice(({"amount": taken}, {"amount": taken, "time": size / flow}))}
        cut |= {"reflux_ratio": ratio} if form != "stripper" else {}
        cut |= {"boilup_ratio": 2 * ratio + 1} if form != "rectifier" else {}
        if draw.random() < 0.2:
            cut["pressure"] = column["pressure"] * draw.uniform(0.6, 1.3)
        if draw.random() < 0.2:
            cut["feed"] = {"composition": {draw.choice(names): 1}, "flow": 0.05 * flow}
        cuts[f"cut{number + 1}"] = cut
    return savarit.Case(thermo=thermo, column=column, batch=batch | {"cuts": cuts})


def campaign(first: int, last: int) -> None:
    outcomes, started = Counter(), time.process_time()
    for seed in machine.some(range(first, last)):
        try:
            outcomes[savarit.batch(random_case(seed), time_limit=120)["status"]] += 1
        except savarit.SavaritError as error:
            outcomes[error.status] += 1
            print(f"seed {seed}: {error.message}", flush=True)
    print(f"{dict(outcomes)} in {time.process_time() - started:.0f} s of CPU")


def timings() -> None:
    constant = {"batch.cuts.methanol.reflux_ratio": 5, "specs": None, "design": None}
    for name, changes in machine.some({"constant reflux": constant, "optimal policy": {}}.items()):
        started = time.process_time()
        result = savarit.batch(savarit.load(CASE, changes))
        seconds, peak = time.process_time() - started, resource.getrusage(resource.RUSAGE_SELF)
        print(
            f"{name}: {seconds:.1f} s of CPU, {peak.ru_maxrss / 1024:.0f} MB, "
            f"{result['cuts.methanol.amount']:.0f} mol"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--campaign", type=int, default=0, metavar="RUNS")
    parser.add_argument("--first", type=int, default=0, metavar="SEED")
    arguments = parser.parse_args()
    print(machine.described())
    if arguments.campaign:
        campaign(arguments.first, arguments.first + arguments.campaign)
    else:
        timings()
