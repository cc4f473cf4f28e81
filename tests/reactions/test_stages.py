"""Reactive stages against closed forms, and in the studies that any column has."""

import copy
import json
import math
import pickle

import pyomo.environ as pyo
import pytest
from pytest import approx
from reaction_cases import ADDITION, addition, fractions, shipped, thermo

import savarit
from savarit.check.column import check_column
from savarit.thermo import mixture
from savarit.thermo.reactions.laws import reaction_of

HOLDUP, EXTENT = "reactions.main.holdup", "reactions.main.extent"
SIDE = {
    "stoichiometry": {"A": -1, "C": -1, "D": 1},
    "rate": '0.001*x["A"]*x["C"]',
    "shares": "main",
}


def with_side_reaction(changes=None):
    more = {"thermo": thermo(A=5.0, B=3.0, C=1.0, D=0.5), "reactions.side": SIDE}
    return addition(more | (changes or {}))


def tank(reactions):
    """One boiling stage at equal volatilities, which is a stirred tank with 2 mol/s of feed."""
    names = ["p", "q", "r"]
    return savarit.simulate(
        savarit.Case(
            thermo={"components": names, "model": "constant-alpha"}
            | {"volatility": dict.fromkeys(names, 1.0), "latent_heat": 3e4}
            | {"data": {n: {"liquid_density": 1e4} for n in names}},
            column={"stages": 1, "condenser": "none"},
            feeds={"main": {"flow": 2.0, "composition": {"p": 1}, "q": 1, "stage": 1}},
            reactions={name: each | {"stages": "reboiler"} for name, each in reactions.items()},
            specs={"distillate.flow": 1.0},
        )
    )


@pytest.mark.parametrize(
    ("rate", "holdup"),
    [('2*x["p"]', "3 mol"), ("2*a['P']", "3000 g"), ("2e-4*c[p]*P/101325", "3000 L")],
)
def test_consecutive_reactions_in_a_stirred_tank(rate, holdup):
    """p/F = 1/(1 + Da1), and of what reacts 1/(1 + Da2) stays q."""
    first = {"stoichiometry": {"p": -1, "q": 1}, "rate": rate, "holdup": holdup}
    second = {"stoichiometry": {"q": -1, "r": 1}, "rate": 'x["q"]', "holdup": 4.0}
    result = tank({"one": first | {"heat_of_reaction": -1e4}, "two": second})
    assert result["conversion.p"] == approx(3 / 4)
    assert result["selectivity.q.p"] == approx(1 / 3)
    assert result["conversion.q"] is None
    assert result["reboiler.duty"] == approx(3e4 - 1.5 * 1e4)


def test_two_equilibria_in_a_stirred_tank():
    one = {"stoichiometry": {"p": -1, "q": 1}, "equilibrium": 2}
    two = {"stoichiometry": {"q": -1, "r": 1}, "equilibrium": "1.5"}
    assert fractions(tank({"one": one, "two": two})["bottoms"]) == approx([1 / 6, 2 / 6, 3 / 6])
    with pytest.raises(savarit.InvalidCaseError, match="one is a combination of the others"):
        tank({"one": one, "two": two, "both": one | {"stoichiometry": {"p": -1, "r": 1}}})


def test_a_side_reaction_shares_the_catalyst_which_is_paid_for_once():
    result = savarit.simulate(with_side_reaction({HOLDUP: "300 kg"}))
    stage = result["profile"][4]
    assert stage["extent"]["side"] == approx(0.3 * stage["x"]["A"] * stage["x"]["C"])
    assert result["reactions.side"]["stages"] == [3, 4, 5, 6, 7, 8]
    assert result["selectivity.C.B"] + result["selectivity.D.B"] == approx(1)
    priced = {k: v for k, v in result["cost.items"].items() if k.startswith("reactions")}
    assert priced == approx({"reactions.main": 6 * 300 * 7.7})


def test_a_list_gives_each_stage_its_holdup():
    listed = {"stages": [4, 7, "reboiler"], "holdup": [100.0, 200.0, 900.0]}
    zone = {"first_stage": None, "last_stage": None}
    result = savarit.simulate(addition({"reactions.main": ADDITION | zone | listed}))
    for stage, holdup in zip((4, 7, 12), listed["holdup"], strict=True):
        x = result["profile"][stage - 1]["x"]
        rate = 0.01 * (x["A"] * x["B"] - x["C"] / 12)
        assert result[f"profile.{stage}.extent.main"] == approx(holdup * rate)
    assert result["reactions.main.total_holdup"] == 1200


