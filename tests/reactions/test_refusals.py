"""Reactions that make no sense, and specifications that none could meet."""

import pytest
from pytest import approx
from reaction_cases import ADDITION, addition, shipped

import savarit

MAIN = "reactions.main"
NO_ZONE = {f"{MAIN}.first_stage": None, f"{MAIN}.last_stage": None}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({f"{MAIN}.stoichiometry.C": 2}, "not balance by mass: 100 g of reactants give 200 g"),
        ({f"{MAIN}.stoichiometry": {"A": -1, "E": 1}}, '"E" is not in thermo.components'),
        ({f"{MAIN}.stoichiometry": {"A": -1, "B": -1}}, "needs a reactant.*and a product"),
        ({f"{MAIN}.rate": 'k*x["A"]'}, "main.rate: .*unknown name 'k'"),
        ({f"{MAIN}.rate": 'x["A"]/K'}, "unknown name 'K'"),
        ({f"{MAIN}.rate": 'y["A"]'}, "unknown name"),
        ({f"{MAIN}.rate": "x[0]"}, "unknown name"),
        ({f"{MAIN}.rate": 'x["E"]'}, 'main.rate: "E" is not in thermo.components'),
        ({f"{MAIN}.rate": 'x["A"].__class__'}, "may hold only"),
        ({f"{MAIN}.rate": '__import__("os").getcwd()'}, "may hold only"),
        ({f"{MAIN}.rate": 'x["A"]/0'}, "main.rate: .*no finite real number"),
        ({f"{MAIN}.rate": 'log(-x["A"])'}, "main.rate: the formula is not finite"),
        ({f"{MAIN}.rate": 'exp(P)*x["A"]'}, "main.rate: the formula is not finite"),
        ({f"{MAIN}.rate": 'T*x["A"]'}, "constant-alpha has no temperatures"),
        ({f"{MAIN}.rate": "1+" * 1100 + "1"}, "the limit is 2000"),
        ({f"{MAIN}.rate": None}, "give a rate with its holdup, or the equilibrium"),
        ({f"{MAIN}.equilibrium": 3}, "the rate does not use K"),
        ({f"{MAIN}.equilibrium": 3, f"{MAIN}.rate": None}, "holdup: at equilibrium it has no"),
        ({MAIN: {"stoichiometry": ADDITION["stoichiometry"], "equilibrium": -1}}, "positive"),
        ({f"{MAIN}.holdup": None}, "holdup: a reaction with a rate needs"),
        ({f"{MAIN}.holdup": "3 m"}, "measures no amount, mass or volume"),
        ({f"{MAIN}.holdup": "-3 kg"}, "at least 0 kg"),
        ({f"{MAIN}.holdup": {"min": "3 kg", "max": "9 mol"}}, "holdup.max"),
        ({f"{MAIN}.holdup": ["3 kg", "4 kg"]}, "2 values are given for 6 stages"),
        ({f"{MAIN}.stages": [4]}, "stages already says where it runs"),
        (NO_ZONE | {f"{MAIN}.stages": [5, 4]}, "each stage once, from the top down"),
        (NO_ZONE | {f"{MAIN}.stages": [12, "reboiler"]}, "these need 13 stages"),
        (NO_ZONE | {f"{MAIN}.first_stage": 12}, "no tray lies in this zone"),
        (NO_ZONE | {f"{MAIN}.holdup": None, f"{MAIN}.shares": "main"}, "not another reaction"),
        ({"specs": {"reflux.flow": 5.0, "conversion.C": 0.5}}, "no feed holds C"),
        ({"specs": {"reflux_ratio": 5.0, "distillate.flow": 0.0}}, "this ratio is infinite"),
        ({"specs": {"bottoms.flow": 0.0, "distillate.flow": 0.0}}, "cannot both be zero"),
        (
            {"feeds.b": None, MAIN: {"stoichiometry": ADDITION["stoichiometry"], "equilibrium": 2}},
            "nothing brings or makes B or C",
        ),
    ],
)
def test_bad_input_is_refused_by_name(changes, message):
    with pytest.raises(savarit.InvalidCaseError, match=message):
        savarit.simulate(addition(changes))


