"""``step`` on columns that the papers do not tabulate."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from scipy.optimize import brentq
from stepping.binaries import CASES, constant_alpha, fractions, methanol_water, rated

import savarit
from savarit import Case, InfeasibleError, InvalidCaseError, NotConvergedError
from savarit.methods.ponchon_savarit.check import check_construction
from savarit.methods.ponchon_savarit.procedure import run_procedure
from savarit.methods.ponchon_savarit.setting import setting_of
from savarit.solvers.stepping.levels import choose_level
from savarit.thermo import mixture

SIDE_DRAW = {"draws.side.phase": "liquid", "draws.side.flow": "0.08 mol/s"}
SECOND_FEED = {
    "feeds.lean.flow": "0.5 mol/s",
    "feeds.lean.composition": {"methanol": 0.15, "water": 0.85},
    "feeds.lean.temperature": "40 degC",
}
VARIANTS: dict[str, dict[str, Any]] = {
    "plain": {},
    "all onto the tray": {"feeds.main.entry": "on"},
    "superheated": {
        "feeds.main.vapor_fraction": None,
        "feeds.main.q": -0.1,
        "specs.reflux_ratio": 3,
    },
    "partial condenser": {"column.condenser": "partial"},
    "subcooled": {"column.subcooling": "15 K"},
    "pressure drop": {"column.pressure_drop": "2 kPa"},
    "second feed": SECOND_FEED,
    "liquid draw": SIDE_DRAW | {"specs.draws.side.composition.methanol": 0.8},
    "vapour draw": SIDE_DRAW
    | {"draws.side.phase": "vapor", "draws.side.stage": 9, "feeds.main.stage": 7},
    "cooler": {"exchangers.cooler.duty": "-4 kW", "exchangers.cooler.stage": 3},
}


def hydrocarbons() -> Case:
    names = ["propane", "isobutane", "n-butane", "isopentane", "n-pentane"]
    composition = dict(zip(names, [0.05, 0.15, 0.25, 0.2, 0.35], strict=True))
    return Case(
        thermo={"components": names, "model": "peng-robinson"},
        column={"pressure": "8.3 bar"},
        feeds={"main": {"flow": 1.0, "composition": composition, "vapor_fraction": 0}},
        specs={
            "distillate.recovery.n-butane": 0.95,
            "bottoms.recovery.isopentane": 0.9,
            "reflux_ratio": 2.5,
        },
    )


def ternary_with_a_draw() -> Case:
    draw = {"phase": "vapor", "flow": "5 mol/h", "stage": 10}
    recoveries = {"specs.distillate.recovery.benzene": 0.95, "specs.bottoms.recovery.toluene": 0.85}
    return savarit.load(CASES / "ternary" / "case-02.toml", {"draws.side": draw} | recoveries)


def unlike_feeds() -> Case:
    """Neither the search from the top nor the matching of non-keys finds this one."""
    volatility = {"a": 1.0, "b": 0.62, "c": 0.277, "d": 0.133}
    feeds = {"main": (0.2, 0.39, 0.35, 0.06), "other": (0.002, 0.763, 0.009, 0.226)}
    return Case(
        thermo={
            "components": list(volatility),
            "model": "constant-alpha",
            "volatility": volatility,
        },
        feeds={
            name: {"flow": 1.0, "composition": dict(zip(volatility, z, strict=True)), "q": 1}
            for name, z in feeds.items()
        },
        specs={"distillate.recovery.a": 0.846, "bottoms.recovery.c": 0.855, "reflux_ratio": 0.54},
    )


OTHERS = {
    "five components": hydrocarbons,
    "ternary with a draw": ternary_with_a_draw,
    "unlike feeds": unlike_feeds,
}


@pytest.mark.slow
@pytest.mark.parametrize("name", [*VARIANTS, *OTHERS])
def test_whole_stages_solve_the_columns_equations(name: str) -> None:
    case = methanol_water(VARIANTS[name]) if name in VARIANTS else OTHERS[name]()
    whole = savarit.step(case)["whole_stages"]
    solved = rated(case, whole)
    for stepped, stage in zip(whole["profile"], solved["profile"], strict=True):
        assert stepped["x"] == pytest.approx(stage["x"], abs=2e-6)
        for key in ("liquid_flow", "vapor_flow", "temperature"):
            assert stepped[key] == (stage[key] and pytest.approx(stage[key], rel=1e-5))
    for unit in ("condenser", "reboiler"):
        assert whole[unit]["duty"] == pytest.approx(solved[unit]["duty"], rel=1e-5)


@pytest.mark.parametrize("efficiency", [0.6, 1.2, [0.8, 0.5]])
def test_murphree_trays_solve_the_columns_equations(efficiency: Any) -> None:
    case = constant_alpha(2.5, {"column.efficiency": efficiency})
    whole = savarit.step(case)["whole_stages"]
    solved = rated(case, whole)
    for phase in "xy":
        assert fractions(whole, phase, "a") == pytest.approx(
            fractions(solved, phase, "a"), abs=1e-6
        )


def test_murphree_with_a_model_is_near_the_equations() -> None:
    # Stepping puts a tray's vapour on the dew surface; the equations keep it at the tray's T.
    case = methanol_water({"column.efficiency": 0.7})
    whole = savarit.step(case)["whole_stages"]
    assert rated(case, whole)["distillate.composition.methanol"] == pytest.approx(0.97, abs=1e-3)


def test_high_reflux_gives_fenskes_stages() -> None:
    # α^4 = 19², so exactly four stages take 0.05 to 0.95.
    result = savarit.step(constant_alpha(19**0.5, {"specs.reflux_ratio": 9000}))
    assert result["fractional_stages"] == pytest.approx(4, abs=0.01)


def test_mccabe_thiele_has_constant_flows_and_ponchon_savarit_has_not() -> None:
    def rectifying_liquid(**options: Any) -> list[float]:
        return [s["liquid_flow"] for s in savarit.step(methanol_water(), **options)["profile"][:4]]

    assert np.ptp(rectifying_liquid(mccabe_thiele=True)) < 1e-12
    assert np.ptp(rectifying_liquid()) > 0.01


def test_a_draw_keeps_its_least_purity() -> None:
    changes = SIDE_DRAW | {"specs.draws.side.composition.methanol": {"min": 0.8}}
    result = savarit.step(methanol_water(changes))
    stage = result["draws.side.stage"]
    assert result[f"profile.{stage}.x.methanol"] >= 0.8 > result[f"profile.{stage + 1}.x.methanol"]
    assert result["bottoms.composition.water"] == pytest.approx(0.98)


def test_mass_purities_are_met() -> None:
    changes = {
        "specs.distillate.composition.methanol": None,
        "specs.distillate.mass_composition.water": {"max": 0.02},
    }
    assert savarit.step(methanol_water(changes))[
        "distillate.mass_composition.water"
    ] == pytest.approx(0.02)


def test_reflux_factor_multiplies_underwoods_minimum() -> None:
    changes = {"feeds.main.q": 1, "specs.reflux_ratio": None, "specs.reflux_factor": 1.5}
    least = (0.95 - 2 / 3) / (2 / 3 - 0.5)
    assert savarit.step(constant_alpha(2, changes))["reflux_ratio"] == pytest.approx(
        1.5 * least, rel=1e-3
    )


def write_table(path: Path, enthalpies: bool) -> Path:
    """The model's tie lines, as a spreadsheet in another locale and other units saves them."""
    model = mixture(methanol_water().thermo)
    lines = ["x;y;T (°C)" + ";liquid enthalpy (kJ/mol);vapour enthalpy (kJ/mol)" * enthalpies]
    for x in (0.005, 0.02, 0.05, *np.linspace(0.1, 0.9, 9), 0.98):
        state = model.bubble_point(101325, [x, 1 - x])
        row = [x, state.y[0], state.temperature - 273.15]
        row += [50 + state.liquid_enthalpy / 1e3, 50 + state.vapor_enthalpy / 1e3] * enthalpies
        lines.append(";".join(f"{value:.6f}".replace(".", ",") for value in row))
    path.write_text("\r\n".join(lines), encoding="utf-16")
    return path


