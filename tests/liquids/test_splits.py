"""The stability test, the split of a liquid, and flashes with three phases."""

import numpy as np
import pytest
from liquid_cases import BUTANOL, ETHANOL_BENZENE, NEAR_PLAIT, feed
from pytest import approx

import savarit
from savarit.thermo import mixture

ATM = 101325.0


def model(thermo):
    return mixture(savarit.Case(thermo=thermo).thermo)


# The first four distances are those of Tessier, Brennecke and Stadtherr, Chem. Eng. Sci. 55, 1785
# (2000), with a misprint in the first put right. The rest is from a separate calculation.
@pytest.mark.parametrize(
    ("z", "distance", "organic", "aqueous", "share"),
    [
        ((0.148, 0.052, 0.8), -9.8510e-6, (0.15447, 0.05509), (0.11673, 0.03707), 0.1715),
        ((0.12, 0.08, 0.8), -7.4818e-4, (0.14755, 0.10416), (0.06395, 0.03085), 0.3295),
        ((0.13, 0.07, 0.8), -3.2762e-4, (0.15321, 0.08664), (0.07784, 0.03260), 0.3079),
        ((0.12, 0.05, 0.83), -5.7360e-5, (0.15610, 0.07140), (0.09366, 0.03439), 0.5782),
        ((0.04, 0.16, 0.8), -1.16093e-2, (0.06154, 0.26389), (0.01141, 0.02214), 0.4297),
    ],
)
def test_splits_near_a_plait_point(z, distance, organic, aqueous, share):
    fluid = model(NEAR_PLAIT)
    assert fluid.stability(300, ATM, z).distance[0] == approx(distance, rel=1e-3)
    layers = fluid.flash(ATM, z, temperature=300).layers
    assert layers.organic[0, :2] == approx(organic, abs=1e-4)
    assert layers.aqueous[0, :2] == approx(aqueous, abs=1e-4)
    assert layers.aqueous_fraction[0] == approx(share, abs=2e-3)


def test_a_liquid_just_outside_the_gap_stays_one():
    assert model(NEAR_PLAIT).flash(ATM, (0.2, 0.05, 0.75), temperature=300).layers is None


def test_no_split_round_the_plait_point_escapes_the_test():
    """A fine net of trial liquids is the judge."""
    fluid, rng = model(NEAR_PLAIT), np.random.default_rng(0)
    z = [0.135, 0.045, 0.82] + rng.uniform(-1, 1, (150, 2)) @ [[0.03, 0, -0.03], [0, 0.015, -0.015]]
    net = np.stack(np.meshgrid(np.linspace(0.02, 0.25, 120), np.linspace(0.005, 0.15, 120)), -1)
    w = np.column_stack([*net.reshape(-1, 2).T, 1 - net.sum(-1).ravel()])
    gibbs = (w * (np.log(w) + fluid.evaluate("ln_gamma", 300, ATM, w))).sum(axis=1)
    least = (gibbs - (np.log(z) + fluid.evaluate("ln_gamma", 300, ATM, z)) @ w.T).min(axis=1)
    found = fluid.stability(300, ATM, z)
    assert 40 < (least < -1e-9).sum() < 110
    assert (found.distance <= least + 1e-3 * np.abs(least) + 1e-9).all()
    assert (fluid.layers(300, ATM, z).is_split == found.splits).all()


def test_a_flash_shows_three_phases():
    stream = feed(NEAR_PLAIT, [4, 16, 80], pressure="1 atm")
    result = savarit.flash(savarit.Case(thermo=NEAR_PLAIT, feeds={"main": stream}))
    phases = result["feeds"]["main"]["phases"]
    assert result["feeds"]["main"]["bubble_temperature"] == approx(365.629, abs=0.01)
    assert [*phases["vapor"]["composition"].values()] == approx(
        [0.06923, 0.18692, 0.74386], abs=1e-4
    )
    assert phases["aqueous"]["fraction"] == approx(0.4297, abs=2e-3)
    assert phases["organic"]["composition"]["water"] == approx(0.67456, abs=1e-4)
    assert "Aqueous" in str(result)
    assert not any("split" in text for text in result["warnings"])


@pytest.mark.parametrize("condition", [{"vapor_fraction": 0.3}, {"q": 0.7}, {"enthalpy": 9000}])
def test_a_binary_boils_at_its_heterogeneous_azeotrope(condition):
    state = model(BUTANOL).flash(ATM, (0.8, 0.2), **condition)
    assert (state.temperature, state.vapor_fraction) == approx((366.230, 0.3), abs=1e-3)
    found = state.y[1], state.layers.aqueous[0, 1], state.layers.organic[0, 1]
    assert found == approx((0.23239, 0.014101, 0.508146), abs=1e-5)


@pytest.mark.parametrize("butanol", [0.1, 0.225, 0.232, 0.233, 0.24, 0.4])
def test_a_vapour_condenses_to_the_liquid_on_its_side_of_the_azeotrope(butanol):
    fluid, y = model(BUTANOL), (1 - butanol, butanol)
    dew = fluid.dew_point(ATM, y)
    assert dew.temperature > 366.2299
    assert dew.x[1] < 0.014102 if butanol < 0.23239 else dew.x[1] > 0.508145
    assert fluid.flash(ATM, y, temperature=dew.temperature + 0.01).vapor_fraction == 1
    assert fluid.flash(ATM, y, temperature=dew.temperature - 0.01).vapor_fraction < 1


def test_flashes_by_any_condition_agree_across_three_phases():
    fluid, z = model(ETHANOL_BENZENE), (0.25, 0.3, 0.45)
    for fraction in (0.05, 0.4, 0.8, 0.97):
        state = fluid.flash(ATM, z, vapor_fraction=fraction)
        again = fluid.flash(ATM, z, temperature=state.temperature)
        assert again.vapor_fraction == approx(fraction, abs=1e-6)
        assert fluid.flash(ATM, z, enthalpy=state.enthalpy).y == approx(state.y, abs=1e-8)
    azeotrope = fluid.bubble_point(ATM, (0.29280, 0.18869, 0.51851))
    assert azeotrope.temperature == approx(336.768, abs=1e-3)
    assert azeotrope.layers.aqueous[0] == approx([0.43677, 0.53149, 0.03174], abs=1e-4)


@pytest.mark.parametrize("name", ["peng-robinson", "srk"])
def test_water_and_an_oil_boil_where_their_own_pressures_add_up(name):
    fluid = model({"components": ["n-octane", "water"], "model": name})
    state = fluid.bubble_point(ATM, (0.5, 0.5))
    own = [fluid.bubble_pressure(state.temperature, pure).pressure for pure in np.eye(2)]
    assert sum(own) == approx(ATM, rel=0.03)
    assert state.layers.aqueous[0, 1] > 0.9999


def test_with_no_water_the_more_polar_layer_is_the_aqueous():
    fluid = model({"components": ["n-heptane", "methanol"], "model": "unifac"})
    layers = fluid.layers(280, ATM, (0.5, 0.5))
    assert layers.aqueous[0, 1] > 0.8 > layers.organic[0, 1]


def test_one_liquid_can_be_asked_for():
    state = model(BUTANOL | {"liquids": 1}).bubble_point(ATM, (0.9, 0.1))
    assert state.layers is None
    assert abs(state.temperature - 366.230) > 1
