"""The ways to run a batch, each against a closed form or another part of physics."""

import csv
import math
from itertools import pairwise
from pathlib import Path

import pytest
from batch_cases import HOUR, fractions, ideal, spirit
from frozen.answers import solved
from pytest import approx

import savarit
from savarit.check.batch import check_batch
from savarit.cli import main
from savarit.thermo import mixture

CASES = Path(__file__).parents[2] / "cases" / "batch"
AN_HOUR = {"until": {"time": "1 h"}}
HOLDUP = {"drum": 2, "tray": 0.5}


def odds(vessel):
    return vessel["composition"]["A"] / vessel["composition"]["B"]


def test_a_stripper_follows_its_operating_line():
    cuts = {"heavy": {"boilup_ratio": 4} | AN_HOUR}
    result = savarit.batch(ideal((2, 1), (0.5, 0.5), 4, cuts, configuration="stripper"))
    x = bottoms = result["bottoms.composition.A"]
    for _ in range(3):
        x = (4 * 2 * x / (1 + x) + bottoms) / 5
    assert x == approx(result["still.composition.A"], abs=1e-7)
    assert result["cuts.heavy.amount"] == approx(12.5)


def test_a_middle_vessel_at_total_reflux_follows_fenske_and_then_gives_two_products():
    total = {"reflux_ratio": "total", "boilup_ratio": "total", "until": {"time": "30 h"}}
    cuts = {"settle": total, "both": {"reflux_ratio": 4, "boilup_ratio": 10} | AN_HOUR}
    given = {"configuration": "middle-vessel", "vessel_stage": 4, "start": "charge"}
    holdup = HOLDUP | {"reboiler": 3}
    result = savarit.batch(ideal((2, 1), (0.5, 0.5), 8, cuts, holdup=holdup, **given))
    settled = result["cuts.settle"]
    assert odds(settled["distillate"]) / odds(settled["still"]) == approx(2**3, rel=1e-5)
    assert odds(settled["still"]) / odds(settled["bottoms"]) == approx(2**4, rel=1e-5)
    assert result["cuts.both.amount"] == approx(10)
    assert result["cuts.both.bottoms_receiver.amount"] == approx(5)


def test_a_murphree_tray_goes_its_share_of_the_way():
    cuts = {"first": {"reflux_ratio": 2} | AN_HOUR}
    _, tray, still = savarit.batch(ideal((2, 1), (0.5, 0.5), 3, cuts, {"efficiency": 0.6}))[
        "profile"
    ]
    x, rising = tray["x"]["A"], still["y"]["A"]
    assert tray["y"]["A"] == approx(rising + 0.6 * (2 * x / (1 + x) - rising))


def test_a_duty_warms_the_still_and_boils_it():
    """With h = c T and H = h + λ, the heat is λ D + c ∫ M dT."""
    own = {"liquid_enthalpy": "150*T", "vapor_enthalpy": "150*T + 30000"}
    names = ["benzene", "toluene"]
    case = savarit.Case(
        thermo={"components": names, "model": "ideal", "data": dict.fromkeys(names, own)},
        column={"stages": 2, "pressure": "1 atm"},
        batch={
            "charge": {"amount": 100, "composition": dict.fromkeys(names, 0.5)},
            "duty": "250 W",
            "cuts": {"first": AN_HOUR, "hotter": {"pressure": "2 atm"} | AN_HOUR},
        },
    )
    result = savarit.batch(case)
    stills = [row["still"] for row in result["history"]]
    warming = sum(
        75 * (a["amount"] + b["amount"]) * (b["temperature"] - a["temperature"])
        for a, b in pairwise(stills)
    )
    assert result["cuts.first.energy"] == approx(250 * HOUR)
    assert result["energy"] == approx(30000 * (100 - stills[-1]["amount"]) + warming, rel=2e-4)


def test_a_purity_is_held_with_holdup_once_the_top_has_fallen_to_it():
    cuts = {"first": {"hold": {"distillate.composition.A": 0.95}, "until": {"reflux_ratio": 12}}}
    result = savarit.batch(ideal((2, 1), (0.5, 0.5), 9, cuts, holdup=HOLDUP))
    assert result["history.0.reflux_ratio"] == approx(0, abs=1e-6)
    assert result["distillate.composition.A"] == approx(0.95, abs=1e-6)
    assert result["cuts.first.reflux_ratio"] == approx(12)


