"""One column in a Pyomo model, against the same column solved without Pyomo's blocks."""

import pickle
from pathlib import Path

import pyomo.environ as pyo
import pytest
from frozen.answers import solved

import savarit

CASES = Path(__file__).parents[2] / "cases"
PATHS = [
    "stages",
    "equilibrium_stages",
    "reflux_ratio",
    "mass_boilup_ratio",
    "reflux.flow",
    "reboiler.duty",
    "condenser.temperature",
    "distillate.flow",
    "distillate.vapor_fraction",
    "distillate.recovery.benzene",
    "bottoms.mass_composition.toluene",
    "bottoms.component_flow.benzene",
    "feeds.main.q",
    "feeds.main.stage",
    "feeds.main.temperature",
    "profile.5.y.benzene",
    "size.diameter",
    "size.reboiler_area",
    "cost.total",
    "cost.items.shell",
    "cost.items.trays",
    "cost.items.condenser",
    "cost.utilities.reboiler.cost",
]


def model_of(case):
    m = pyo.ConcreteModel()
    m.column = savarit.ColumnBlock(case=case)
    return m


def fixings(m):
    return {v.name: v.value if v.fixed else None for v in m.component_data_objects(pyo.Var)}


def test_the_least_duty_is_the_designs(make_case, purities, solve, freedom):
    case = make_case(**purities)
    m = model_of(case)
    m.column.initialize()
    m.objective = pyo.Objective(expr=m.column.quantity("reboiler.duty"))
    assert freedom(m) == 2
    solve(m)
    wanted = savarit.design(case.updated({"design.minimize": "reboiler.duty"}))
    assert m.column.result()["reboiler.duty"] == pytest.approx(wanted["reboiler.duty"], rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("first", [True, False])
def test_every_quantity_is_the_results_and_costs_no_freedom(make_case, freedom, first):
    case = make_case()
    m, wanted = model_of(case), savarit.simulate(case)
    if first:
        m.column.initialize()
    found = {path: m.column.quantity(path) for path in PATHS}
    if not first:
        m.column.initialize()
    assert freedom(m) == 0
    for path, variable in found.items():
        assert variable is m.column.quantity(path)
        assert variable.value == pytest.approx(wanted[path], rel=1e-7, abs=1e-9), path


def test_a_bad_path_is_named_and_leaves_the_block_sound(make_case):
    m = model_of(make_case())
    for path, text in (("reboiler.dutty", "duty"), ("profile.99.temperature", "99")):
        with pytest.raises(savarit.InvalidCaseError, match=text):
            m.column.quantity(path)
    with pytest.raises(savarit.InvalidCaseError, match=r"specs\.reflux_ratio"):
        m.column.input("specs.reflux_rate")
    assert m.column.result()["check"]["passed"]


def test_initialize_starts_from_the_inlet_and_keeps_the_fixings(make_case):
    m = model_of(make_case())
    m.column.main.flow_mol[0].unfix()
    m.column.main.flow_mol[0].set_value(3000)
    m.column.main.mole_frac_comp[0, "benzene"].fix(0.45)
    m.column.main.mole_frac_comp[0, "toluene"].fix(0.55)
    m.column.input("specs.reflux_ratio").fix(4)
    before = fixings(m)
    m.column.initialize()
    after = fixings(m)
    assert {k for k, v in after.items() if v is None} == {k for k, v in before.items() if v is None}
    assert all(after[k] == v for k, v in before.items() if "equations" not in k)
    changes = {"feeds.main.flow": 3000, "feeds.main.composition.benzene": 0.45}
    wanted = savarit.simulate(make_case().updated_si(changes | {"specs.reflux_ratio": 4}))
    assert m.column.result()["reboiler.duty"] == pytest.approx(wanted["reboiler.duty"], rel=1e-8)


def test_an_unsolved_block_gives_no_result(make_case, solve):
    m = model_of(make_case())
    m.column.main.flow_mol.fix(11)
    with pytest.raises(savarit.NotConvergedError, match="is not solved"):
        m.column.result()
    solve(m)
    assert m.column.result()["distillate.flow"] == pytest.approx(4.4)


@pytest.mark.slow
def test_a_missed_specification_gives_no_result(make_case, purities):
    m = model_of(make_case(**purities))
    m.column.input("specs.distillate.composition.benzene.min").fix(0.999999)
    with pytest.raises(savarit.InfeasibleError):
        m.column.initialize()
    with pytest.raises(savarit.NotConvergedError, match="benzene"):
        m.column.result()


def test_a_freed_state_may_cross_the_bubble_point(make_case, solve):
    cold = {"feeds__main__temperature": "320 K"}
    m = model_of(make_case(**cold))
    m.column.main.temperature.fix(371)
    solve(m)
    wanted = savarit.simulate(make_case(feeds__main__temperature="371 K"))
    assert 0.1 < wanted["feeds.main.vapor_fraction"] < 0.9
    assert m.column.result()["reboiler.duty"] == pytest.approx(wanted["reboiler.duty"], rel=1e-6)


def test_a_fixed_quantity_takes_the_place_of_a_freed_specification(make_case, solve, freedom):
    m = model_of(make_case())
    m.column.input("specs.reflux_ratio").unfix()
    m.column.quantity("distillate.composition.benzene").fix(0.97)
    assert freedom(m) == 0
    m.column.initialize()
    solve(m)
    assert m.column.result()["distillate.composition.benzene"] == pytest.approx(0.97)


def test_faults_of_an_inlet_are_named(make_case):
    m = model_of(make_case())
    m.column.main.temperature.fix(350)
    with pytest.raises(savarit.InvalidCaseError, match="both fixed"):
        m.column.initialize()
    m.column.main.vapor_fraction.unfix()
    m.column.main.mole_frac_comp[0, "benzene"].fix(0.5)
    with pytest.raises(savarit.InvalidCaseError, match=r"sum to 1\.1"):
        m.column.initialize()


@pytest.mark.slow
@pytest.mark.parametrize("copy", [lambda m: m.clone(), lambda m: pickle.loads(pickle.dumps(m))])
def test_a_copy_is_independent(make_case, copy):
    m = model_of(make_case())
    duty = m.column.quantity("reboiler.duty").value
    twin = copy(m)
    twin.column.main.flow_mol.fix(20)
    twin.column.quantity("cost.total")
    twin.column.initialize()
    assert twin.column.result()["reboiler.duty"] == pytest.approx(2 * duty)
    assert twin.column.feeds["main"] is twin.column.main
    assert m.column.result()["reboiler.duty"] == pytest.approx(duty)


def test_indexed_blocks_take_a_case_each(make_case):
    m = pyo.ConcreteModel()
    cases = {ratio: make_case(specs__reflux_ratio=ratio) for ratio in (2, 3)}
    m.each = savarit.ColumnBlock([2, 3], case=cases)
    m.same = savarit.ColumnBlock(["a", "b"], case=CASES / "column-a.toml")
    assert [m.each[k].result()["reflux_ratio"] for k in cases] == pytest.approx([2, 3])
    assert m.same["b"].result()["distillate.flow"] == pytest.approx(0.5)


def test_a_name_of_the_blocks_own_gives_way(make_case):
    tables = make_case().to_dict()
    feed = tables["feeds"]["main"]
    tables["feeds"] = {"result": feed, "crude oil": feed}
    m = model_of(savarit.Case(**tables))
    assert m.column.feeds["result"] is m.column.feeds_result
    assert m.column.feeds["crude oil"].flow_mol[0].value == 10
    assert m.column.result()["distillate.flow"] == pytest.approx(8)


def test_scaling_brings_everything_near_one(make_case):
    m = model_of(make_case(feeds__main__flow="1e5 mol/s"))
    factors = m.column.scaling_factor
    duty = m.column.quantity("reboiler.duty")
    assert factors[duty] * duty.value == pytest.approx(1)
    assert all(c in factors for c in m.component_data_objects(pyo.Constraint))
    scaled = [abs(v.value) * factors[v] for v in m.component_data_objects(pyo.Var)]
    assert max(scaled) == pytest.approx(1)


@pytest.mark.slow
def test_another_solver_reads_the_nl_file(make_case, purities, solve):
    pytest.importorskip("pyomo_pounce")
    case = make_case(**purities, thermo__model="peng-robinson")
    m = model_of(case)
    m.objective = pyo.Objective(expr=m.column.quantity("cost.total"))
    m.column.main.flow_mol.fix(11)
    solve(m, "pounce")
    wanted = savarit.design(case.updated_si({"feeds.main.flow": 11}))
    assert m.column.result()["cost.total"] == pytest.approx(wanted["cost.total"], rel=1e-6)


@pytest.mark.slow
def test_the_nl_file_grows_in_line_with_the_stages(make_case, tmp_path):
    sizes = []
    for stages in (10, 20, 40):
        m = model_of(make_case(thermo__model="peng-robinson", column__stages=stages))
        m.objective = pyo.Objective(expr=m.column.quantity("reboiler.duty"))
        m.write(str(tmp_path / "column.nl"))
        sizes.append((tmp_path / "column.nl").stat().st_size)
    assert sizes[2] - sizes[1] == pytest.approx(2 * (sizes[1] - sizes[0]), rel=0.1)
    assert sizes[2] < 40 * 40_000


@pytest.mark.slow
@pytest.mark.parametrize("name", ["03", "05", "06"])
def test_columns_of_every_kind_match_their_simulation(name, solve):
    wanted = solved(f"cases/perry/example-{name}")
    m = model_of(wanted.case)
    m.column.initialize()
    solve(m)
    found = m.column.result()
    for name, flow in wanted["bottoms.component_flow"].items():
        assert found["bottoms"]["component_flow"][name] == pytest.approx(flow, rel=1e-5, abs=1e-9)