@pytest.mark.parametrize(
    "path", ["conversion.B", "selectivity.C.B", EXTENT, "profile.5.extent.side"]
)
def test_a_result_of_the_reactions_can_be_specified(path):
    wanted = savarit.simulate(with_side_reaction())[path]
    key = "reactions.side.multiplier"
    case = with_side_reaction({key: {"min": 0.2, "max": 9}, f"specs.{path}": wanted})
    assert savarit.simulate(case)[key] == approx(1, rel=1e-5)


def test_with_no_bottoms_all_leaves_overhead():
    cleavage = {"stoichiometry": {"C": -1, "A": 1, "B": 1}, "rate": '0.01*x["C"]', "holdup": 900.0}
    case = addition(
        {
            "feeds": {"c": {"flow": 1.0, "composition": {"C": 1}, "q": 1, "stage": 9}},
            "reactions.main": cleavage | {"stages": ["reboiler"]},
            "specs": {"bottoms.flow": 0.0, "reflux_ratio": 2.0},
        }
    )
    result = savarit.simulate(case)
    assert result["bottoms.flow"] == 0 and result["boilup_ratio"] is None
    assert result["distillate.mass_flow"] == approx(0.1)
    assert result[EXTENT] == approx(9 * result["profile.12.x.C"])
    assert result["conversion.C"] > 0.99
    assert "Boil-up ratio" not in str(result)


def esterification(reaction, **thermo):
    names = ["acetic acid", "methanol", "methyl acetate", "water"]
    even = dict.fromkeys(names[:2], 0.5)
    return savarit.Case(
        thermo={"components": names, "model": "wilson"} | thermo,
        column={"stages": 1, "condenser": "none", "pressure": 1e5},
        feeds={"main": {"flow": 2.0, "composition": even, "vapor_fraction": 0, "stage": 1}},
        reactions={
            "r": {"stoichiometry": dict(zip(names, (-1, -1, 1, 1), strict=True)), "stages": 1}
            | reaction
        },
        specs={"distillate.flow": 0.5},
    )


def test_the_heat_of_reaction_comes_from_heats_of_formation_and_counts_once():
    """Liquids at 25 °C, in kJ/mol: -445.9 - 285.8 + 484.3 + 239.2 = -8.2 (CRC Handbook)."""
    found = savarit.simulate(esterification({"equilibrium": 20}))
    heat = found["reactions.r.heat_of_reaction"]
    assert heat == approx(-8200, abs=2000)
    same = savarit.simulate(esterification({"equilibrium": 20, "heat_of_reaction": heat}))
    more = savarit.simulate(esterification({"equilibrium": 20, "heat_of_reaction": heat - 1e3}))
    assert same["reboiler.duty"] == approx(found["reboiler.duty"])
    assert found["reboiler.duty"] - more["reboiler.duty"] == approx(
        1e3 * found["reactions.r.extent"]
    )
    plain = savarit.simulate(esterification({"equilibrium": 20}).updated({"reactions": None}))
    assert plain["feeds.main.enthalpy"] == found["feeds.main.enthalpy"]


def test_a_heat_that_the_enthalpies_already_hold_is_not_added_again():
    given = savarit.simulate(
        shipped("ideal-quaternary", {"reactions.exchange.heat_of_reaction": -41840.0})
    )
    assert given["boilup.flow"] == approx(28.91, abs=0.01)


def test_own_enthalpies_that_leave_out_formation_are_warned_of():
    data = {"water": {"liquid_enthalpy": "75*(T - 298.15)"}}
    result = savarit.simulate(esterification({"equilibrium": 20}, data=data))
    assert any("water is taken to include the heat of formation" in w for w in result["warnings"])