def test_a_feed_and_a_first_order_reaction_in_the_still():
    """At total reflux, dA/dt = F - k A."""
    feed = {"composition": {"A": 1}, "flow": "10 mol/h"}
    cuts = {"cook": {"reflux_ratio": "total", "feed": feed} | AN_HOUR}
    reactions = {"decay": {"stoichiometry": {"A": -1, "B": 1}, "rate": 'x["A"]/1800'}}
    result = savarit.batch(ideal((2, 1), (0.5, 0.5), 4, cuts, reactions=reactions))
    assert result["still.component_amount.A"] == approx(5 + 45 * math.exp(-2), rel=1e-6)
    assert result["still.amount"] == approx(110)


def test_a_reaction_on_a_catalyst_in_the_still():
    """dA/dt = -k W A/M."""
    decay = {"stoichiometry": {"A": -1, "B": 1}, "rate": 'x["A"]/360', "holdup": "10 kg"}
    case = ideal((2, 1), (0.5, 0.5), 4, {"cook": {"reflux_ratio": "total"} | AN_HOUR})
    result = savarit.batch(case.updated({"reactions.decay": decay | {"stages": ["reboiler"]}}))
    assert result["conversion.A"] == approx(1 - math.exp(-1), rel=1e-6)


def test_off_cuts_go_back_until_the_batches_repeat():
    cuts = {
        "light": {"reflux_ratio": 4, "until": {"cuts.light.composition.A": 0.95}},
        "off": {"reflux_ratio": 4, "until": {"still.composition.B": 0.95}, "recycle": True},
    }
    result = savarit.batch(ideal((2.2, 1), (0.5, 0.5), 8, cuts))
    # Over a cycle the fresh charge leaves as two products of 95 %, so half goes to each.
    assert result["cuts.light.amount"] == approx(50, abs=1e-3)
    assert result["charge.amount"] == approx(100 + result["cuts.off.amount"], abs=1e-3)


@pytest.mark.slow
def test_a_decanter_dries_butanol():
    cuts = {"water": {"until": {"still.composition.water": 0.12}}}
    column = {"condenser": "decanter", "decanter_reflux": {"organic": 1, "aqueous": 0}}
    case = savarit.Case(
        thermo={"components": ["1-butanol", "water"], "model": "nrtl"},
        column=column | {"stages": 5, "pressure": "1 atm", "reflux_temperature": "40 degC"},
        batch={
            "charge": {"amount": 100, "composition": {"1-butanol": 0.6, "water": 0.4}},
            "boilup": "50 mol/h",
            "cuts": cuts,
        },
    )
    result = savarit.batch(case)
    aqueous = mixture(case.thermo).layers(313.15, 101325, [0.25, 0.75]).aqueous[0]
    assert fractions(result["cuts.water"]) == approx(aqueous.tolist(), abs=1e-6)


@pytest.mark.slow
def test_a_charge_that_splits_boils_at_its_heterogeneous_azeotrope():
    charge = {"amount": 100, "composition": {"toluene": 0.5, "water": 0.5}}
    case = savarit.Case(
        thermo={"components": ["toluene", "water"], "model": "nrtl"},
        column={"stages": 2, "pressure": "1 atm"},
        batch={"charge": charge, "boilup": "50 mol/h", "cuts": {"first": AN_HOUR}},
    )
    result = savarit.batch(case)
    # Each liquid exerts its own vapour pressure: water has 0.56 of 1 atm at 84.3 °C.
    assert result["still.temperature"] - 273.15 == approx(84.3, abs=0.5)
    assert result["cuts.first.composition.water"] == approx(0.56, abs=0.01)


@pytest.mark.slow
def test_the_swap_keeps_the_volume_in_the_still():
    result = solved("cases/batch/solvent-swap")
    # Handbook densities at 25 °C: dichloromethane 1317 and toluene 862 kg/m3.
    assert result["still.mass"] == approx(500 * 862 / 1317, rel=0.01)
    assert result["still.mass_composition.dichloromethane"] == approx(1e-3, rel=1e-6)


