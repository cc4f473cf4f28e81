import copy
import json
from pathlib import Path

import pytest
from frozen.answers import solved

import savarit
from savarit.arrangements import catalog
from savarit.arrangements.answer import checked
from savarit.arrangements.check import check_arrangement
from savarit.arrangements.designer import ArrangementDesigner
from savarit.arrangements.members import Columns
from savarit.arrangements.problem import moved
from savarit.arrangements.separation import separation_of
from savarit.arrangements.start import cold_start
from savarit.cli import main
from savarit.solvers.design.trial import Point
from savarit.solvers.numerics.linear import Linearization, SingularError
from savarit.solvers.numerics.problem import Effort
from savarit.watch import OutOfTime, watching

ROOT = Path(__file__).parents[2]
CASES = ROOT / "cases" / "sequences"


def by_name(result):
    return {entry["name"]: entry for entry in result["arrangements"]}


@pytest.fixture(scope="module")
def aromatics():
    return solved("examples/benzene_toluene_xylene")


@pytest.mark.slow
def test_the_dividing_wall_beats_the_direct_and_the_indirect_sequence(aromatics):
    wall, direct, indirect, *rest = aromatics["arrangements"]
    assert [e["name"] for e in (wall, direct, indirect)] == ["dividing-wall", "direct", "indirect"]
    assert [entry["rank"] for entry in aromatics["arrangements"]] == [1, 2, 3, *[None] * 4]
    assert {entry["status"] for entry in rest} == {"screened"}
    assert wall["cost"]["total"] < direct["cost"]["total"] < indirect["cost"]["total"]
    saving = 1 - wall["reboiler"]["duty"] / direct["reboiler"]["duty"]
    assert saving == pytest.approx(1 - wall["minimum_vapor"] / direct["minimum_vapor"], abs=0.05)


@pytest.mark.slow
def test_balances_close_and_the_purities_are_met(aromatics):
    for entry in aromatics["arrangements"][:3]:
        products = entry["products"]
        for name, fed in {"benzene": 30, "toluene": 40, "p-xylene": 30}.items():
            leaving = sum(stream["component_flow"][name] for stream in products.values())
            assert leaving == pytest.approx(fed, rel=1e-8)
            assert products[name]["composition"][name] == pytest.approx(0.99, abs=1e-8)
        feed = next(iter(entry["columns"].values()))["feeds"]["feed"]
        gained = sum(s["flow"] * s["enthalpy"] for s in products.values()) - 100 * feed["enthalpy"]
        assert entry["reboiler"]["duty"] + entry["condenser"]["duty"] == pytest.approx(gained)
        costs = [column["cost"]["total"] for column in entry["columns"].values() if column["cost"]]
        assert sum(costs) == pytest.approx(entry["cost"]["total"])


@pytest.mark.slow
def test_a_wall_is_one_shell_with_level_sides_and_a_surcharge(aromatics):
    entry = by_name(aromatics)["dividing-wall"]
    side, shell = entry["columns"].values()
    assert side["stages"] == entry["wall"]["last_stage"] - entry["wall"]["first_stage"] + 1
    assert side["cost"] is None
    items, size = shell["cost"]["items"], shell["size"]
    assert size["height"] == pytest.approx(1.2 * 0.61 * (shell["stages"] - 2))
    luyben = 17640 * size["diameter"] ** 1.066 * size["height"] ** 0.802
    assert items["shell"] == pytest.approx(luyben, rel=1e-4)
    assert items["wall"] == pytest.approx(0.2 * (items["shell"] + items["trays"]))
    drawn = shell["draws"]["liquid"]
    rest = shell["profile"][drawn["stage"] - 1]["liquid_flow"]
    assert entry["liquid_split"] == pytest.approx(drawn["flow"] / (drawn["flow"] + rest))


@pytest.mark.slow
def test_a_column_of_a_sequence_is_what_design_makes_of_its_split(aromatics):
    column = by_name(aromatics)["direct"]["columns"]["A/BC"]
    specs = {
        "distillate.composition.benzene": {"min": 0.99},
        "distillate.recovery.benzene": {"min": column["distillate"]["recovery"]["benzene"]},
    }
    alone = savarit.design(aromatics.case.updated({"specs": specs}))
    assert abs(alone["stages"] - column["stages"]) <= 1
    assert alone["cost.total"] == pytest.approx(column["cost"]["total"], rel=1e-3)


@pytest.mark.slow
def test_the_check_sees_a_broken_link_and_a_missed_purity(aromatics):
    entry = by_name(aromatics.to_dict())["dividing-wall"]

    def check(case, data):
        arrangement = catalog.named("dividing-wall", 3, "only")
        return check_arrangement(Columns(separation_of(case), arrangement), data)

    assert check(aromatics.case, entry)["passed"]
    purer = aromatics.case.updated({"products.toluene.purity": 0.9901})
    assert "purity of toluene" in check(purer, entry)["worst"]
    broken = copy.deepcopy(entry)
    broken["columns"]["main"]["draws"]["vapor"]["flow"] *= 1.0001
    assert "In prefractionator" in check(aromatics.case, broken)["worst"]


@pytest.mark.slow
def test_the_result_prints_saves_and_draws(aromatics, tmp_path):
    text = str(aromatics)
    assert all(word in text for word in ("dividing-wall", "Vapour split", "not designed"))
    aromatics.save(tmp_path / "result.json")
    assert str(savarit.load_result(tmp_path / "result.json")) == text
    bars = aromatics.figures()["cost"].data
    assert bars[0].x[0] + bars[1].x[0] == pytest.approx(aromatics["objective"])


