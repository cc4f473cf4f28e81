"""The optimiser's other objectives and choices, its derivatives, and the Pyomo model."""

import numpy as np
import pyomo.environ as pyo
import pytest
from batch_cases import HOUR, ideal, most_distillate, spirit
from pytest import approx
from scipy.optimize import OptimizeResult

import savarit
from savarit.solvers.batch.plant import Plant
from savarit.solvers.batch.policy import _Search, first_legs
from savarit.solvers.batch.shooting import Choices, Shooting
from savarit.thermo import mixture

pytestmark = pytest.mark.slow
ANY_REFLUX = {"reflux_ratio": {"min": 0.5, "max": 30}}


def test_the_derivatives_agree_with_differences_across_a_change_of_pressure():
    cut = {"reflux_ratio": "optimal", "steps": 2, "until": {"time": {"max": "1 h"}}}
    cuts = {"first": cut, "second": cut | {"pressure": "1.5 atm"}}
    case = spirit("300 mol", 4, cut, False, holdup={"drum": 2, "tray": 1}, cuts=cuts)
    plant = Plant(case, mixture(case.thermo).with_liquids(1), 4)
    start = plant.charged(plant.quantities.fresh)
    choices = Choices(plant, first_legs(plant, start), ramps=True)
    shooting = Shooting(plant, start, choices, 4)
    direction = np.cos(np.arange(len(choices.free)))
    exact = shooting.slopes(shooting.shoot(choices.values))[0][-1] @ direction
    move = np.zeros(len(choices.values))
    move[choices.free] = 1e-4 * direction * choices.units[choices.free]
    up, down = (shooting.shoot(choices.values + sign * move).ends[-1] for sign in (1, -1))
    states, scale = plant.instant.states, plant.scale[plant.instant.states]
    assert exact[states] / scale == approx((up - down)[states] / 2e-4 / scale, abs=1e-5)


def test_ipopt_finds_the_same_optimum_in_the_pyomo_model():
    result = savarit.batch(most_distillate({"reflux_ratio": "optimal", "steps": 3}))
    model = result.model()
    assert pyo.value(model.objective) == approx(result["objective"], rel=1e-5)
    model.take["first", 1, "distillate"].value = 0.2
    pyo.assert_optimal_termination(pyo.SolverFactory("savarit").solve(model))
    assert pyo.value(model.objective) == approx(result["objective"], rel=2e-4)
    first = 1 / model.take["first", 1, "distillate"].value - 1
    assert first == approx(result["cuts.first.policy.0.reflux_ratio"], rel=0.02)


def test_a_search_that_stops_at_total_reflux_does_not_call_that_the_optimum(monkeypatch):
    """SLSQP does so only on some roundings, so here its first descent is made to."""
    case, descended = most_distillate({"reflux_ratio": "optimal", "steps": 3}), _Search._descended
    best = savarit.batch(case)["objective"]

    def stalled(search, point, tolerance):
        monkeypatch.setattr(_Search, "_descended", descended)
        return OptimizeResult(x=search.low, fun=search.values(search.low)[0], success=True)

    monkeypatch.setattr(_Search, "_descended", stalled)
    assert savarit.batch(case)["objective"] == approx(best, rel=1e-4)


def test_the_least_energy_at_a_fixed_boilup_is_the_least_time():
    cut = ANY_REFLUX | {"until": {"amount": "39.345 mol"}}
    result = savarit.batch(most_distillate(cut, design={"minimize": "energy"}))
    assert result["energy"] == approx(200 * 30e3, rel=2e-4)
    assert result["time"] == approx(4 * HOUR, rel=2e-4)


def test_the_ends_of_two_cuts_meet_two_purities():
    free = ANY_REFLUX | {"until": {"time": {"max": "20 h"}}}
    specs = {
        "cuts.light.composition.A": {"min": 0.95},
        "cuts.light.recovery.A": {"min": 0.7},
        "still.composition.B": {"min": 0.95},
    }
    case = ideal((2.5, 1), (0.5, 0.5), 7, {"light": free, "off": free}, None, specs)
    result = savarit.batch(case)
    assert [result[path] for path in specs] == approx([0.95, 0.7, 0.95], abs=2e-5)
    assert result["cuts.off.reflux_ratio"] == approx(0.5)


def test_the_optimiser_does_not_pass_a_cuts_second_end():
    cut = ANY_REFLUX | {"until": {"time": "3 h", "amount": "32 mol"}}
    assert savarit.batch(most_distillate(cut))["cuts.first.amount"] == approx(32, rel=1e-4)


def test_the_most_profit_chooses_the_stages_too():
    cut = ANY_REFLUX | {"until": {"time": {"max": "20 h"}}, "price": "10 $/mol"}
    money = {"stage_cost": "3 $/h", "turnaround": "2 h", "heat_price": "5 $/GJ"}
    case = most_distillate(cut, design={"maximize": "profit"}, **money)
    best = savarit.batch(case.updated({"column.stages": {"min": 4, "max": 19}}))
    stages, hours = best["stages"], best["time"] / HOUR
    gain = 10 * best["cuts.first.amount"] - 5e-9 * best["energy"]
    assert best["profit"] * HOUR == approx(gain / (hours + 2) - 3 * stages)
    for other in (stages - 1, stages + 1):
        assert savarit.batch(case.updated({"column.stages": other}))["profit"] < best["profit"]


def test_a_purity_beyond_total_reflux_is_refused_with_the_best_there_is():
    case = most_distillate(ANY_REFLUX, specs={"cuts.first.composition.A": {"min": 0.999}})
    with pytest.raises(savarit.InfeasibleError, match="no policy") as caught:
        savarit.batch(case)
    assert 0.99 < caught.value.details["reached"]["cuts.first.composition.A"] < 256 / 257