@pytest.mark.parametrize("enthalpies", [True, False])
def test_a_table_gives_what_its_model_gives(tmp_path: Path, enthalpies: bool) -> None:
    table = savarit.step(methanol_water(), table=write_table(tmp_path / "t.csv", enthalpies))
    model = savarit.step(methanol_water(), mccabe_thiele=not enthalpies)
    assert table["construction.name"] == model["construction.name"]
    assert table["fractional_stages"] == pytest.approx(model["fractional_stages"], abs=0.02)
    assert table["reboiler.duty"] == pytest.approx(
        model["reboiler.duty"], rel=0.03 - 0.029 * enthalpies
    )
    assert table["profile.4.temperature"] == pytest.approx(model["profile.4.temperature"], abs=0.05)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a,b\n0.1,0.2\n", "Name them x and y"),
        ("x,y\n0.1,0.4\n0.5,0.3\n0.9,0.95\n", "y must rise"),
        ("x,y\n10,40\n50,70\n90,95\n", "between 0 and 1"),
        ("x,y,hL (J/mol)\n0.1,0.4,1\n0.5,0.7,1\n0.9,0.95,1\n", "other phase"),
    ],
)
def test_a_bad_table_is_refused(tmp_path: Path, text: str, words: str) -> None:
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(InvalidCaseError, match=words):
        savarit.step(methanol_water(), table=tmp_path / "t.csv")


