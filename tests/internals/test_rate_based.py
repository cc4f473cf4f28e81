"""Rate-based stages against exact answers, a plant test and Perry's examples."""

import copy
import math

import numpy as np
import pytest
from frozen.answers import solved
from internals_support import CASES, aromatics, aromatics_design, by_stage, warned
from scipy.optimize import fsolve

import savarit
from savarit.check.column import check_column
from savarit.models.stages.internals.films import maxwell_stefan
from savarit.thermo import mixture

PAIRS = (("A", "B"), ("A", "C"), ("B", "C"))


def ternary(units=None, liquid=None, efficiency=1, **keys):
    section = {"type": "sieve", "model": "rate-based", **keys}
    if units:
        given = zip(PAIRS, units, strict=True)
        section["transfer_units"] = [
            {"components": p, "vapor": n, "liquid": liquid} for p, n in given
        ]
    feed = {"flow": 1.0, "composition": {"A": 0.3, "B": 0.3, "C": 0.4}, "vapor_fraction": 0}
    case = savarit.Case(
        thermo={"model": "constant-alpha", "volatility": {"A": 4, "B": 2, "C": 1}},
        column={"stages": 16, "efficiency": efficiency},
        feeds={"main": feed | {"stage": 8}},
        specs={"reflux_ratio": 3, "distillate.flow": 0.3},
        **({"internals": {"trays": section}} if units else {}),
    )
    return savarit.simulate(case)


def top(result):
    return list(result["distillate"]["composition"].values())


def test_the_stefan_tube_of_carty_and_schrodt():
    concentration = 101325 / (8.314462618 * 328.5)
    resistances = [0.238 / (concentration * D) for D in (8.48e-6, 13.72e-6, 19.91e-6)]

    def residuals(millimoles):
        flows = [*(1e-3 * millimoles), 0.0]
        sides = maxwell_stefan([0.319, 0.528, 0.153], [0.0, 0.0, 1.0], flows, resistances)
        return [left - right for left, right in sides[:2]]

    assert fsolve(residuals, [1.3, 2.6]) == pytest.approx([1.8175, 3.1886], rel=2e-3)


def test_a_ternary_column_with_unequal_pairs():
    result = ternary((1, 3, 2))
    assert top(result) == pytest.approx([0.86667, 0.12974, 0.00359], abs=1e-5)
    bottoms = list(result["bottoms"]["composition"].values())
    assert bottoms == pytest.approx([0.05714, 0.37297, 0.56989], abs=1e-5)
    murphree = [result[f"profile.4.murphree.{name}"] for name in "ABC"]
    assert murphree == pytest.approx([0.537, 0.494, 0.737], abs=1e-3)
    assert result["profile.4.tbk_efficiency"] == pytest.approx(0.525, abs=1e-3)


@pytest.mark.parametrize("model", ["rate-based", "efficiency"])
@pytest.mark.parametrize(("mixing", "efficiency"), [("mixed", 2 / 3), ("plug", 1 - math.exp(-2))])
def test_equal_pairs_give_murphrees_column(model, mixing, efficiency):
    result = ternary((2, 2, 2), vapor_mixing=mixing, model=model)
    assert top(result) == pytest.approx(top(ternary(efficiency=efficiency)), rel=1e-5)
    assert by_stage(result, "tbk_efficiency") == pytest.approx(efficiency, rel=1e-5)


