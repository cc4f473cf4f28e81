"""Kinds that return a draw, add a product, replace an equation or close an end."""

import pickle

import numpy as np
import pyomo.environ as pyo
import pytest
from columns.support import aromatics, binary, fractions
from pytest import approx

import savarit
from savarit.models.layout import Layout
from savarit.solvers.column.problem import build_problem
from savarit.solvers.column.task import rating_task
from savarit.solvers.column.transfer import set_from
from savarit.solvers.rating import rate

CIRCUIT = {"from_stage": 4, "to_stage": 2, "flow": 3.0, "duty": -4e4}


def test_a_draw_that_returns_to_its_own_stage_is_an_exchanger():
    circuit = savarit.simulate(aromatics({"circuits.top": CIRCUIT | {"to_stage": 4}}))
    plain = savarit.simulate(aromatics({"exchangers.top": {"stage": 4, "duty": -4e4}}))
    assert fractions(circuit) == approx(fractions(plain), abs=1e-10)
    assert circuit["cost.capital"] == approx(plain["cost.capital"] + 3000, rel=1e-3)
    assert circuit["cost.pumps.top"] == circuit["cost.items"]["circuits.top.pump"] == 3000
    assert circuit["cost.operating"] == approx(plain["cost.operating"])


def test_a_draw_that_returns_is_a_draw_and_a_feed_of_the_same():
    circuit = savarit.simulate(aromatics({"circuits.top": CIRCUIT, "column.efficiency": 0.8}))
    returned = {"flow": 3.0, "composition": circuit["profile.4.x"], "stage": 2, "entry": "on"}
    returned["enthalpy"] = circuit["circuits.top.return_enthalpy"]
    torn = {"draws.out": {"flow": 3.0, "stage": 4}, "feeds.back": returned}
    plain = savarit.simulate(aromatics(torn | {"column.efficiency": 0.8}))
    assert fractions(circuit) == approx(fractions(plain), abs=1e-9)


def test_the_cost_that_is_optimised_counts_a_kind_s_purchases():
    slope = savarit.sensitivity(
        aromatics({"circuits.top": CIRCUIT | {"to_stage": 4}}), "cost.capital", "circuits.top.flow"
    )["derivatives"]["cost.capital"]["circuits.top.flow"]
    assert slope == approx(1000)


def test_a_design_places_the_ends_of_a_circuit():
    case = aromatics({"circuits.top": {"flow": 3.0, "duty": -4e4, "to_stage": 2}})
    case = case.updated({"design": {"maximize": "distillate.composition.benzene"}})
    found, best = savarit.design(case), savarit.design(case, exhaustive=True)
    assert found["circuits.top.from_stage"] == best["circuits.top.from_stage"]


LEAKS = {"leaks": {"first_stage": 3, "last_stage": 4, "heat": 1e4, "flow": 0.5}}


def test_heat_and_a_further_product_are_exchangers_and_a_draw():
    leaking = savarit.simulate(aromatics(LEAKS))
    coolers = {f"exchangers.on{j}": {"stage": j, "duty": -1e4} for j in (3, 4)}
    vent = {"draws.vent": {"phase": "vapor", "flow": 0.5, "stage": 3}}
    plain = savarit.simulate(aromatics(coolers | vent))
    assert fractions(leaking) == approx(fractions(plain), abs=1e-10)
    assert leaking["leaks.vent.recovery"] == approx(plain["draws.vent.recovery"])
    spec = {"specs.leaks.vent.recovery.benzene": plain["draws.vent.recovery.benzene"]}
    freed = aromatics(LEAKS | {"leaks.flow": {"min": 0.1, "max": 2.0}} | spec)
    assert savarit.simulate(freed)["leaks.flow"] == approx(0.5)


@pytest.mark.slow
def test_a_further_product_has_a_port():
    model = pyo.ConcreteModel()
    model.column = savarit.ColumnBlock(case=aromatics(LEAKS))
    wanted = savarit.simulate(aromatics(LEAKS))["leaks.vent.temperature"]
    assert model.column.leaks_vent.temperature[0].value == approx(wanted)
    assert model.column.result()["leaks.vent.flow"] == 0.5


def odds(z):
    return z["a"] / z["b"]


SOLVENT = {"solvent.upper": {"first_stage": 2, "last_stage": 4, "factor": 1.5}}