@pytest.mark.parametrize(
    ("changes", "error", "words"),
    [
        # The line y = (2.1 x + 0.95) / 3.1 meets y = 2x / (1 + x) at x = 0.418.
        ({"specs.reflux_ratio": 2.1}, InfeasibleError, r"a 0\.418.*below the minimum"),
        ({"specs.bottoms.composition.a": 0.6}, InfeasibleError, "mass balance"),
        ({"specs.reflux_ratio": None, "column.stages": 8}, InfeasibleError, "too few"),
        ({"feeds.main.stage": 3}, NotConvergedError, "move the side streams"),
        ({"specs.bottoms.composition.a": None}, InvalidCaseError, "two recoveries or purities"),
        ({"column.reboiler": "none"}, InvalidCaseError, "column.reboiler"),
        (SIDE_DRAW, InvalidCaseError, "draws.side.stage"),
    ],
)
def test_a_refusal_gives_its_reason(changes: dict[str, Any], error: type, words: str) -> None:
    with pytest.raises(error, match=words):
        savarit.step(constant_alpha(2, changes))


def test_purity_past_an_azeotrope_is_refused() -> None:
    case = Case(
        thermo={"components": ["ethanol", "water"], "model": "nrtl"},
        column={"pressure": "1 atm"},
        feeds={"main": {"flow": 1.0, "composition": {"ethanol": 0.2, "water": 0.8}, "q": 1}},
        specs={
            "distillate.composition.ethanol": 0.97,
            "bottoms.recovery.water": 0.995,
            "reflux_ratio": 5,
        },
    )
    with pytest.raises(InfeasibleError, match="azeotrope of ethanol and water") as refusal:
        savarit.step(case)
    limit = float(refusal.value.message.split()[-1].rstrip("."))
    bubble = mixture(case.thermo).bubble_point(101325, [limit, 1 - limit])
    assert bubble.y[0] == pytest.approx(limit, abs=1e-4)


@pytest.mark.slow
def test_a_ternary_below_minimum_reflux_is_not_solved() -> None:
    case = savarit.load(CASES / "ternary" / "case-01.toml", {"specs.reflux_ratio": 0.6})
    with pytest.raises(InfeasibleError, match="below the minimum") as refusal:
        savarit.step(case)
    assert refusal.value.details["minimum_reflux"] > 0.6