@pytest.mark.parametrize("model", ["rate-based", "efficiency"])
def test_a_dilute_solute_has_the_efficiency_of_its_flow_pattern(model):
    """Two resistances in series, plug flow of the vapour, and a liquid in 1 + Pe/2 pools."""
    section = {"type": "sieve", "model": model, "vapor_mixing": "plug", "peclet": 8}
    section["transfer_units"] = [{"components": ["A", "B"], "vapor": 2.5, "liquid": 4}]
    feed = {"flow": 1.0, "composition": {"A": 1e-6, "B": 1 - 1e-6}, "vapor_fraction": 0, "stage": 2}
    case = savarit.Case(
        thermo={"model": "constant-alpha", "volatility": {"A": 3, "B": 1}},
        column={"stages": 8},
        feeds={"main": feed},
        specs={"reflux_ratio": 1, "distillate.flow": 0.4},
        internals={"trays": section},
    )
    stripping = 3 * 0.8 / 1.4
    point = 1 - math.exp(-1 / (1 / 2.5 + stripping / 4))
    expected = ((1 + stripping * point / 5) ** 5 - 1) / stripping
    assert savarit.simulate(case)["profile.5.murphree.A"] == pytest.approx(expected, rel=1e-3)


@pytest.mark.slow
def test_very_fast_transfer_gives_the_equilibrium_column():
    """With a draw, an exchanger and a cold reflux, in a mixture that is far from ideal."""
    names = ["methanol", "2-propanol", "water"]
    pairs = [(names[0], names[1]), (names[0], names[2]), (names[1], names[2])]
    tables = {
        "thermo": {"components": names, "model": "nrtl"},
        "column": {"stages": 14, "pressure": "1 atm", "subcooling": 15.0},
        "feeds": {
            "main": {
                "component_flow": dict(zip(names, (20, 10, 20), strict=True)),
                "vapor_fraction": 0.3,
                "stage": 7,
            }
        },
        "draws": {
            "side": {"flow": 3.0, "stage": 4},
            "vent": {"flow": 2.0, "stage": 11, "phase": "vapor"},
        },
        "exchangers": {"heater": {"duty": 2e5, "stage": 9}},
        "specs": {"reflux_ratio": 4, "distillate.flow": 16.0},
    }
    units = [{"components": pair, "vapor": 1e7, "liquid": 1e7} for pair in pairs]
    fast, ideal = (
        savarit.simulate(savarit.Case(**tables, internals={"trays": {"type": "valve", **keys}}))
        for keys in ({"transfer_units": units}, {})
    )
    for path in ("x.water", "y.methanol", "temperature", "pressure", "liquid_flow"):
        assert by_stage(fast, path) == pytest.approx(by_stage(ideal, path), rel=1e-5), path
    assert by_stage(fast, "vapor_temperature") == pytest.approx(by_stage(ideal, "temperature"))


def bed_at_total_reflux(stages=3, segments=None):
    feed = {"flow": 1.0, "composition": {"A": 0.2, "B": 0.8}, "vapor_fraction": 0, "stage": stages}
    case = savarit.Case(
        thermo={"model": "constant-alpha", "volatility": {"A": 1.5, "B": 1}},
        column={"stages": stages},
        feeds={"main": feed},
        specs={"reflux.flow": 100.0, "distillate.flow": 1e-6},
        internals={"bed": {"height": "4 m", "htu": {"vapor": "0.4 m"}, "segments": segments}},
    )
    return savarit.simulate(case)


@pytest.mark.parametrize("stages", [3, 12])
def test_a_bed_at_total_reflux_has_its_closed_form(stages):
    result = bed_at_total_reflux(stages)
    assert result["distillate.composition.A"] == pytest.approx(0.94077, abs=3e-4)
    assert result["internals.bed.hetp"] == pytest.approx(0.433, rel=0.01)


def test_a_beds_error_falls_with_the_square_of_its_segments():
    found = [bed_at_total_reflux(segments=count) for count in (4, 8, 16)]
    errors = [abs(result["distillate.composition.A"] - 0.94077) for result in found]
    assert errors[0] > 3 * errors[1] > 9 * errors[2]
    assert warned(found[0], "Raise segments") and not warned(found[2], "Raise segments")


