"""The reference problems and their answers, shared with benchmarks/validation.py."""

import csv
import tomllib
from pathlib import Path

from savarit import Case, design, load, simulate
from savarit.case.units import from_si

ROOT = Path(__file__).parents[2]
DATA = ROOT / "tests/data"
PERRY = tomllib.loads((DATA / "perry.toml").read_text(encoding="utf-8"))
LEDANOIS = tomllib.loads((DATA / "ledanois.toml").read_text(encoding="utf-8"))
TERNARY = {
    int(row["case"]): row
    for row in csv.DictReader((DATA / "ternary-36.csv").read_text(encoding="utf-8").splitlines())
}
# Case 2 by the reference solver: equilibrium stages, the feed among them, the lowest reflux ratio.
LOWEST_REFLUX = (
    (9, 5, 7.6025),
    (10, 5, 3.4475),
    (12, 6, 1.7902),
    (16, 9, 1.1046),
    (20, 12, 0.9350),
    (30, 18, 0.8348),
)


def shipped(name, changes=None):
    return load(ROOT / "cases" / f"{name}.toml", changes)


def ternary(number, changes=None):
    return shipped(f"ternary/case-{number:02}", changes)


def lowest_reflux(equilibrium_stages):
    changes = {"column.stages": equilibrium_stages + 1}
    return design(
        ternary(2, changes | {"specs.reflux_ratio": None, "design.minimize": "reflux_ratio"})
    )


def two_phase_feed(alpha, entry, stages, specs, stage=None, minimize="reflux_ratio"):
    """Ledanois and Olivera-Fuentes' feed."""
    feed = {"flow": 1.0, "composition": {"a": 0.5, "b": 0.5}, "q": 0.5, "entry": entry}
    return Case(
        thermo={"model": "constant-alpha", "volatility": {"a": alpha, "b": 1}},
        column={"stages": stages},
        feeds={"main": feed | ({"stage": stage} if stage else {})},
        specs=specs,
        design={"minimize": minimize},
    )


PURITIES = {"distillate.composition.a": {"min": 0.95}, "bottoms.composition.a": {"max": 0.05}}


def table_1(entry):
    """Their last step overshoots 0.05, so a bottoms of 0.05 is part liquid and part vapour."""
    specs = {"reflux_ratio": 4, "distillate.flow": 0.5, "distillate.composition.a": 0.95}
    case = two_phase_feed(2, entry, 14, specs, stage=8)
    return simulate(case.updated({"draws.rest": {"phase": "vapor", "stage": 14}}))


def table_2(entry, alpha=5):
    return design(two_phase_feed(alpha, entry, 5, PURITIES))


def largest_error(result, table):
    stages = result["profile"][1:]
    return max(
        abs(stage[phase]["a"] - printed)
        for phase in "xy"
        for stage, printed in zip(stages, table[phase], strict=True)
    )


def perry_products(name, changes=None):
    """The result, and (product, component, ours, published) in the handbook's unit."""
    result, published = simulate(shipped(f"perry/{name}", changes)), PERRY[name]
    rows = []
    for product, figures in published.get("products", {}).items():
        for component, figure in figures.items():
            ours = result[product][published["quantity"]][component]
            unit = published["unit"]
            ours = 100 * ours if unit == "%" else from_si(ours, "molar_flow", unit)
            rows.append((product, component, ours, figure))
    return result, rows
