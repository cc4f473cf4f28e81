"""Assays and fractions, against published figures and against the balances that cutting keeps."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import savarit
from savarit.cli import main

CASES = Path(__file__).parents[2] / "cases"
PSI = 6894.757
KEROSENE = {10: 350, 30: 380, 50: 404, 70: 433, 90: 469}


def kelvin(degrees):
    return (np.array(degrees) + 459.67) / 1.8


def points(curve, unit="degF"):
    return [[f"{share} %", f"{T} {unit}"] for share, T in curve.items()]


def assay(**keys):
    return savarit.assay(savarit.Case(assays={"oil": keys}))


def on_curve(result, curve, shares):
    found = {round(100 * share, 6): T for share, T in result[f"assays.oil.{curve}"]}
    return np.array([found[share] for share in shares])


@pytest.mark.parametrize(
    ("method", "Tb", "gravity", "M", "Tc", "Pc", "omega"),
    [
        # Ahmed's Example 2.2 and Twu's own example, and then two rows by an independent program.
        ("riazi-daubert-1980", 657.67, 0.7365, 96.3, 990.4, 467.4, None),
        ("kesler-lee", 657.67, 0.7365, 98.6, 980.7, 470.2, 0.306),
        ("twu", 918, 1.097, 130.4, 1380.3, 556.8, None),
        ("kesler-lee", 1276.67, 0.9177, 383.7, 1567.4, 163.8, 1.034),
        ("twu", 1276.67, 0.9177, 342.6, 1590.9, 177.9, None),
    ],
)
def test_the_constants_of_a_fraction(method, Tb, gravity, M, Tc, Pc, omega):
    data = {"cut": {"boiling_point": Tb / 1.8, "specific_gravity": gravity}}
    case = savarit.Case(thermo={"components": ["cut"], "characterization": method, "data": data})
    found = savarit.assay(case)["thermo.components.cut"]
    assert found["molar_mass"] == approx(M / 1000, rel=3e-3)
    assert found["critical_temperature"] == approx(Tc / 1.8, rel=3e-3)
    assert found["critical_pressure"] == approx(Pc * PSI, rel=3e-3)
    assert omega is None or found["acentric_factor"] == approx(omega, abs=3e-3)


def test_d86_to_tbp_and_back_by_the_api_method():
    tbp = dict(zip(KEROSENE, (316.5, 372.6, 411.2, 451.2, 496.7), strict=True))
    there = assay(curve="d86", points=points(KEROSENE), specific_gravity=0.81)
    assert on_curve(there, "tbp", tbp) == approx(kelvin([*tbp.values()]), abs=0.2 / 1.8)
    back = assay(curve="tbp", points=points(tbp), specific_gravity=0.81)
    assert on_curve(back, "d86", tbp) == approx(kelvin([*KEROSENE.values()]), abs=0.2 / 1.8)


def test_d86_to_tbp_by_riazi():
    d86 = {0: 165.6, 10: 173.7, 30: 193.3, 50: 206.7, 70: 222.8, 90: 242.8}
    found = assay(curve="d86", points=points(d86, "degC"), conversion="riazi", api_gravity=43)
    published = [134.2, 157.4, 190.3, 209.0, 230.2, 254.7]
    assert on_curve(found, "tbp", d86) - 273.15 == approx(published, abs=0.2)


def test_d2887_to_tbp_by_the_api_method():
    measured = {5: 293, 10: 305, 30: 324, 50: 336, 70: 344, 90: 359, 95: 369}
    found = assay(curve="d2887", points=points(measured), specific_gravity=0.78)
    published = [322.2, 327.7, 332.4, 336.0, 339.6, 350.1, 357.4]
    assert on_curve(found, "tbp", measured) == approx(kelvin(published), abs=0.2 / 1.8)


def test_a_boiling_point_under_vacuum():
    from savarit.petroleum.curves import normal_boiling_point

    found = [normal_boiling_point(kelvin([365]), 1333.22, K)[0] for K in (12.5, 12)]
    assert found == approx([602.9, 604.2], abs=0.3)


def test_a_d1160_curve_is_brought_to_one_atmosphere():
    measured = {10: 250, 30: 320, 50: 365, 70: 410, 90: 480}
    # This gravity gives a Watson factor near 12, and above 50 % D1160 is the TBP curve.
    found = assay(curve="d1160", points=points(measured), pressure="10 mmHg", api_gravity=33.9)
    assert on_curve(found, "tbp", [50]) == approx([604.2], abs=0.5)


def test_perrys_corrections_for_loss_and_cracking():
    shares = (0, 5, 10, 20, 30, 40, 50, 60, 70, 80, 90, 95)
    read = (98, 114, 120, 150, 171, 193, 215, 243, 268, 300, 340, 368)
    curve = points(dict(zip(shares, read, strict=True)))
    found = assay(curve="d86", points=curve, loss="1.5 %", api_gravity=62)
    printed = [109, 118, 146, 168, 190, 212, 239, 264, 295, 334, 360]
    assert on_curve(found, "d86", shares[1:]) == approx(kelvin(printed), abs=0.6 / 1.8)
    hot = points({10: 420, 50: 500, 90: 600})
    found = assay(curve="d86", points=hot, cracking=True, api_gravity=36)
    assert on_curve(found, "d86", (10, 50, 90)) == approx(kelvin([420, 506, 617.9]), abs=0.05)


def test_the_yields_of_watkins_crude():
    shares = (0, 5, 10, 20, 30, 40, 50, 60, 70, 80)
    tbp = dict(zip(shares, (-130, 148, 213, 327, 430, 534, 639, 747, 867, 1013), strict=True))
    case = savarit.Case(assays={"oil": {"curve": "tbp", "points": points(tbp), "api_gravity": 30}})
    found = savarit.assay(case, cut_points=[f"{T} degF" for T in (260, 362, 550, 650)])
    yields = [100 * each["volume_fraction"] for each in found["assays.oil.yields"]]
    assert yields == approx([13.4, 10.3, 17.4, 10.0, 48.9], abs=1.2)


def test_the_crude_of_perrys_example_15():
    result = savarit.assay(CASES / "petroleum/crude-tower.toml")
    crude = result["assays.crude"]
    assert crude["specific_gravity"] == approx(0.8887, abs=0.01)
    assert crude["molar_mass"] == approx(0.2469, rel=0.05)
    assert crude["components"]["n-pentane"]["volume_fraction"] == approx(0.0205)
    assert len(crude["components"]) == 35
    assert any("extrapolat" in warning for warning in result["warnings"])
    assert result.figures()


@pytest.mark.parametrize("cuts", [1, 7, 150])
def test_a_blend_keeps_volume_and_mass_however_it_is_cut(cuts):
    heavy = {"curve": "tbp", "points": points({5: 500, 50: 750, 90: 1000}), "api_gravity": 20}
    light = {"curve": "d86", "points": points(KEROSENE), "specific_gravity": 0.8}
    mixed = {"blend": {"heavy": 0.25, "light": 0.75}, "cuts": cuts}
    case = savarit.Case(assays={"heavy": heavy, "light": light, "oil": mixed})
    parts = savarit.assay(case)["assays.oil.components"].values()
    assert sum(each["volume_fraction"] for each in parts) == approx(1)
    mass = sum(each["volume_fraction"] * each["specific_gravity"] for each in parts)
    assert mass == approx(0.25 * 141.5 / 151.5 + 0.75 * 0.8)


def test_a_feed_by_volume_has_the_mass_of_its_gravity():
    oil = {"curve": "d86", "points": points(KEROSENE), "api_gravity": 10}
    feed = {"assay": "oil", "flow": "3600 m3/h", "temperature": 300.0, "pressure": 1e5}
    case = savarit.Case(assays={"oil": oil}, feeds={"main": feed})
    # 10 °API is water at 60 °F.
    assert case.feeds["main"].mass_flow == approx(999.02, rel=1e-4)
    assert savarit.Case.from_dict(case.to_dict()) == case == pickle.loads(pickle.dumps(case))
    lighter = case.updated({"assays.oil.api_gravity": 45})
    assert lighter.feeds["main"].mass_flow == approx(999.02 * 141.5 / 176.5, rel=1e-4)


@pytest.mark.parametrize(
    "text",
    [
        "Vol %,D86 (degF)\n10,350\n30,380\n50,404\n70,433\n90,469\n",
        "% recovered;ASTM D86, °F\n10;350,0\n30;380,0\n50;404,0\n70;433,0\n90;469,0\n",
        "D86 [°F]\tVolume %\tSulfur wt%\n469\t90\t0.3\n433\t70\t0.2\n404\t50\t0.1\n"
        "380\t30\t0.1\n350\t10\t0.1\n",
    ],
)
def test_a_curve_from_a_file_is_the_typed_one(tmp_path, text):
    (tmp_path / "lab.csv").write_text(text, "utf-8")
    (tmp_path / "case.toml").write_text('[assays.oil]\nfile = "lab.csv"\napi_gravity = 43\n')
    typed = assay(curve="d86", points=points(KEROSENE), api_gravity=43)
    read = savarit.assay(tmp_path / "case.toml")
    assert np.array(read["assays.oil.tbp"]) == approx(np.array(typed["assays.oil.tbp"]))


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"points": points(KEROSENE | {50: 370})}, "the curve falls, from .* at 30 % to"),
        ({"api_gravities": [["10 %", 25], ["50 %", 40], ["90 %", 55]]}, "gravities contradict"),
        ({"points": [["10 mol%", "350 degF"], ["90 mol%", "400 degF"]]}, "by volume or by mass"),
        ({"points": [[f"{k / 6} %", f"{300 + k} K"] for k in range(501)]}, "limit is 500"),
    ],
)
def test_a_bad_assay_is_refused_by_its_cause(changes, said):
    with pytest.raises(savarit.InvalidCaseError, match=said):
        assay(**{"curve": "d86", "points": points(KEROSENE)} | changes)


@pytest.mark.slow
def test_the_command_shows_and_plots_an_assay(tmp_path, capfd):
    page, case = tmp_path / "assay.html", CASES / "petroleum/crude-tower.toml"
    assert main(["assay", str(case), "--cut-point", "200 degC", "--report", str(page)]) == 0
    assert "crude_30" in capfd.readouterr().out
    assert "TBP" in page.read_text("utf-8")