def test_a_kind_replaces_the_equilibrium_of_its_stages_only():
    stages = savarit.simulate(binary(SOLVENT))["profile"]
    alphas = [odds(stage["y"]) / odds(stage["x"]) for stage in stages]
    assert alphas == approx([alphas[0] * (1.5 if 2 <= j <= 4 else 1) for j in range(1, 13)])
    assert stages[4]["x_active"] is None


@pytest.mark.slow
def test_its_equilibrium_serves_the_fractional_trays_of_a_design():
    purities = {
        "distillate.composition.a": {"min": 0.95},
        "bottoms.composition.b": {"min": 0.95},
    }
    free = {"column.stages": None, "feeds.main.stage": None, "specs": purities}
    everywhere = savarit.design(binary(free | {"solvent.all": {"factor": 1.5}}))
    assert everywhere["solver.relaxed"] is not None
    assert everywhere["objective"] < savarit.design(binary(free))["objective"]


def test_a_profile_carries_what_a_kind_names_to_another_layout():
    task = rating_task(binary(SOLVENT))
    solved = rate(task, Layout(12, (6, 2, 4))).state
    taller = build_problem(task, Layout(14, (8, 2, 6)))
    set_from(taller, solved)
    index = taller.column.profile["x_active",]
    carried = solved.profile.named["x_active",]
    assert taller.values[index[[1, 5]]] == approx(carried[[1, 3]])


def test_two_kinds_cannot_replace_one_equation():
    with pytest.raises(savarit.InvalidCaseError, match="already sets the equilibrium of stage 4"):
        savarit.simulate(binary(SOLVENT | {"solvent.lower": {"first_stage": 4, "factor": 2.0}}))


def test_a_kind_s_pressure_drop_feeds_back_into_the_profile():
    trays = {"orifices.upper": {"last_stage": 4, "resistance": 4.0}, "column.pressure_drop": 100.0}
    result = savarit.simulate(aromatics(trays))
    pressures = [stage["pressure"] for stage in result["profile"]]
    drops = [4 * stage["vapor_flow"] ** 2 for stage in result["profile"][2:5]]
    assert np.diff(pressures) == approx([100.0, *drops, *[100.0] * (len(pressures) - 5)])
    plain = savarit.simulate(aromatics({"column.pressure": pressures}))
    assert fractions(result) == approx(fractions(plain), abs=1e-8)


def test_a_kind_of_condenser_brings_its_keys_and_its_streams():
    def membrane(selectivity):
        return binary({"column.condenser": "Membrane", "column.selectivity": selectivity})

    plain = savarit.simulate(binary())
    assert fractions(savarit.simulate(membrane(1.0))) == approx(fractions(plain))
    # With the volatility as its selectivity, the drum does a partial condenser's work.
    alpha = odds(plain["profile.3.y"]) / odds(plain["profile.3.x"])
    partial = savarit.simulate(binary({"column.condenser": "partial"}))
    path = "distillate.composition.a"
    assert savarit.simulate(membrane(alpha))[path] == approx(partial[path], rel=1e-9)
    assert savarit.Case.from_dict(membrane(2.0).to_dict()) == membrane(2.0)
    slopes = savarit.sensitivity(membrane(2.0), path, "column.selectivity")["derivatives"][path]
    up, down = (savarit.simulate(membrane(2 + step))[path] for step in (1e-4, -1e-4))
    assert slopes["column.selectivity"] == approx((up - down) / 2e-4, rel=1e-5)
    with pytest.raises(savarit.InvalidCaseError, match=r"column\.selectivity: unknown key"):
        binary({"column.selectivity": 2.0})


def test_a_column_of_a_process_takes_kinds():
    alone = binary(SOLVENT | {"column.condenser": "membrane", "column.selectivity": 2.0})
    tables = alone.to_dict()
    own = tables["column"] | {key: tables[key] for key in ("feeds", "solvent", "specs")}
    process = savarit.Case(thermo=tables["thermo"], columns={"one": own})
    one = process._column_alone("one")
    assert (one.column, one.solvent) == (alone.column, alone.solvent)
    assert (
        savarit.Case.from_dict(process.to_dict()) == process == pickle.loads(pickle.dumps(process))
    )
    path = "columns.one.solvent.upper.factor"
    assert process.updated_si({path: 3.0}).input(path) == 3.0
    with pytest.raises(savarit.InvalidCaseError, match=r"under \[columns.NAME.solvent\]"):
        process.updated({"solvent": tables["solvent"]})
