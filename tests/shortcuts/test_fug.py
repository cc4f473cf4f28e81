import json
import math
from pathlib import Path

import numpy as np
import pytest

import savarit
from savarit import Case, InfeasibleError, InvalidCaseError

CASES = Path(__file__).parents[2] / "cases"
RECOVERIES = {"distillate.recovery.a": 0.95, "bottoms.recovery.b": 0.95}


def column(specs, volatility=None, feed=None, q=1, **more):
    volatility = volatility or {"a": 2.5, "b": 1}
    flows = dict(zip(volatility, feed or [50] * len(volatility), strict=True))
    return Case(
        thermo={
            "components": list(volatility),
            "model": "constant-alpha",
            "volatility": volatility,
        },
        feeds={"main": {"component_flow": flows, "q": q}},
        specs=specs,
        column=more,
    )


def real(composition, specs, model="nrtl", pressure="1 atm", **state):
    feed = {"flow": "100 mol/s", "composition": composition, **(state or {"vapor_fraction": 0})}
    return Case(
        thermo={"components": list(composition), "model": model},
        column={"pressure": pressure},
        feeds={"main": feed},
        specs=specs,
    )


def test_perry_example_1():
    result = savarit.shortcut(CASES / "perry" / "example-01.toml")
    assert (result["light_key"], result["heavy_key"]) == ("n-butane", "isopentane")
    # Perry stops iterating at 7 assumed and 6.85 found.
    assert 6.8 < result["minimum_stages"] < 7
    assert result["reflux_ratio"] == pytest.approx(2.519, abs=0.01)
    assert result["minimum_reflux_fenske_split"] == pytest.approx(0.9782, abs=0.01)
    top = list(result["distillate.composition"].values())
    assert top == pytest.approx([0.1004, 0.2996, 0.4852, 0.07, 0.0448], abs=0.002)
    assert result["bottoms.composition.n-butane"] == pytest.approx(0.0168, abs=0.002)
    assert result["equilibrium_stages"] == 10
    assert result["distillate.temperature"] is None


def test_perry_table_13_6():
    volatility = {"c3": 4.99, "ic4": 2.62, "nc4": 2.02, "ic5": 1, "nc5": 0.864}
    specs = {"distillate.recovery.nc4": 23.3 / 25, "bottoms.recovery.ic5": 16.6 / 20}
    result = savarit.shortcut(column(specs, volatility, [5, 15, 25, 20, 35]))
    assert result["underwood_roots"] == pytest.approx([1.3647], abs=1e-4)
    assert result["minimum_stages"] == pytest.approx(6, abs=0.03)
    # The table's distillate is rounded to 0.1 mol in 49.
    assert result["minimum_reflux_fenske_split"] == pytest.approx(0.9426, abs=0.005)
    assert result["minimum_reflux"] < result["minimum_reflux_fenske_split"]


def test_binary_by_hand():
    result = savarit.shortcut(column(RECOVERIES | {"reflux_ratio": 1.65}))
    fewest = math.log(19 * 19) / math.log(2.5)
    assert result["minimum_stages"] == pytest.approx(fewest)
    assert result["minimum_reflux"] == pytest.approx((0.95 / 0.5 - 2.5 * 0.05 / 0.5) / 1.5)
    # X = 0.55 / 2.65 = 0.20755 gives Y = 0.45405 in Perry's eq. 13-30.
    assert result["fractional_stages"] == pytest.approx((fewest + 0.45405) / 0.54595, rel=1e-4)
    assert (result["stages"], result["equilibrium_stages"], result["feeds.main.stage"]) == (
        14,
        13,
        8,
    )
    assert result["reboiler.duty"] == pytest.approx(2.65 * 50 * 30e3)
    assert result["warnings"] == []


def test_kirkbride_puts_more_stages_at_the_purer_end():
    specs = {"distillate.composition.a": 0.999, "bottoms.composition.b": 0.9}
    result = savarit.shortcut(column(specs))
    group = (0.1 / 0.001) ** 2 * (0.999 - 0.5) / (0.5 - 0.1)
    assert result["rectifying_stages"] / result["stripping_stages"] == pytest.approx(group**0.206)


