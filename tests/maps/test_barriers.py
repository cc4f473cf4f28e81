import numpy as np
import pytest
from scipy.optimize import brentq

from savarit import Case
from savarit.solvers.reasons.barriers import azeotrope_barrier, beyond_azeotrope
from savarit.thermo import mixture
from savarit.thermo.azeotropes import find_azeotropes
from savarit.thermo.residue_curves import boundaries

ATM = 101325.0


def mix(*components):
    return mixture(Case(thermo={"components": list(components), "model": "nrtl"}).thermo)


def test_a_binary_purity_past_its_azeotrope_is_known_beforehand():
    spirit = mix("ethanol", "water")
    message, details = beyond_azeotrope(spirit, ATM, [0.1, 0.9], 0, 0.95)
    assert "minimum-boiling ethanol/water azeotrope" in message
    crossing = brentq(lambda x: spirit.bubble_point(ATM, [x, 1 - x]).y[0] - x, 0.5, 0.99)
    assert details["reachable_fraction"] == pytest.approx(crossing)
    assert "fall" in beyond_azeotrope(spirit, ATM, [0.1, 0.9], 1, 0.01)[0]
    assert beyond_azeotrope(spirit, ATM, [0.1, 0.9], 0, 0.85) is None
    assert beyond_azeotrope(spirit, ATM, [0.1, 0.9], 1, 0.9999) is None
    assert beyond_azeotrope(spirit, ATM, [0.95, 0.05], 0, 0.999) is None


def test_a_third_component_may_be_an_entrainer():
    three = mix("acetone", "methanol", "water")
    assert beyond_azeotrope(three, ATM, [0.2, 0.2, 0.6], 0, 0.99) is None
    assert beyond_azeotrope(three, ATM, [0.5, 0.5, 0], 0, 0.99) is not None


def test_a_short_column_is_not_blamed_on_the_azeotrope():
    spirit = mix("ethanol", "water")
    close = find_azeotropes(spirit, ATM)[0].composition + np.array([-0.01, 0.01])
    assert azeotrope_barrier(spirit, ATM, [0.1, 0.9], close, 0)[1]["barrier"] == "azeotrope"
    assert azeotrope_barrier(spirit, ATM, [0.1, 0.9], close, 0, close[0] + 0.005) is None
    assert azeotrope_barrier(spirit, ATM, [0.1, 0.9], [0.8, 0.2], 0) is None
    assert azeotrope_barrier(spirit, ATM, [0.1, 0.9], [0.001, 0.999], 1) is None
    assert azeotrope_barrier(mix("benzene", "toluene"), ATM, [0.5, 0.5], [0.9, 0.1], 0) is None


def test_a_boundary_is_named_by_its_saddle():
    three = mix("acetone", "chloroform", "benzene")
    (border,) = boundaries(three, ATM)
    edge = border.x[np.abs(border.x[:, 2] - 0.4).argmin()]
    feed = 0.5 * edge + [0.5, 0, 0]
    message, details = azeotrope_barrier(three, ATM, feed, 0.995 * edge + [0.005, 0, 0], 0)
    assert "boundary" in message and "acetone/chloroform" in message
    assert details["reachable_fraction"] == pytest.approx(edge[0], abs=0.003)
    assert azeotrope_barrier(three, ATM, feed, 0.8 * edge + [0.2, 0, 0], 0) is None
    assert azeotrope_barrier(three, ATM, feed, [0.95, 0.03, 0.02], 0) is None