@pytest.mark.parametrize(("model", "real"), [("ideal", 1), ("peng-robinson", 0.930 / 0.912)])
def test_k_from_gibbs_energies(model, real):
    """Butane to isobutane at 25 °C: the gases' K is exp(4000/RT) = 5.02, times 2.43/3.51 bar.

    The fugacity coefficients are those of second virial coefficients of -735 and -650 cm3/mol.
    """
    data = {
        "n-butane": {"gibbs_energy_of_formation": -17e3},
        "isobutane": {"gibbs_energy_of_formation": -21e3},
    }
    case = savarit.Case(
        thermo={"components": list(data), "model": model, "data": data},
        column={"stages": 1, "condenser": "none", "pressure": 3.27e5},
        feeds={"f": {"flow": 2.0, "composition": {"n-butane": 1}, "q": 1, "stage": 1}},
        reactions={
            "r": {"stoichiometry": {"n-butane": -1, "isobutane": 1}, "equilibrium": "Gibbs"}
            | {"stages": [1]}
        },
        specs={"distillate.flow": 1.0},
    )
    result = savarit.simulate(case)
    x = fractions(result["bottoms"])
    assert result["bottoms.temperature"] == approx(298.15, abs=1)
    assert x[1] / x[0] == approx(math.exp(4000 / 8.314 / 298.15) * 2.43 / 3.51 * real, rel=0.03)
    assert any("Gibbs energies" in warning for warning in result["warnings"])


def test_k_from_gibbs_energies_follows_van_t_hoff():
    """R T² d ln K/dT is the gases' heat of reaction, less the heats of vaporisation."""
    case = esterification({"equilibrium": "gibbs"}, dimerization=False)
    fluid = mixture(case.thermo)
    reaction = reaction_of(fluid, case.reactions["r"], "r")
    hot, cold = reaction.evaluate("ln_k", [298.65, 297.65], 1e5, [[0.25] * 4] * 2, fluid.parameters)
    heat = 8.314 * 298.15**2 * (hot - cold)
    gases = -411.9e3 - 241.8e3 + 432.8e3 + 200.9e3
    slopes = (
        8.314 * 298.15**2 * (fluid.estimate_ln_k(298.65, 1e5) - fluid.estimate_ln_k(297.65, 1e5))
    )
    assert heat == approx(gases - reaction.coefficients @ slopes, abs=300)


def test_derivatives_reach_the_holdup_and_each_multiplier():
    paths = ["conversion.B", "selectivity.D.B"]
    exact = savarit.sensitivity(with_side_reaction(), paths)["derivatives"]
    for key, at in ((HOLDUP, 300.0), ("reactions.side.multiplier", 1.0)):
        up, down = (savarit.simulate(with_side_reaction({key: at * k})) for k in (1.0001, 0.9999))
        for path in paths:
            assert exact[path][key] == approx((up[path] - down[path]) / (2e-4 * at), rel=1e-5)


@pytest.mark.parametrize("closed", [False, True])
def test_the_block_finds_the_holdup_for_a_conversion(closed):
    changes = {"specs": {"distillate.flow": 0.0, "boilup.flow": 6.0}} if closed else {}
    model = pyo.ConcreteModel()
    model.column = column = savarit.ColumnBlock(case=addition(changes))
    wanted = savarit.simulate(addition(changes | {HOLDUP: 240.0}))
    column.input(HOLDUP).unfix()
    column.quantity("conversion.B").fix(wanted["conversion.B"])
    model.nothing = pyo.Objective(expr=0)
    pyo.assert_optimal_termination(pyo.SolverFactory("savarit").solve(model))
    assert column.input(HOLDUP).value == approx(240, rel=1e-5)
    assert column.result()[EXTENT] == approx(wanted[EXTENT])


@pytest.mark.slow
def test_a_result_s_model_and_a_sweep():
    case = addition(
        {"reactions.main": {"stoichiometry": ADDITION["stoichiometry"], "equilibrium": 3}}
    )
    result = savarit.simulate(case)
    assert result.model().column.quantity(EXTENT).value == approx(result[EXTENT])
    points = savarit.sweep(addition(), {HOLDUP: ["0.1 kmol", "0.3 kmol"]}, of=[EXTENT])
    assert points.to_dataframe()[EXTENT].iloc[1] == approx(savarit.simulate(addition())[EXTENT])