@pytest.mark.slow
def test_a_bed_is_cut_again_where_its_first_cut_is_coarse():
    packing = {"name": "montz-metal-b1-200", "cl": 4.0, "cv": 1.6}
    result = savarit.simulate(
        aromatics(
            {"column.stages": 6, "feeds.main.stage": 4},
            packing=packing,
            height="3 m",
            model="rate-based",
        )
    )
    section = result["internals"]["main"]
    assert section["segments"] > section["theoretical_stages"] > 12
    assert not warned(result, "Raise segments")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("vapor", "liquid", "isobutane", "butane", "tbk"),
    [
        ("mixed", "mixed", 90.2, 96.3, 63),
        ("plug", "mixed", 92.2, 97.2, 78),
        ("plug", "dispersed", 93.9, 98.0, 106),
    ],
)
def test_perrys_example_13(vapor, liquid, isobutane, butane, tbk):
    changes = {"internals.trays.vapor_mixing": vapor, "internals.trays.liquid_mixing": liquid}
    result = savarit.simulate(savarit.load(CASES / "perry/example-13.toml", changes))
    assert 100 * result["distillate.mass_composition.isobutane"] == pytest.approx(
        isobutane, abs=0.5
    )
    assert 100 * result["bottoms.mass_composition.n-butane"] == pytest.approx(butane, abs=0.3)
    assert 100 * result["internals"]["trays"]["tbk_efficiency"] == pytest.approx(tbk, abs=12)
    assert not result["warnings"]
    if liquid == "dispersed":
        measured = np.array([47.5, 62.2, 63.2]) + 273.15
        assert by_stage(result, "temperature", (10, 66, 75)) == pytest.approx(measured, abs=3)


@pytest.mark.slow
def test_the_trends_of_perrys_example_14():
    """Water is the most efficient, so fewer trays keep it from the top than the mean would say."""
    result = solved("cases/perry/example-14-rate-based")
    water, methanol, propanol = (
        np.median(by_stage(result, f"murphree.{name}", range(30, 70)))
        for name in ("water", "methanol", "2-propanol")
    )
    assert water > methanol > propanol
    assert (water, methanol, propanol) == pytest.approx((0.9, 0.8, 0.75), abs=0.15)


@pytest.mark.slow
@pytest.mark.parametrize(
    "section", [{"type": "valve"}, {"packing": "pall-metal-25", "height": "5 m"}]
)
def test_the_check_finds_a_wrong_film(section):
    case = aromatics(model="rate-based", **section)
    good = savarit.simulate(case).to_dict()

    def verdict(change):
        data = copy.deepcopy(good)
        slices = data["internals"]["main"].get("slices")
        change(slices[7] if slices else data["profile"][7], data)
        return check_column(case, mixture(case.thermo), data)["passed"]

    def shift(table, key, factor=1.0001):
        table[key] *= factor

    assert verdict(lambda stage, data: None)
    assert not verdict(lambda stage, data: shift(stage["interface"], "temperature"))
    assert not verdict(lambda stage, data: shift(stage["interface"]["y"], "p-xylene"))
    assert not verdict(lambda stage, data: shift(stage, "vapor_temperature"))
    assert not verdict(lambda stage, data: shift(data["internals"]["main"], "diameter"))
    # The same numbers cannot also be those of another correlation.
    other = case.updated({"internals.main.transfer": "onda" if "packing" in section else "bennett"})
    assert not check_column(other, mixture(case.thermo), good)["passed"]


@pytest.mark.slow
def test_a_design_chooses_real_trays():
    ideal, real = (
        savarit.design(aromatics_design(type="sieve", model=m))
        for m in ("equilibrium", "rate-based")
    )
    efficiency = real["internals"]["main"]["tbk_efficiency"]
    assert 0.55 < efficiency < 1
    assert real["size"]["trays"] == pytest.approx(ideal["size"]["trays"] / efficiency, rel=0.12)