@pytest.mark.parametrize(
    ("cut", "holdup", "reason", "reached"),
    [
        ({"reflux_ratio": 1, "until": {"time": "9 h"}}, {}, "run dry", {"time": 3.996 * HOUR}),
        (
            {"hold": {"distillate.composition.A": 0.99}} | AN_HOUR,
            {},
            "total reflux reaches only",
            {"distillate.composition.A": 16 / 17},
        ),
        (
            {"hold": {"distillate.composition.A": 0.8}, "until": {"still.composition.A": 0.1}},
            {},
            "can no longer hold",
            {"still.composition.A": 0.2},
        ),
        (
            {"reflux_ratio": "total", "until": {"amount": 5}},
            HOLDUP,
            "never reaches its end",
            {"time": 0},
        ),
        ({"reflux_ratio": 1} | AN_HOUR, {"tray": 40}, "before the run starts", {"holdup": 120}),
    ],
)
def test_what_cannot_be_done_gets_its_reason(cut, holdup, reason, reached):
    with pytest.raises(savarit.InfeasibleError, match=reason) as caught:
        savarit.batch(ideal((2, 1), (0.5, 0.5), 5, {"first": cut}, holdup=holdup))
    found = caught.value.details["reached"]
    assert {key: found[key] for key in reached} == approx(reached, rel=1e-3)


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"batch.cuts.first.reflux_ratio": None}, "reflux_ratio: this is missing"),
        ({"batch.cuts.first.until": {"still.composition.Z": 0.1}}, "until.still.composition"),
        ({"batch.cuts.first.until": {"still.temperature": 350}}, "no temperatures"),
        ({"batch.cuts.first.reflux_ratio": "optimal"}, "design: the recipe leaves a choice"),
        ({"batch.boilup": None}, "batch.boilup"),
        ({"column.condenser": "partial"}, "total condenser"),
        ({"specs.cuts.second.amount": 1}, "second"),
    ],
)
def test_bad_input_names_its_field(changes, field):
    case = ideal((2, 1), (0.5, 0.5), 5, {"first": {"reflux_ratio": 1} | AN_HOUR})
    with pytest.raises(savarit.InvalidCaseError, match=field):
        savarit.batch(case.updated(changes))


@pytest.mark.parametrize(
    ("table", "key", "kind"),
    [
        ("still", "amount", "component_balance"),
        ("cuts.first", "energy", "energy_balance"),
        ("profile.2", "temperature", "equilibrium"),
        ("cuts.first.component_amount", "ethanol", "second_integration"),
    ],
)
def test_the_check_finds_a_wrong_figure(table, key, kind):
    case = spirit("100 mol", 4, {"reflux_ratio": 3} | AN_HOUR, False, holdup=HOLDUP)
    right = savarit.batch(case).to_dict()
    wrong = savarit.Result(savarit.Result(right).to_dict())
    wrong[table][key] *= 1.001
    check = check_batch(case, mixture(case.thermo), wrong, right)
    assert not check["passed"]
    assert check[kind] > 1e-4


@pytest.mark.slow
def test_the_command_writes_the_history_a_report_and_a_result_that_opens(tmp_path, capsys):
    files = {flag: tmp_path / name for flag, name in (("--csv", "h.csv"), ("--output", "r.json"))}
    flags = [str(word) for pair in files.items() for word in pair]
    case = str(CASES / "solvent-swap.toml")
    assert main(["batch", case, *flags, "--report", str(tmp_path / "r.html")]) == 0
    assert "Independent check: passed" in capsys.readouterr().out
    saved = savarit.load_result(files["--output"])
    rows = list(csv.DictReader(files["--csv"].open()))
    assert float(rows[-1]["still.amount [mol]"]) == saved["still.amount"]
    assert saved.case == savarit.load(case)
    assert set(saved.figures()) == {"distillate", "still", "temperatures", "reflux", "receivers"}


def test_a_sweep_varies_the_recipe():
    case = ideal((2, 1), (0.5, 0.5), 5, {"first": {"reflux_ratio": 1} | AN_HOUR})
    vary = {"batch.cuts.first.reflux_ratio": [1, 4], "batch.cuts.first.until.time": ["1 h", "5 h"]}
    result = savarit.sweep(case, vary)
    amounts = [point.get("cuts.first.amount") for point in result["points"]]
    assert amounts == [approx(25), None, approx(10), approx(50)]
    assert "would run dry" in str(result)
    assert "sweep of cuts.first.amount" in result.figures()


def test_a_charge_may_be_given_by_its_volume():
    """Water has 999.0 kg/m3 at 60 degF."""
    charge = {"amount": "200 L", "mass_composition": {"water": 1}}
    case = savarit.Case(
        thermo={"components": ["methanol", "water"]},
        column={"stages": 2, "pressure": "1 atm"},
        batch={"charge": charge, "duty": "10 kW", "cuts": {"only": {"until": {"time": "1 h"}}}},
    )
    result = savarit.batch(case)
    assert result["charge.mass"] == pytest.approx(199.8, rel=1e-3)
    assert "Mass fraction water" in str(result)