def test_every_way_to_state_one_column_gives_that_column():
    mix = {"benzene": 0.3, "toluene": 0.4, "p-xylene": 0.3}
    keys = {"distillate.recovery.toluene": 0.98, "bottoms.recovery.p-xylene": 0.97}
    base = savarit.shortcut(real(mix, keys | {"reflux_factor": 1.4}, "ideal"))
    splits = [
        ("distillate.composition.p-xylene", "bottoms.composition.toluene"),
        ("distillate.flow", "bottoms.mass_composition.p-xylene"),
        ("bottoms.mass_flow", "distillate.mass_composition.p-xylene"),
        ("distillate.feed_ratio", "bottoms.component_flow.toluene"),
    ]
    ways = [(*pair, "reflux_ratio") for pair in splits]
    ways += [(*keys, path) for path in ("boilup_ratio", "reflux.mass_flow", "reboiler.duty")]
    ways += [("reflux.flow", "distillate.recovery.toluene", "distillate.flow")]
    for paths in ways:
        result = savarit.shortcut(real(mix, {path: base[path] for path in paths}, "ideal"))
        for key in ("minimum_stages", "minimum_reflux", "fractional_stages", "distillate.flow"):
            assert result[key] == pytest.approx(base[key], rel=1e-6), paths


@pytest.mark.slow
def test_random_splits_are_found_again_from_purities():
    random = np.random.default_rng(2)
    for _ in range(25):
        count = int(random.integers(2, 8))
        alpha = np.exp(-np.cumsum(random.uniform(0.05, 1, count)))
        feed, k = random.uniform(1, 50, count), int(random.integers(count - 1))
        up, down = random.uniform(1, 12), -random.uniform(1, 12)
        fewest = (up - down) / math.log(alpha[k] / alpha[k + 1])
        ratio = math.exp(up) * (alpha / alpha[k]) ** fewest
        top, bottom = feed * ratio / (1 + ratio), feed / (1 + ratio)
        specs = {
            f"distillate.composition.c{k + 1}": {"max": top[k + 1] / top.sum()},
            f"bottoms.composition.c{k}": {"max": bottom[k] / bottom.sum()},
        }
        volatility = {f"c{i}": value for i, value in enumerate(alpha.tolist())}
        result = savarit.shortcut(column(specs, volatility, feed.tolist(), random.uniform(0, 1)))
        assert result["minimum_stages"] == pytest.approx(fewest, rel=1e-6)
        assert (result["light_key"], result["heavy_key"]) == (f"c{k}", f"c{k + 1}")


def test_the_tightest_bounds_bind():
    specs = {path: {"min": value} for path, value in RECOVERIES.items()}
    result = savarit.shortcut(column(specs | {"distillate.composition.a": {"min": 0.99}}))
    assert result["minimum_stages"] == pytest.approx(math.log(99 * (50 - 47.5 / 99) / 2.5, 2.5))


def test_a_component_between_the_keys_distributes():
    specs = {"distillate.recovery.a": 0.99, "bottoms.recovery.c": 0.99}
    result = savarit.shortcut(column(specs, {"a": 4, "b": 2, "c": 1, "none": 3}, [10, 10, 10, 0]))
    assert result["distillate.recovery.b"] == pytest.approx(0.5)
    assert result["distillate_at_minimum_reflux.b"] == pytest.approx(10 * (0.99 + 2 * 0.01) / 3)
    assert len(result["underwood_roots"]) == 2


@pytest.mark.parametrize("trace", [1e-12, 1e-40])
@pytest.mark.parametrize("volatility", [1.1, 1.45, 2.4])
def test_a_trace_between_the_keys_changes_nothing(trace, volatility):
    case = column(RECOVERIES, {"a": 2.5, "b": 1, "c": volatility}, [50, 50, trace])
    assert savarit.shortcut(case)["minimum_reflux"] == pytest.approx(1.1)