def test_a_rate_that_would_use_more_than_is_fed():
    with pytest.raises(savarit.NotConvergedError, match="fall to zero as a reactant runs out"):
        savarit.simulate(addition({f"{MAIN}.rate": 0.01}))


def test_atoms_must_balance_where_masses_do():
    """Ethylene and carbon monoxide both weigh 28 g/mol."""
    names = ["ethylene", "carbon monoxide"]
    case = savarit.Case(
        thermo={"components": names, "model": "constant-alpha"}
        | {"volatility": dict(zip(names, (1.0, 2.0), strict=True))},
        column={"stages": 5},
        feeds={"main": {"flow": 1.0, "composition": {"ethylene": 1}, "q": 1, "stage": 3}},
        reactions={
            "r": {"stoichiometry": dict(zip(names, (-1, 1), strict=True)), "equilibrium": 1}
        },
        specs={"reflux_ratio": 2.0, "distillate.flow": 0.5},
    )
    with pytest.raises(savarit.InvalidCaseError, match="not balance by atoms: 2 of C"):
        savarit.simulate(case)


def test_a_compound_of_one_s_own_needs_a_heat_of_formation():
    own = {"vapor_pressure": "1e5*exp(12.34 - 3862/T)", "molar_mass": 0.05}
    own |= {"ideal_gas_heat_capacity": 80, "heat_of_vaporization": 29053.7}
    with pytest.raises(savarit.InvalidCaseError, match=r"thermo\.data\.A\.heat_of_formation"):
        savarit.simulate(shipped("ideal-quaternary", {"thermo.data.A": own}))
    own["heat_of_formation"] = 30053.7
    result = savarit.simulate(shipped("ideal-quaternary", {"thermo.data.A": own}))
    assert result["reactions.exchange.heat_of_reaction"] == approx(-42840)


@pytest.mark.parametrize(
    ("study", "specs", "words", "reach"),
    [
        ("simulate", {"conversion.A": 0.9}, "at most 0.8333, when all the B has reacted", 1 / 1.2),
        ("design", {"conversion.A": {"min": 0.9}}, "stoichiometry forbids conversion.A", 1 / 1.2),
        ("design", {"bottoms.component_flow.C": {"min": 1.1}}, "at most 1 mol/s", 1.0),
        ("simulate", {"bottoms.flow": 2.5}, "at most 2.2 mol/s", 2.2),
    ],
)
def test_what_stoichiometry_forbids(study, specs, words, reach):
    with pytest.raises(savarit.InfeasibleError, match=words) as error:
        getattr(savarit, study)(addition({"specs": {"reflux.flow": 5.0} | specs}))
    assert list(error.value.details["reachable"].values()) == approx([reach], rel=1e-4)


def test_stoichiometry_counts_what_a_draw_takes():
    """Of the 2.2 mol/s that are fed, a draw of 1.5 leaves at most 0.7 for the bottoms."""
    with pytest.raises(savarit.InfeasibleError, match=r"at most 0\.7 mol/s"):
        savarit.design(addition({"draws.side": {"flow": 1.5, "stage": 5}}))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({f"{MAIN}.holdup": 20.0}, "too little reaction"),
        ({"specs.reflux.flow": {"max": 0.05}, f"{MAIN}.holdup": 1e6}, "operating limit"),
    ],
)
def test_a_conversion_out_of_reach_is_explained(changes, reason):
    specs = {"conversion.B": {"min": 0.9}, "bottoms.composition.C": {"min": 0.9}}
    with pytest.raises(savarit.InfeasibleError) as error:
        savarit.design(addition({"specs": specs}).updated(changes))
    assert error.value.details["reason"] == reason


@pytest.mark.parametrize("study", ["limits", "step", "shortcut", "sequence"])
def test_methods_for_plain_columns_say_that_they_do_not_apply(study):
    with pytest.raises(savarit.InvalidCaseError, match=r"reactions\.main: .* holds only for"):
        getattr(savarit, study)(addition())
