"""``savarit flash``."""

import json

import pytest
from thermo import PRMIX, CEOSGas, CEOSLiquid, ChemicalConstantsPackage, FlashVL

import savarit
from savarit.check.flash import check_flashes
from savarit.cli import main
from savarit.thermo import mixture

NAMES = ["methane", "propane", "n-hexane"]


def stream(composition, model=None, **feed):
    feeds = {"main": {"flow": 10, "composition": composition, **feed}}
    return savarit.Case(thermo={"components": list(composition), "model": model}, feeds=feeds)


def gas_and_oil():
    return stream(dict(zip(NAMES, (0.05, 0.45, 0.5), strict=True)), temperature=360, pressure=20e5)


@pytest.mark.slow
def test_it_agrees_with_another_library():
    result = savarit.flash(gas_and_oil())
    found, used = result["feeds.main"], mixture(result.case.thermo)
    constants, correlations = ChemicalConstantsPackage.from_IDs(NAMES)
    keys = {"Tcs": "critical_temperature", "Pcs": "critical_pressure", "omegas": "acentric_factor"}
    equation = {
        key: [each.constant(ours) for each in used.components] for key, ours in keys.items()
    }
    equation["kijs"] = [[0.0] * 3 for _ in NAMES]
    for pair in result["thermo.pairs"]:
        i, j = map(NAMES.index, pair["components"])
        equation["kijs"][i][j] = equation["kijs"][j][i] = pair["kij"]
    gas, liquid = (
        kind(PRMIX, equation, correlations.HeatCapacityGases) for kind in (CEOSGas, CEOSLiquid)
    )
    flasher, given = (
        FlashVL(constants, correlations, gas, liquid),
        {"P": 20e5, "zs": [0.05, 0.45, 0.5]},
    )
    theirs = flasher.flash(T=360, **given)
    assert 0 < theirs.VF < 1
    assert found["phases"]["vapor"]["fraction"] == pytest.approx(theirs.VF, abs=1e-5)
    for name, phase in (("vapor", theirs.gas), ("liquid", theirs.liquid0)):
        ours = found["phases"][name]
        assert list(ours["composition"].values()) == pytest.approx(phase.zs, abs=1e-5)
        assert ours["density"] == pytest.approx(phase.rho(), 1e-4)
        assert ours["heat_capacity"] == pytest.approx(phase.Cp(), 0.02)
    assert found["bubble_temperature"] == pytest.approx(flasher.flash(VF=0, **given).T, abs=0.01)
    assert found["dew_temperature"] == pytest.approx(flasher.flash(VF=1, **given).T, abs=0.01)


def test_one_phase_and_one_component():
    found = savarit.flash(stream({"water": 1}, temperature=298.15, pressure=101325))["feeds.main"]
    assert found["bubble_temperature"] == pytest.approx(373.12, abs=0.1)
    assert found["phases"]["liquid"]["mass_density"] == pytest.approx(997, 0.01)
    assert (found["phases"]["vapor"]["fraction"], found["phases"]["vapor"]["composition"]) == (
        0,
        None,
    )


def test_a_boiling_liquid_shows_its_first_bubble():
    thermo = {"volatility": {"a": 3, "b": 1}}
    feeds = {"main": {"flow": 1, "composition": {"a": 0.5, "b": 0.5}, "vapor_fraction": 0}}
    found = savarit.flash(savarit.Case(thermo=thermo, feeds=feeds))["feeds.main"]
    assert found["phases"]["vapor"]["composition"]["a"] == pytest.approx(0.75)
    assert found["bubble_temperature"] is None


def test_a_stream_with_too_much_gas_has_no_bubble_point():
    wet = stream({"nitrogen": 0.5, "n-hexane": 0.5}, temperature=300, pressure=1e5)
    result = savarit.flash(wet.updated({"thermo.components": ["nitrogen", "n-hexane"]}))
    assert result["feeds.main.dew_temperature"] == pytest.approx(321.5, abs=1.5)
    assert (result["feeds.main.bubble_temperature"] or 0) < 100


def test_the_check_can_fail():
    result = savarit.flash(gas_and_oil())
    feeds = result.to_dict()["feeds"]
    feeds["main"]["phases"]["vapor"]["fraction"] += 1e-4
    assert not check_flashes(result.case, mixture(result.case.thermo), feeds)["passed"]


@pytest.mark.parametrize(
    ("feed", "words"),
    [
        ({"temperature": 300}, "a flash needs one pressure"),
        ({"temperature": {"min": 300, "max": 320}, "pressure": 1e5}, "not a range"),
    ],
)
def test_what_is_not_one_state_is_refused(feed, words):
    with pytest.raises(savarit.InvalidCaseError, match=words):
        savarit.flash(stream({"water": 1}, **feed))


def test_the_command_prints_saves_and_reports(tmp_path, capsys):
    (tmp_path / "case.json").write_text(json.dumps(gas_and_oil().to_dict()))
    files = [
        ("--csv", "a.csv"),
        ("--streams-csv", "b.csv"),
        ("--output", "a.json"),
        ("--report", "a.html"),
    ]
    flags = [word for flag, name in files for word in (flag, str(tmp_path / name))]
    assert main(["flash", str(tmp_path / "case.json"), *flags]) == 0
    assert "Dew point" in capsys.readouterr().out
    assert len((tmp_path / "a.csv").read_text().splitlines()) == 3
    assert list(savarit.load_result(tmp_path / "a.json").figures()) == ["boiling curves"]