@pytest.mark.parametrize(
    ("change", "kind"),
    [
        (lambda data: data["profile"][4]["extent"].update(main=0.1), "component_balance"),
        (lambda data: data["profile"][9]["extent"].update(main=0.0), "specifications"),
        (lambda data: data["reactions"]["main"].update(holdup=300.0002), "component_balance"),
        (lambda data: data["reactions"]["main"].update(extent=1.0), "consistency"),
        (lambda data: data["reactions"]["main"].update(total_holdup=1.0), "consistency"),
        (lambda data: data["conversion"].update(B=0.5), "consistency"),
        (lambda data: data["selectivity"]["C"].update(B=0.5), "consistency"),
    ],
)
def test_the_check_catches_a_wrong_answer(change, kind):
    data = copy.deepcopy(savarit.simulate(addition()).to_dict())
    change(data)
    check = check_column(addition(), mixture(addition().thermo), data)
    assert not check["passed"] and check[kind] > 1e-7


@pytest.mark.parametrize(
    ("changes", "kind"),
    [({"equilibrium": 20.001}, "equilibrium"), ({"heat_of_reaction": 0.0}, "energy_balance")],
)
def test_the_check_recomputes_the_equilibrium_and_the_heat(changes, kind):
    data = savarit.simulate(esterification({"equilibrium": 20})).to_dict()
    other = esterification({"equilibrium": 20} | changes)
    assert check_column(other, mixture(other.thermo), data)[kind] > 1e-6


def test_the_case_keeps_what_its_holdup_measures(tmp_path):
    case = addition({HOLDUP: "300 kg"})
    assert case.updated({HOLDUP: 20.0}).to_dict()["reactions"]["main"]["holdup"] == "20 kg"
    assert case.updated_si({HOLDUP: "2 t"}).input(HOLDUP) == 2000
    assert case.updated({HOLDUP: "2 m3"}).reactions["main"].price == 0
    assert pickle.loads(pickle.dumps(case)) == case
    (tmp_path / "case.json").write_text(json.dumps(case.to_dict()))
    assert savarit.load(tmp_path / "case.json") == case


@pytest.mark.slow
def test_the_report_shows_the_reaction_by_stage(tmp_path):
    savarit.simulate(with_side_reaction()).save(tmp_path / "result.json")
    result = savarit.load_result(tmp_path / "result.json")
    for words in ("A + B = C", "3 to 8", "Extent by stage", "Selectivity"):
        assert words in str(result)
    assert sum(filter(None, result.figures()["reaction"].data[0].y)) > 0
    result.report(tmp_path / "report.html")
    assert "Reaction by stage" in (tmp_path / "report.html").read_text("utf-8")


# T of stages 2 to 7 in each state, by the rate's multiplier, from a separate calculation.
GLYCOL_STATES = {
    1: [
        [405.60, 462.21, 469.37, 469.90, 470.13, 470.34],
        [284.73, 289.66, 427.06, 469.31, 470.12, 470.34],
        [284.30, 284.31, 284.30, 284.30, 284.30, 284.30],
    ],
    10: [
        [376.45, 423.15, 466.01, 470.03, 470.14, 470.34],
        [284.72, 284.77, 284.79, 330.48, 463.73, 470.25],
        [284.72, 284.77, 284.78, 301.06, 450.01, 470.07],
        [284.72, 284.77, 284.77, 285.06, 375.75, 468.40],
        [284.72, 284.77, 284.77, 284.78, 305.47, 454.01],
        [284.72, 284.77, 284.77, 284.78, 286.56, 408.16],
        [284.49, 284.52, 284.52, 284.52, 284.52, 284.52],
    ],
}


@pytest.mark.slow
@pytest.mark.parametrize(("multiplier", "least"), [(1, 2), (10, 5)])
def test_states_finds_the_glycol_column_alight_and_cold(multiplier, least):
    """The branch is singular to rounding near the others, so how many it reaches may vary."""
    case = shipped("glycol", {"reactions.hydration.multiplier": multiplier})
    known, rows = GLYCOL_STATES[multiplier], []
    for state in savarit.states(case)["states"]:
        temperatures = [stage["temperature"] for stage in state["profile"][1:7]]
        (row,) = (k for k, each in enumerate(known) if temperatures == approx(each, abs=0.5))
        rows.append(row)
    assert len(set(rows)) == len(rows) >= least
    assert {0, len(known) - 1} <= set(rows)
