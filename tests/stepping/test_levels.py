"""The lattices, each interpolation, and the levels that use them."""

from itertools import pairwise
from typing import Any

import numpy as np
import pytest
from stepping.binaries import CASES, methanol_water

import savarit
from savarit.thermo import mixture
from savarit.thermo.lattices.net import DIVISIONS, Net, net_of
from savarit.thermo.lattices.ternary import METHODS, SURFACES, TernaryLattice

CASE = savarit.load(CASES / "ternary" / "case-12.toml")
PRESSURE = 101325.0
VAPORS = np.random.default_rng(1).dirichlet(np.ones(3), 60)
LOCAL = [method for method in METHODS if method != "correlation"]


def error(method: str, divisions: int) -> float:
    model = mixture(CASE.thermo)
    lattice = TernaryLattice(model, PRESSURE, divisions, method, "refined")
    gaps = [lattice.dew(PRESSURE, y)[0] - model.dew_point(PRESSURE, y).x for y in VAPORS]
    return float(np.sqrt(np.square(gaps).mean()))


@pytest.mark.parametrize("points", DIVISIONS)
def test_a_lattice_has_its_number_of_points(points: int) -> None:
    assert (DIVISIONS[points] + 1) * (DIVISIONS[points] + 2) == 2 * points


@pytest.mark.slow
@pytest.mark.parametrize("method", LOCAL)
def test_error_falls_as_the_lattice_grows(method: str) -> None:
    errors = [error(method, divisions) for divisions in (10, 20, 40)]
    assert all(fine < 0.7 * coarse for coarse, fine in pairwise(errors))
    assert errors[-1] < 0.005


def test_correlation_follows_the_model() -> None:
    assert error("correlation", 20) < 0.02


@pytest.mark.parametrize("method", [method for method in LOCAL if method != "distances"])
def test_a_linear_map_is_read_exactly(method: str) -> None:
    real = net_of(mixture(CASE.thermo), PRESSURE, 10, "vapor")
    mixing = np.array([[0.8, 0.1, 0.1], [0.05, 0.7, 0.25], [0.0, 0.1, 0.9]])
    net = Net(10, real.own, real.own @ mixing, real.temperature, real.enthalpy, real.other_enthalpy)
    for y in [*VAPORS, *np.eye(3), np.full(3, 1 / 3), np.array([0.5, 0.5, 0.0])]:
        assert METHODS[method](net, y) == pytest.approx(y @ mixing, abs=1e-9)


def test_fitted_surface_reads_a_paraboloid_exactly() -> None:
    own = net_of(mixture(CASE.thermo), PRESSURE, 10, "vapor").own

    def height(z: np.ndarray) -> np.ndarray:
        return 3 * z[..., 0] ** 2 - 2 * z[..., 1] ** 2 + z[..., 0] + 5

    net = Net(10, own, own, height(own), height(own), height(own))
    assert [net.fitted_enthalpy(y) for y in VAPORS] == pytest.approx(height(VAPORS))


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [{"level": "semi-rigorous", "surface": surface, "lattice": 66} for surface in SURFACES]
    + [{"level": "approximate", "method": m, "lattice": 861} for m in LOCAL if m != "distances"],
    ids=str,
)
def test_a_level_is_near_the_rigorous_column(options: dict[str, Any]) -> None:
    rigorous, result = savarit.step(CASE), savarit.step(CASE, **options)
    assert 0 < abs(result["fractional_stages"] - rigorous["fractional_stages"]) < 0.1
    assert result["distillate.flow"] == pytest.approx(rigorous["distillate.flow"], rel=2e-3)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["distances", "correlation"])
def test_the_rough_methods_meet_table_2_and_tell_their_error(method: str) -> None:
    result = savarit.step(CASE, level="approximate", method=method, lattice=861)
    assert result["fractional_stages"] == pytest.approx(8.0, abs=2)
    assert 3600 * result["distillate.flow"] == pytest.approx(69.0, abs=1.5)
    assert result["construction.model_error"] > 1e-3


@pytest.mark.slow
def test_interpolation_never_buys_a_short_distance_with_a_negative_flow() -> None:
    case = CASES / "ternary" / "case-32.toml"
    result = savarit.step(case, level="approximate", method="correlation")
    assert result["check.passed"]
    assert any("No distillate brings the residue nearer" in text for text in result["warnings"])


def test_a_binarys_lattice_is_near_its_model() -> None:
    rigorous = savarit.step(methanol_water())["fractional_stages"]
    stepped = savarit.step(methanol_water(), level="approximate", lattice=5151)
    assert 0 < abs(stepped["fractional_stages"] - rigorous) < 0.01


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"level": "rough"}, "level: 'rough' is not one of"),
        ({"lattice": 66}, "lattice: the rigorous level has none"),
        ({"level": "approximate", "lattice": 100}, "66, 231, 861, 5151"),
        ({"level": "semi-rigorous", "method": "lines-3"}, "Set level to approximate"),
        ({"mccabe_thiele": True}, "for two components"),
    ],
)
def test_a_wrong_option_is_refused(options: dict[str, Any], words: str) -> None:
    with pytest.raises(savarit.InvalidCaseError, match=words):
        savarit.step(CASE, **options)