def test_a_very_sharp_split_keeps_its_feed_inside_the_column():
    specs = {"distillate.flow": 60, "reflux_ratio": 8}
    result = savarit.shortcut(column(specs, {"a": 100, "b": 1}, stages=150))
    assert result["distillate.recovery.b"] == pytest.approx(0.2)
    assert 2 <= result["feeds.main.stage"] < 150


def test_stages_set_the_reflux_and_both_together_set_the_split():
    designed = savarit.shortcut(column(RECOVERIES, stages=14))
    assert designed["fractional_stages"] == 13
    for paths in (
        ("reflux_ratio", "distillate.flow"),
        ("reflux.flow", "boilup.flow"),
        ("reflux_factor", "bottoms.composition.b"),
    ):
        rated = savarit.shortcut(column({path: designed[path] for path in paths}, stages=14))
        assert rated["distillate.composition.a"] == pytest.approx(0.95)


def test_the_default_reflux_yields_to_bounds():
    assert savarit.shortcut(column(RECOVERIES))["reflux_factor"] == pytest.approx(1.2)
    assert savarit.shortcut(column(RECOVERIES, stages={"max": 12}))["stages"] == 12
    assert (
        savarit.shortcut(column(RECOVERIES | {"reflux_ratio": {"max": 1.2}}))["reflux_ratio"] == 1.2
    )


def test_partial_condenser_and_efficiency():
    result = savarit.shortcut(
        column(RECOVERIES | {"reflux_ratio": 1.65}, condenser="partial", efficiency=0.5)
    )
    assert result["stages"] == math.ceil((12.604 - 2) / 0.5) + 2
    assert result["condenser.duty"] == pytest.approx(-1.65 * 50 * 30e3)


def test_an_easy_split_has_no_negative_reflux():
    result = savarit.shortcut(column(dict.fromkeys(RECOVERIES, 0.7), {"a": 50, "b": 1}))
    assert (result["minimum_reflux"], result["reflux_ratio"]) == (0, 0.1)


@pytest.mark.parametrize(
    ("case", "error", "words"),
    [
        (column(RECOVERIES, stages=6), InfeasibleError, "Too few stages.*6.427"),
        (column(RECOVERIES | {"reflux_ratio": 1.0}), InfeasibleError, "minimum of 1.1"),
        (
            column({"distillate.composition.a": 0.9, "distillate.flow": 80}),
            InfeasibleError,
            "mass balance",
        ),
        (column(dict.fromkeys(RECOVERIES, 0.2)), InfeasibleError, "less volatile"),
        (column({"distillate.recovery.a": 0.9}), InvalidCaseError, "needs two"),
        (column(RECOVERIES | {"reflux_ratio": 2}, stages=20), InvalidCaseError, "too many"),
        (column(RECOVERIES, condenser="none"), InvalidCaseError, "column.condenser"),
        (
            column(
                {"distillate.composition.a": {"min": 0.9}, "distillate.composition.b": {"max": 0.1}}
            ),
            InvalidCaseError,
            "same thing",
        ),
    ],
)
def test_refusals(case, error, words):
    with pytest.raises(error, match=words):
        savarit.shortcut(case)


def test_non_ideal_mixtures_are_warned_of_and_azeotropes_refused():
    def run(purity):
        specs = {"distillate.composition.ethanol": purity, "distillate.recovery.ethanol": 0.99}
        return savarit.shortcut(real({"ethanol": 0.12, "water": 0.88}, specs))

    assert any("too non-ideal" in warning for warning in run(0.8)["warnings"])
    with pytest.raises(InfeasibleError, match="ethanol/water azeotrope"):
        run(0.95)
    specs = {"distillate.recovery.benzene": 0.99, "bottoms.recovery.toluene": 0.99}
    cold = real({"benzene": 0.5, "toluene": 0.5}, specs, "ideal", temperature="20 degC")
    result = savarit.shortcut(cold)
    assert result["warnings"] == []
    assert result["feeds.main.q"] == pytest.approx(1.35, abs=0.03)  # 1 + 160 × 72 / 33,000


def test_output():
    result = savarit.shortcut(CASES / "perry" / "example-01.toml")
    assert "Minimum reflux" in str(result)
    assert set(result.figures()) == {"gilliland", "recovery"}
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["check"]["passed"]