@pytest.mark.slow
def test_a_tall_petlyuk_column_comes_down_to_underwoods_minimum():
    case = savarit.load(CASES / "tall-petlyuk.toml")
    least = by_name(savarit.sequence(case, top=0))["petlyuk"]["minimum_vapor"]
    ratios = []
    for stages in (40, 70):
        separation = separation_of(case.updated({"column.stages.max": stages}))
        designer = ArrangementDesigner(Columns(separation, catalog.named("petlyuk", 3, "only")))
        assert designer.start()
        ratios.append(designer.ranked()[0].objective / least)
    assert ratios[0] > ratios[1]
    assert ratios[1] == pytest.approx(1, abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["side-rectifier", "side-stripper", "prefractionator"])
def test_real_trays_pressure_drop_and_a_two_phase_feed(alpha_case, name):
    column = {"pressure": "1 bar", "pressure_drop": "400 Pa", "efficiency": 0.8}
    products = {"a": 0.98, "b": {"purity": 0.95, "recovery": 0.985}, "c": 0.98}
    entry = savarit.sequence(alpha_case(q=0.6, column=column, products=products), only=name)[
        "arrangements.0"
    ]
    assert entry["name"] == name
    assert entry["check"]["overall_balance"] < 1e-8
    assert entry["products"]["b"]["recovery"] == pytest.approx(0.985)
    assert 0.9 < entry["boilup"]["flow"] / entry["minimum_vapor"] < 1.4
    for link in entry["links"]:
        source, target = (
            entry["columns"][end["column"]]["profile"][end["stage"] - 1]["pressure"]
            for end in (link["from"], link["to"])
        )
        if link["to"]["port"] == "vapor_in":
            assert source - target == pytest.approx(400)


@pytest.mark.slow
def test_four_products_with_a_stray_component(alpha_case):
    case = alpha_case(
        (80, 27, 9, 3, 1), (0.004, 0.296, 0.2, 0.3, 0.2), products=dict.fromkeys("bcde", 0.97)
    )
    best = savarit.sequence(case, top=1)["arrangements.0"]
    assert len(best["columns"]) == 3
    assert all(stream["purity"] > 0.97 - 1e-8 for stream in best["products"].values())
    assert best["products"]["b"]["component_flow"]["a"] == pytest.approx(0.4, rel=1e-3)


@pytest.mark.slow
def test_one_that_cannot_be_built_is_listed_with_its_reason(alpha_case):
    case = alpha_case(
        (400, 20, 1), column={"stages": {"max": 6}}, products=dict.fromkeys("abc", 0.95)
    )
    result = savarit.sequence(case, only=["dividing-wall", "A/BC B/C"])
    wall = by_name(result)["dividing-wall"]
    assert result["best"] == "direct"
    assert (wall["status"], wall["rank"]) == ("infeasible", None)
    assert wall["message"] in " ".join(str(result).split())


def test_too_few_stages_are_refused_with_what_can_be_reached(alpha_case):
    case = alpha_case((2, 1), (0.5, 0.5), column={"stages": {"max": 6}})
    # Fenske: five equilibrium stages give odds of 2^2.5 at each end.
    reached = f"{1 / (1 + 2**-2.5):.4f}"[:-1]
    with pytest.raises(savarit.InfeasibleError, match=f"too few.*purity of a {reached}"):
        savarit.sequence(case)


@pytest.mark.slow
@pytest.mark.parametrize("stop", [KeyboardInterrupt, OutOfTime])
def test_an_interruption_keeps_what_is_finished(alpha_case, stop):
    def progress(message):
        if message.startswith("Design 2: indirect"):
            raise stop

    with watching(progress=progress):
        result = savarit.sequence(alpha_case(), only=["direct", "indirect", "petlyuk"])
    entries = by_name(result)
    assert result["optimality"] == entries["indirect"]["optimality"] == "interrupted"
    assert entries["direct"]["optimality"] == "best among its neighbours"
    assert entries["indirect"]["check"]["passed"]
    assert entries["petlyuk"]["rank"] is None


def test_the_command(capfd, tmp_path):
    words = ["sequence", str(CASES / "five-alkanes.toml"), "--top", "0", "--json"]
    assert main([*words, "--csv", str(tmp_path / "rows.csv")]) == 0
    assert len(json.loads(capfd.readouterr().out)["arrangements"]) == 14
    assert len((tmp_path / "rows.csv").read_text(encoding="utf-8").splitlines()) == 15


@pytest.mark.slow
def test_a_wide_boiling_vapour_feed_starts_a_dividing_wall():
    names = ["pentane", "heptane", "decane"]
    feed = {"flow": 3, "composition": dict(zip(names, (0.38, 0.32, 0.3), strict=True)), "q": 0}
    case = savarit.Case(
        thermo={"components": names, "model": "ideal"},
        column={"pressure": "2 bar", "pressure_drop": "300 Pa", "efficiency": 0.75},
        feeds={"main": feed},
        products=dict(zip(names, (0.96, 0.997, 0.999), strict=True)),
    )
    designer = ArrangementDesigner(
        Columns(separation_of(case), catalog.named("dividing-wall", 3, "only"))
    )
    assert designer.start()
    assert designer.best_checked(checked)[0]["products"]["decane"]["purity"] > 0.999 - 1e-9


def test_holding_every_section_beside_a_wall_is_singular_and_no_crash(alpha_case):
    columns = Columns(separation_of(alpha_case()), catalog.named("dividing-wall", 3, "only"))
    counts, effort = (5, 4, 6, 5, 6, 5), Effort()
    start = cold_start(columns, counts, 1.3, effort)
    problem = moved(columns, counts, Point.of(start), effort, counts)
    problem.fix(problem.network.presence)
    with pytest.raises(SingularError, match="undecided"):
        Linearization(problem, problem.free).solve(problem.system.residuals(problem.values))
