"""Columns whose answer rests on the default property data being true of the real mixture."""

from pathlib import Path

import pytest

import savarit

DATA = Path(__file__).parents[1] / "data" / "mixtures"


def case(name, **changes):
    return savarit.load(DATA / f"{name}.toml").updated(changes)


def said(result):
    return " ".join(result["warnings"])


def test_an_ammonia_stripper_needs_the_steam_that_henrys_constant_asks():
    """K is 13.3 at 105 °C (Edwards et al., 1978), and stripping needs at least V = L/K."""
    result = savarit.design(case("ammonia-stripper"))
    least = result["feeds.main.flow"] / 13.3 * 40.4e3
    assert 1.05 * least < result["reboiler.duty"] < 1.3 * least


def test_a_water_scrubber_dissolves_little_of_a_biogas():
    """The water leaves saturated: L y P/H of each gas, with H of 1,440 and 36,000 bar."""
    result = savarit.simulate(case("biogas-scrubber"))
    water, gas = result["feeds.water.flow"], result["feeds.gas.flow"]
    for name, henry in (("CO2", 1440), ("methane", 36000)):
        assert result["bottoms.recovery"][name] == pytest.approx(water / gas * 10 / henry, 0.12)


@pytest.mark.parametrize("model", ["peng-robinson", "srk", "nrtl", "wilson", "unifac", None])
def test_co2_dissolves_in_water_under_every_model(model):
    """Weiss (1974): 0.0391 mol/(L atm) at 20 °C, which with φ = 0.95 is 0.0065 at 10 bar."""
    result = savarit.simulate(case("co2-in-water", **{"thermo.model": model}))
    assert result["bottoms.composition.CO2"] == pytest.approx(0.0065, 0.05)


@pytest.mark.parametrize("key", ["vapor_pressure", "henry_constant"])
@pytest.mark.parametrize("model", ["ideal", "nrtl"])
def test_a_henrys_constant_of_ones_own_is_used_as_given(key, model):
    thermo = {"thermo.data.CO2": {key: "1.41e8"}, "thermo.model": model, "thermo.vapor": "ideal"}
    result = savarit.simulate(case("henry-constant", **thermo))
    expected = result["distillate.composition.CO2"] * 10e5 / 1.41e8
    assert result["bottoms.composition.CO2"] == pytest.approx(expected, 1e-8)


def test_wet_glycerol_boils_where_it_is_measured_to_and_does_not_split():
    result = savarit.simulate(case("glycerol-water"))
    assert 138 <= result["reboiler.temperature"] - 273.15 <= 146
    assert "split" not in said(result)


def test_a_glycol_regenerator_leaves_the_measured_water():
    """0.246 water boils at 429.6 K and 100 kPa (doi:10.1021/acs.jced.7b00945)."""
    result = savarit.simulate(case("glycol-regenerator"))
    assert result["bottoms.mass_composition.DEG"] == pytest.approx(0.965, abs=0.008)


@pytest.mark.slow
def test_a_gap_in_dortmunds_table_is_filled_and_called_an_estimate():
    for model in ("nrtl", "unifac"):
        result = savarit.design(case("missing-groups", **{"thermo.model": model}))
        assert "estimates" in said(result)
        assert "Modified UNIFAC 2.0" in said(result)
        assert "savarit compare" in said(result)


@pytest.mark.slow
@pytest.mark.parametrize("pressure", ["5 bar", "15 bar"])
def test_an_activity_model_under_pressure_designs_as_peng_robinson_does(pressure):
    ours, cubic = (
        savarit.design(
            case("pentane-hexane-5-bar", **{"column.pressure": pressure, "thermo.model": m})
        )
        for m in ("nrtl", "peng-robinson")
    )
    assert ours["thermo.vapor"] == "real"
    for path in ("stages", "reboiler.duty"):
        assert ours[path] == pytest.approx(cubic[path], 0.08)


def test_sour_water_is_said_to_hold_ions():
    assert "ammonia and H2S react to form ions in water" in said(
        savarit.simulate(case("sour-water"))
    )


def test_a_stabiliser_dries_its_bottoms():
    result = savarit.simulate(case("wet-stabiliser"))
    assert result["bottoms.composition.water"] < 1e-6
    assert "soundly" not in said(result)
