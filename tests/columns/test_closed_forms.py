"""Columns whose answers are known in closed form, or from the `thermo` package."""

import math

import numpy as np
import pytest
from columns.support import binary, feed, fractions, varied
from thermo import PRMIX, CEOSGas, CEOSLiquid, ChemicalConstantsPackage, FlashVL

from savarit import InfeasibleError, design, simulate


def test_total_reflux_follows_fenske():
    top, *_, bottom = fractions(simulate(binary({"specs.reflux_ratio": 1e7})))
    assert (top[0] / top[1]) / (bottom[0] / bottom[1]) == pytest.approx(2.5**11, rel=1e-5)


def test_total_reflux_with_an_efficiency_follows_murphrees_recursion():
    x = fractions(simulate(binary({"specs.reflux_ratio": 1e7, "column.efficiency": 0.6})))[:, 0]
    ideal = 2.5 * x / (1 + 1.5 * x)
    assert x[:-2] == pytest.approx(x[1:-1] + 0.6 * (ideal - x)[1:-1], rel=1e-5)
    assert x[-2] == pytest.approx(ideal[-1], rel=1e-5)


def smoker(alpha, slope, intercept, first, last):
    """The stages between two liquids on one straight operating line."""
    roots = np.roots([slope * (alpha - 1), slope + intercept * (alpha - 1) - alpha, intercept])
    k = next(root for root in roots if 0 < root < 1)
    c = 1 + (alpha - 1) * k
    beta = slope * c * (alpha - 1) / (alpha - slope * c**2)
    high, low = first - k, last - k
    ratio = high * (1 - beta * low) / (low * (1 - beta * high))
    return math.log(ratio) / math.log(alpha / (slope * c**2))


def test_each_section_has_smokers_number_of_stages():
    x = fractions(simulate(binary()))[:, 0]
    assert smoker(2.5, 2 / 3, x[0] / 3, x[0], x[5]) == pytest.approx(5, rel=1e-8)
    assert smoker(2.5, 4 / 3, -x[-1] / 3, x[5], x[-1]) == pytest.approx(6, rel=1e-8)


@pytest.mark.parametrize(("q", "entry"), [(1, "on"), (0.5, "on"), (0.5, "above"), (0, "above")])
def test_a_tall_column_needs_underwoods_reflux(q, entry):
    changes = {"column.stages": 90, "feeds.main": feed(1.0, (0.5, 0.5), "ab", q=q, stage=45)}
    specs = {"distillate.composition.a": 0.95, "bottoms.composition.a": 0.05}
    found = simulate(binary(changes | {"feeds.main.entry": entry}, specs))
    x = max(np.roots([1.5 * q, q + 2.5 * (1 - q) - 0.75, -0.5]))
    y = 2.5 * x / (1 + 1.5 * x)
    assert found["reflux_ratio"] == pytest.approx((0.95 - y) / (y - x), rel=1e-5)


def absorber(changes):
    """A trace between a gas that does not dissolve and an oil that does not boil. K is 1.5."""
    names = ("gas", "solute", "oil")
    data = {
        name: {
            "vapor_pressure": f"{k}*1e5*exp(0.01*(T - 300))",
            "liquid_enthalpy": "100*(T - 300)",
            "vapor_enthalpy": "20000 + 100*(T - 300)",
            "molar_mass": "50 g/mol",
        }
        for name, k in zip(names, (1e7, 1.5, 1e-7), strict=True)
    }
    tables = {
        "thermo": {"components": names, "model": "ideal", "data": data},
        "column": {"stages": 6, "pressure": 1e5, "condenser": "none", "reboiler": "none"},
        "feeds": {
            "oil": feed(2.1, (0, 0, 1), names, temperature=300.0, stage=1),
            "gas": feed(1.0, (1 - 1e-7, 1e-7, 0), names, temperature=300.0, stage=6),
        },
    }
    return varied(tables, changes)