@pytest.mark.slow
def test_the_two_models_of_a_tray_agree():
    rates, predicted = (
        savarit.simulate(aromatics(type="sieve", model=m)) for m in ("rate-based", "efficiency")
    )
    assert by_stage(rates, "tbk_efficiency") == pytest.approx(
        by_stage(predicted, "tbk_efficiency"), abs=0.04
    )
    assert by_stage(predicted, "oconnell_efficiency") == pytest.approx(0.55, abs=0.06)


@pytest.mark.slow
def test_a_rate_based_bed_is_worth_its_theoretical_stages():
    ideal = savarit.simulate(aromatics({"specs.reflux_ratio": 4}, packing="pall-metal-50"))
    changes = {"specs.reflux_ratio": 4}
    real = savarit.simulate(
        aromatics(
            changes,
            packing="pall-metal-50",
            model="rate-based",
            height=ideal["internals.main.height"],
        )
    )
    assert real["internals.main.theoretical_stages"] == pytest.approx(20, rel=0.02)
    impurities = [math.log(each["distillate.composition.toluene"]) for each in (real, ideal)]
    assert impurities[0] == pytest.approx(impurities[1], rel=0.05)


@pytest.mark.slow
def test_a_tall_bed_in_two_stages_keeps_its_traces():
    def rated(stages, feed):
        changes = {"column.stages": stages, "feeds.main.stage": feed, "specs.reflux_ratio": 5}
        changes["specs.distillate.flow"] = "55 kmol/h"
        section = {"packing": "montz-metal-b1-200", "height": "20 m", "segments": 80}
        return savarit.simulate(aromatics(changes, model="rate-based", **section))

    coarse, fine = rated(4, 3), rated(42, 22)
    for path in ("bottoms.composition.benzene", "distillate.composition.p-xylene"):
        assert coarse[path] < 1e-7
        assert math.log(coarse[path]) == pytest.approx(math.log(fine[path]), rel=0.06)


@pytest.mark.slow
def test_an_absorber_needs_the_height_of_colburns_equation():
    """Isothermal and dilute: Z = H_OG ln((1 - λ) y_in/y_out + λ)/(1 - λ), whatever the cut."""
    gas = {"flow": 1.0, "composition": {"gas": 1 - 1e-5, "solute": 1e-8, "oil": 1e-5}, "stage": 1}
    case = savarit.Case(
        thermo={"model": "constant-alpha", "volatility": {"gas": 1e9, "solute": 1e5, "oil": 1}},
        column={"stages": 1, "condenser": "none", "reboiler": "none"},
        feeds={
            "gas": gas | {"vapor_fraction": 1},
            "oil": {
                "flow": 1.4,
                "composition": {"oil": 0.9999, "gas": 1e-4},
                "vapor_fraction": 0,
                "stage": 1,
            },
        },
        internals={"bed": {"height": "5 m", "htu": {"vapor": "0.4 m", "liquid": "0.3 m"}}},
    )
    stripping = 1 / 1.4
    units = 5 / (0.4 + stripping * 0.3)
    expected = (1 - stripping) / (math.exp(units * (1 - stripping)) - stripping)
    assert savarit.simulate(case)["distillate.recovery.solute"] == pytest.approx(expected, rel=5e-3)


@pytest.mark.slow
def test_a_bed_converges_whose_top_has_nothing_left_to_transfer():
    cold = {"temperature": "297 K"}
    gas = {"composition": {"nitrogen": 0.998, "2-propanol": 0.002}, "temperature": "317 K"}
    case = savarit.Case(
        thermo={"components": ["nitrogen", "2-propanol", "water"], "model": "nrtl"},
        column={"stages": 19, "pressure": "1 atm", "condenser": "none", "reboiler": "none"},
        feeds={
            "water": {"flow": "171 mol/s", "composition": {"water": 1}, "stage": 1, **cold},
            "gas": {"flow": "60 mol/s", "stage": 19, **gas},
        },
        internals={"bed": {"packing": "mellapak-metal-250y", "model": "rate-based"}},
    )
    assert savarit.simulate(case)["distillate.composition.2-propanol"] < 1e-12