@pytest.mark.slow
def test_a_non_key_that_hardly_boils_does_not_pinch_the_top() -> None:
    names = ["methanol", "water", "ethylene glycol"]
    composition = dict(zip(names, [0.3, 0.6, 0.1], strict=True))
    case = Case(
        thermo={"components": names, "model": "nrtl"},
        column={"pressure": "1 atm"},
        feeds={"main": {"flow": 1.0, "composition": composition, "q": 1}},
        specs={"distillate.composition.methanol": 0.99, "bottoms.composition.methanol": 0.001},
    )
    whole = savarit.step(case)["whole_stages"]
    layout = {"column.stages": whole["stages"], "feeds.main.stage": whole["feeds"]["main"]["stage"]}
    solved = savarit.simulate(case.updated(layout))
    assert whole["reflux_ratio"] == pytest.approx(solved["reflux_ratio"], rel=1e-4)


def heavy_non_key(specs: dict[str, Any]) -> Case:
    volatility = {"a": 4, "b": 2, "c": 1}
    return Case(
        thermo={"components": [*volatility], "model": "constant-alpha", "volatility": volatility},
        feeds={"main": {"flow": 1.0, "composition": {"a": 0.3, "b": 0.3, "c": 0.4}, "q": 1}},
        specs=specs,
    )


def test_with_no_reflux_given_a_multiple_of_underwoods_minimum_is_used() -> None:
    result = savarit.step(
        heavy_non_key({"distillate.recovery.a": {"min": 0.98}, "bottoms.recovery.b": {"min": 0.96}})
    )
    theta = brentq(lambda t: 1.2 / (4 - t) + 0.6 / (2 - t) + 0.4 / (1 - t), 2.01, 3.99)
    least = (4 * 0.294 / (4 - theta) + 2 * 0.012 / (2 - theta)) / 0.306 - 1
    assert result["reflux_ratio"] == pytest.approx(1.2 * least, rel=1e-4)
    assert "1.2 times the minimum" in " ".join(result["warnings"])
    assert result["whole_stages"]["check"]["passed"]


@pytest.mark.parametrize(
    ("named", "top", "bottom", "keys"), [("a", 0.97, 0.01, "ab"), ("c", 0.01, 0.97, "bc")]
)
def test_the_key_left_unnamed_is_the_neighbour(
    named: str, top: float, bottom: float, keys: str
) -> None:
    specs = {f"distillate.composition.{named}": top, f"bottoms.composition.{named}": bottom}
    result = savarit.step(heavy_non_key(specs | {"reflux_ratio": 5}))
    assert result["keys"] == {"light": keys[0], "heavy": keys[1]}
    assert result[f"distillate.composition.{named}"] == pytest.approx(top)


def test_the_check_sees_a_wrong_stage() -> None:
    case = methanol_water()
    setting = setting_of(case, choose_level(2), False, None)
    found = run_procedure(setting, 1.6, False)
    found.column.stages[3].liquid[:2] += [1e-4, -1e-4]
    check = check_construction(found.problem, found.column)
    assert not check["passed"]
    assert min(check["component_balance"], check["equilibrium"]) > 1e-5


def test_the_result_is_json_and_says_what_it_is() -> None:
    result = savarit.step(constant_alpha())
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["study"] == "step"
    assert "not a solved column" in str(result)
    assert "Δc, feed main" in str(result)


def test_figures_use_the_stepped_curves_against_the_light_key() -> None:
    case = methanol_water({"thermo.components": ["water", "methanol"]})
    figures = savarit.step(case).figures()
    liquid = next(trace for trace in figures["txy"].data if trace.name == "Saturated liquid")
    assert [liquid.x[0], liquid.x[-1]] == pytest.approx([0, 1])
    assert liquid.y[0] - liquid.y[-1] == pytest.approx(100 - 64.6, abs=0.3)
    assert "enthalpy_composition" in figures
    assert "enthalpy_composition" not in savarit.step(case, mccabe_thiele=True).figures()