def kremser(factor, stages):
    """The share of the solute that is not absorbed."""
    return (factor - 1) / (factor ** (stages + 1) - 1)


@pytest.mark.parametrize("efficiency", [1, 0.35, 1.3])
def test_an_absorber_follows_kremser(efficiency):
    found = simulate(absorber({"column.efficiency": efficiency}))
    ideal_stages = 6 * math.log(1 + efficiency * (1 / 1.4 - 1)) / math.log(1 / 1.4)
    assert found["distillate.recovery.solute"] == pytest.approx(kremser(1.4, ideal_stages), 1e-5)


RECOVERED = {"specs": {"bottoms.recovery.solute": {"min": 0.99}}}


def test_the_shortest_absorber_is_kremsers():
    free = {"column.stages": None, "feeds.oil.stage": None, "feeds.gas.stage": None}
    found = design(absorber(free | RECOVERED | {"design.minimize": "stages"}))
    assert found["stages"] == next(n for n in range(1, 99) if kremser(1.4, n) <= 0.01)
    assert (found["feeds.oil.stage"], found["feeds.gas.stage"]) == (1, found["stages"])


def test_the_least_oil_is_kremsers():
    free = {"feeds.oil.flow": {"max": 50.0}, "design.minimize": "feeds.oil.flow"}
    oil = design(absorber(free | RECOVERED))["feeds.oil.flow"]
    assert kremser(oil / 1.5, 6) == pytest.approx(0.01, rel=1e-4)


def test_too_little_oil_is_infeasible():
    free = {"column.stages": {"max": 12}, "feeds.gas.stage": None, "feeds.oil.flow": 1.2}
    with pytest.raises(InfeasibleError, match="recovery"):
        design(absorber(free | RECOVERED))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("column", "specs"),
    [
        ({"condenser": "none", "reboiler": "none"}, {}),
        ({"condenser": "none"}, {"reboiler.temperature": 345.0}),
        ({"condenser": "partial", "reboiler": "none"}, {"condenser.temperature": 325.0}),
    ],
)
def test_one_stage_is_the_flash_of_the_thermo_package(column, specs):
    names, z = ("propane", "n-butane", "n-hexane"), [0.3, 0.3, 0.4]
    constants, correlations = ChemicalConstantsPackage.from_IDs(names)
    critical = {"Tcs": constants.Tcs, "Pcs": constants.Pcs, "omegas": constants.omegas}
    keys = ("critical_temperature", "critical_pressure", "acentric_factor")
    thermo = {
        "components": names,
        "model": "peng-robinson",
        "data": {
            name: dict(zip(keys, row, strict=True))
            for name, *row in zip(names, *critical.values(), strict=True)
        },
        "pairs": [{"components": (names[i - 1], names[i]), "kij": 0.0} for i in range(3)],
    }
    found = simulate(
        varied(
            {
                "thermo": thermo,
                "column": {"stages": 1, "pressure": 6e5, **column},
                "feeds": {"main": feed(1.0, z, names, temperature=335.0, stage=1)},
                "specs": specs,
            }
        )
    )
    heat = {"HeatCapacityGases": correlations.HeatCapacityGases}
    phases = {
        "liquid": CEOSLiquid(PRMIX, critical, **heat),
        "gas": CEOSGas(PRMIX, critical, **heat),
    }
    flasher = FlashVL(constants, correlations, **phases)
    fed, flashed = (flasher.flash(T=T, P=6e5, zs=z) for T in (335.0, *(specs.values() or [335.0])))
    assert found["distillate.flow"] == pytest.approx(flashed.VF, rel=1e-5)
    assert fractions(found, "y")[0] == pytest.approx(flashed.gas.zs, rel=1e-5)
    duty = sum(found[unit]["duty"] for unit in ("condenser", "reboiler") if found[unit])
    # The two take their ideal-gas heat capacities from different tables.
    assert duty == pytest.approx(flashed.H() - fed.H(), rel=5e-3)
