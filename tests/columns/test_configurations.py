"""Every way to configure a column, against a solver that shares none of its equations."""

import numpy as np
import pytest
from check.naive_column import NaiveColumn
from columns.support import aromatics, assert_same_column, by_stage, feed, fractions
from tiers import slow_except

from savarit import NotConvergedError, design, simulate
from savarit.thermo import mixture

SECOND = feed(3.0, (0.1, 0.3, 0.6), temperature=330.0, stage=7)
STRIPPER = {"column.condenser": "none", "feeds.main.stage": 1}
RECTIFIER = {"column.reboiler": "none", "feeds.main.stage": 10, "feeds.main.vapor_fraction": 0.9}
ABSORBER = (
    RECTIFIER
    | {"column.condenser": "none", "feeds.main.vapor_fraction": 1}
    | {"feeds.oil": feed(8.0, (0, 0, 1), temperature=340.0, stage=1)}
)
ALCOHOL = ("methanol", "water")
OPEN_STEAM = {
    "thermo": {"components": ALCOHOL, "model": "nrtl"},
    "column.reboiler": "none",
    "feeds.main": feed(10.0, (0.4, 0.6), ALCOHOL, q=1, stage=6),
    "feeds.steam": feed(11.0, (0, 1), ALCOHOL, vapor_fraction=1, pressure=3e5, stage=10),
}
ACID = ("water", "acetic acid")
GASES = ("hydrogen", "methane", "propane", "n-pentane")
EVERYTHING = {
    "column.pressure_drop": 700.0,
    "column.subcooling": 8.0,
    "column.efficiency": 0.8,
    "feeds.second": SECOND,
    "draws.liquid": {"phase": "liquid", "flow": 1.0, "stage": 3},
    "draws.vapor": {"phase": "vapor", "flow": 1.0, "stage": 8},
    "exchangers.heater": {"duty": 5e4, "stage": 6},
}
COLUMNS = {
    "two feeds": {"feeds.second": SECOND},
    "two feeds on one stage": {"feeds.second": SECOND | {"stage": 5}},
    "adjacent two-phase feeds": {"feeds.second": feed(2.0, (0.2, 0.2, 0.6), q=0.4, stage=6)},
    "feed under the condenser": {"feeds.main.stage": 2},
    "feed to the condenser": {"feeds.main.stage": 1},
    "feed to the reboiler": {"feeds.main.stage": 10},
    "liquid draw": {"draws.side": {"phase": "liquid", "flow": 1.5, "stage": 3}},
    "vapour draw": {"draws.side": {"phase": "vapor", "flow": 1.5, "stage": 8}},
    "draw on the feed stage": {"draws.side": {"phase": "vapor", "flow": 1.0, "stage": 5}},
    "liquid and vapour distillate": {
        "column.condenser": "partial",
        "draws.side": {"phase": "liquid", "flow": 1.5, "stage": 1},
    },
    "vapour from the reboiler": {"draws.side": {"phase": "vapor", "flow": 1.0, "stage": 10}},
    "cooler and heater": {
        "exchangers.cooler": {"duty": -8e4, "stage": 3},
        "exchangers.heater": {"duty": 1e5, "stage": 8},
    },
    "partial condenser": {"column.condenser": "partial"},
    "subcooling": {"column.subcooling": 25.0},
    "reflux temperature": {"column.reflux_temperature": 310.0},
    "pressure drop": {"column.pressure_drop": 2000.0},
    "pressure list": {"column.pressure": [8e4, *(1e5 + 500.0 * j for j in range(8)), 1.3e5]},
    "feed that flashes": {"feeds.main.pressure": 8e5, "feeds.main.vapor_fraction": 0},
    "vapour feed let down": {"feeds.main.pressure": 5e5, "feeds.main.vapor_fraction": 1},
    "efficiency": {"column.efficiency": 0.6},
    "efficiency above 1": {"column.efficiency": 1.15},
    "efficiency, all onto the stage": {"column.efficiency": 0.6, "feeds.main.entry": "on"},
    "two stages": {"column.stages": 2, "feeds.main.stage": 2},
    "stripper": STRIPPER,
    "stripper with efficiency": STRIPPER | {"column.efficiency": 0.5},
    "reboiler alone": STRIPPER | {"column.stages": 1},
    "rectifier": RECTIFIER,
    "rectifier with efficiency": RECTIFIER | {"column.efficiency": 0.7},
    "absorber": ABSORBER,
    "cooled absorber with efficiency": ABSORBER
    | {"column.efficiency": 0.4, "exchangers.cooler": {"duty": -3e4, "stage": 6}},
    "open steam": OPEN_STEAM,
    "dimerising acid": {
        "thermo": {"components": ACID, "model": "nrtl"},
        "feeds.main": feed(10.0, (0.5, 0.5), ACID, vapor_fraction=0.2, stage=6),
    },
    "light gases": {
        "thermo": {"components": GASES, "model": "peng-robinson"},
        "column": {"stages": 6, "pressure": 15e5, "condenser": "partial"},
        "feeds.main": feed(10.0, (0.01, 0.04, 0.35, 0.6), GASES, temperature=340.0, stage=4),
    },
    "everything": EVERYTHING,
}
for entry in ("above", "on"):
    for q in (1.3, 1, 0.5, 0, -0.1):
        COLUMNS[f"q {q}, entry {entry}"] = {
            "feeds.main": feed(10.0, (0.4, 0.35, 0.25), q=q, stage=5, entry=entry),
            "column.pressure_drop": 300.0,
        }


