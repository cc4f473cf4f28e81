"""Fits to Perry's Table 13-1, and to tables whose parameters are known."""

import json
import tomllib
from pathlib import Path

import numpy as np
import pytest
from thermo_support import mix

import savarit
from savarit.cli import main
from savarit.errors import InvalidCaseError

DATA = Path(__file__).parents[2] / "cases" / "data"


def case(names, model="nrtl", **tables):
    return savarit.Case(thermo={"components": names, "model": model}, **tables)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("names", "databank", "fitted"),
    [
        (["acetone", "chloroform"], (0.5, 0.01), (0.25, 0.005)),
        (["acetone", "water"], (0.5, 0.01), (0.25, 0.005)),
        (["ethyl acetate", "ethanol"], (0.5, 0.01), (0.25, 0.005)),
        # Measured in 1935, with compositions to two digits.
        (["ethylene glycol", "water"], (1.0, 0.02), (0.7, 0.015)),
    ],
)
def test_table_13_1(names, databank, fitted):
    pinned = case(names).updated({"thermo.databank": "chemsep"})
    result = savarit.fit(pinned, DATA / f"{'-'.join(names).replace(' ', '-')}.csv")
    for place, key in enumerate(("temperature", "y")):
        before, after = (result[f"{part}deviations.{key}.mean"] for part in ("before.", ""))
        assert after < before < databank[place]
        assert after < fitted[place]
    pasted = mix(names, "nrtl", databank="chemsep", **tomllib.loads(result["toml"])["thermo"])
    point = result["points"][3]
    state = pasted.bubble_point(point["pressure"], [point["x"], 1 - point["x"]])
    assert state.temperature == pytest.approx(point["fitted_temperature"], abs=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "pair"),
    [
        ("nrtl", {"b": [250, 180], "alpha": 0.45}),
        ("uniquac", {"b": [-150, 40]}),
        ("margules", {"a": [0.7, 0.4]}),
        ("van-laar", {"b": [-250, -150]}),
        ("peng-robinson", {"kij": 0.04}),
    ],
)
def test_known_parameters_come_back_from_pressures_alone(model, pair, tmp_path):
    names = ["acetone", "benzene"]
    truth = mix(names, model, pairs=[{"components": names, **pair}])
    fractions = np.linspace(0.1, 0.9, 6)
    rows = [f"{1 - x};{truth.bubble_pressure(323.15, [x, 1 - x]).pressure}" for x in fractions]
    path = tmp_path / "px.csv"
    path.write_text("\n".join(["x (Benzene);P [Pa]", *rows]).replace(".", ","))
    result = savarit.fit(case(names, model), path, parameters=list(pair), temperature="50 degC")
    assert result["compared"] == "pressure"
    for key, value in pair.items():
        assert result["pair"][key] == pytest.approx(value, rel=1e-4)


def test_wilson_without_y_predicts_the_measured_y(tmp_path):
    table = np.loadtxt(DATA / "acetone-water.csv", delimiter=",", skiprows=2)
    path = tmp_path / "tx.csv"
    np.savetxt(path, table[:, [0, 2]], delimiter=",", header="T (degC),x1", comments="")
    three = case(["water", "methanol", "acetone"], "wilson", column={"pressure": "101.3 kPa"})
    result = savarit.fit(three, path, pair=["acetone", "water"])
    assert [point["fitted_y"] for point in result["points"]] == pytest.approx(table[:, 3], abs=0.01)
    assert len(result.figures()["fit"].data) == 3


def test_swapped_components_are_suspected(tmp_path):
    path = tmp_path / "swapped.csv"
    path.write_text((DATA / "acetone-water.csv").read_text().replace(" acetone", " water"))
    result = savarit.fit(case(["acetone", "water"], "margules"), path)
    assert "fit is poor" in " ".join(result["warnings"])


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("T (K),P (bar),z\n340,1,0.5", {}, "no column holds"),
        ("T (K),P (bar),x\n340,1,50", {}, "line 2.*percent"),
        ("T (K),P (bar),x ethanol\n340,1,0.5", {}, "names neither"),
        ("T,P (bar),x\n340,1,0.5", {}, "no unit"),
        ("T (K),P (barometer),x\n340,1,0.5", {}, "barometer.*not known"),
        ("P (bar),x\n1,0.5", {}, "--temperature"),
        ("T (K),x\n340,0.5", {}, r"column\.pressure"),
        ("T (K),P (bar),x\n340,1,0.5", {}, "cannot fix 2"),
        ("T (K),P (bar),x\n340,1,0.5", {"parameters": ["kij"]}, "nrtl has a, b, alpha"),
        ("T (K),P (bar),x\n340,1,0.5", {"pair": ["water", "water"]}, "which two"),
    ],
)
def test_bad_tables(text, options, words, tmp_path):
    path = tmp_path / "bad.csv"
    path.write_text(text)
    with pytest.raises(InvalidCaseError, match=words):
        savarit.fit(case(["acetone", "water"]), path, **options)


@pytest.mark.slow
def test_command(capfd):
    files = [str(DATA / f"acetone-water.{kind}") for kind in ("toml", "csv")]
    flags = ["--json", "--set", "thermo.model=margules", "--parameters", "a"]
    assert main(["fit", *files, *flags]) == 0
    output = capfd.readouterr().out
    # Perry's Table 13-2 has these from another set of measurements.
    assert json.loads(output)["pair"]["a"] == pytest.approx([2.0400, 1.5461], abs=0.2)