def rating(name):
    changes = COLUMNS[name]
    specs = {}
    if changes.get("column.condenser") != "none":
        specs["reflux_ratio"] = 2.5
    if changes.get("column.reboiler") != "none":
        specs["bottoms.flow"] = 6.0
    return aromatics(changes, specs)


def naive(case, near, efficiency=None):
    """The naive solver is slow from cold, so it starts from ``near``, rounded to about 1 %."""
    x, y = fractions(near), fractions(near, "y")
    liquid, vapor = (by_stage(near, key)[:, None] for key in ("liquid_flow", "vapor_flow"))
    vapor[0] = near["distillate.flow"]
    start = np.log(np.hstack([liquid * x, vapor * y, y]))
    start = np.column_stack([by_stage(near, "temperature") / 10, start]).round(2)
    column = case.column
    if efficiency is None:
        efficiency = [column.efficiency] * column.stages
        for unit, row in ((column.condenser, 0), (column.reboiler, -1)):
            efficiency[row] = efficiency[row] if unit == "none" else 1.0
    return NaiveColumn(case, mixture(case.thermo), efficiency).solve(start)


QUICK = ("everything", "partial condenser", "stripper", "rectifier", "absorber", "light gases")


@pytest.mark.parametrize("name", slow_except(COLUMNS, QUICK))
def test_a_rating_agrees_with_the_naive_solver(name):
    case = rating(name)
    found = simulate(case)
    assert_same_column(found, naive(case, found))


def test_efficiencies_go_by_section_from_the_top():
    draw = {"phase": "liquid", "flow": 1.0, "stage": 7}
    case = aromatics({"column.efficiency": [0.5, 1.2, 0.8], "draws.side": draw})
    found = simulate(case)
    assert_same_column(found, naive(case, found, [1, 0.5, 0.5, 0.5, 1.2, 1.2, 1.2, 0.8, 0.8, 1]))


@pytest.mark.slow
def test_an_efficiency_that_would_strip_a_heavy_component_below_zero_is_named():
    with pytest.raises(NotConvergedError, match=r"Murphree efficiency of 1\.5"):
        simulate(aromatics({"column.efficiency": 1.5}))


DESIGNED = (
    "two feeds",
    "vapour draw",
    "cooler and heater",
    "reflux temperature",
    "pressure list",
    "feed that flashes",
    "efficiency above 1",
    "stripper",
    "rectifier with efficiency",
    "cooled absorber with efficiency",
    "open steam",
    "dimerising acid",
    "light gases",
    "everything",
)


@pytest.mark.slow
@pytest.mark.parametrize("name", DESIGNED)
def test_a_design_for_the_products_of_a_rating_is_no_dearer_than_it(name):
    case = rating(name)
    rated, light = simulate(case), case.thermo.components[0]
    if name == "light gases":
        light = "propane"
    changes = {f"specs.{path}": None for path in case.specs}
    for path in (f"distillate.composition.{light}", f"distillate.recovery.{light}"):
        changes[f"specs.{path}"] = {"min": rated[path] * (1 - 1e-6)}
    if not isinstance(case.column.pressure, tuple):
        changes["column.stages"] = {"max": case.column.stages + 3}
    if case.feeds["main"].stage > 1:
        changes["feeds.main.stage"] = None
    if "steam" in case.feeds:
        changes["feeds.steam.stage"] = None
    best = design(case.updated(changes))
    assert best["cost.total"] <= rated["cost.total"] * (1 + 1e-9)
    assert not [warning for warning in best["warnings"] if "did not converge" in warning]
