"""Where Underwood's and Fenske's equations are exact, the rigorous limits must equal them."""

import math
import random

import numpy as np
import pytest
from limit_cases import constant_alpha, recoveries
from scipy.optimize import brentq, linprog

import savarit


def underwood(alpha, feed, q, fixed):
    """The reflux ratio and the recoveries: the least vapour that satisfies every root.

    A linear program, so it needs no rule for which components distribute.
    """
    alpha, feed = np.array(alpha, float), np.array(feed, float)

    def excess(theta):
        return np.sum(alpha * feed / (alpha - theta)) - (1 - q) * feed.sum()

    gaps = zip(alpha[1:] * (1 + 1e-12), alpha[:-1] * (1 - 1e-12), strict=True)
    roots = [brentq(excess, *gap, xtol=1e-15) for gap in gaps]
    rows = [[*(alpha * feed / (alpha - theta)), -1] for theta in roots]
    bounds = [(fixed.get(i, 0), fixed.get(i, 1)) for i in range(len(alpha))] + [(0, None)]
    # Outside the keys a component distributes only as far as its root makes it.
    pull = [-1e-4 * (i < min(fixed)) + 1e-4 * (i > max(fixed)) for i in range(len(alpha))]
    best = None
    for first in range(min(fixed) + 1):
        for last in range(max(fixed), len(alpha)):
            own = [(1, 1)] * first + bounds[first : last + 1] + [(0, 0)] * (len(alpha) - last - 1)
            found = linprog(
                [*pull, 1],
                A_ub=rows,
                b_ub=np.zeros(len(rows)),
                A_eq=rows[first:last],
                b_eq=np.zeros(last - first),
                bounds=[*own, bounds[-1]],
            )
            best = found.x if found.success else best
    return best[-1] / (best[:-1] @ feed) - 1, best[:-1]


def fenske(alpha, top, bottom):
    return math.log(top / (1 - top) * bottom / (1 - bottom)) / math.log(alpha)


def random_split(seed):
    rng = random.Random(seed)
    count = rng.randint(3, 6)
    alpha = np.cumprod([1, *(1 / rng.uniform(1.3, 2.5) for _ in range(count - 1))]).tolist()
    light = rng.randrange(count - 1)
    heavy = min(light + rng.randint(1, 2), count - 1)
    top, bottom = (1 - 10 ** rng.uniform(-5, -1) for _ in range(2))
    feed = [rng.uniform(0.2, 1) for _ in alpha]
    return alpha, feed, rng.uniform(0.3, 1.3), light, heavy, top, bottom


@pytest.mark.parametrize(
    ("alpha", "feed", "q", "light", "heavy", "top", "bottom"),
    [
        ([2.5, 1], [4, 6], 1, 0, 1, 0.95, 0.9),
        ([1.7, 1], [7, 3], 0, 0, 1, 0.967, 0.9996),
        ([4, 2, 1], [1, 1, 1], 1, 0, 2, 0.99, 0.99),  # b lies between the keys
        ([1, 0.69, 0.3], [24, 37, 39], 1, 1, 2, 0.7, 0.954),  # a short column does better
        ([2.2, 2, 1, 0.9], [1, 1, 1, 1], 0.5, 1, 2, 0.8, 0.8),  # both non-keys distribute
        *(pytest.param(*random_split(seed), marks=pytest.mark.slow) for seed in range(6)),
    ],
)
def test_the_limits_are_underwoods_and_fenskes(alpha, feed, q, light, heavy, top, bottom):
    specs = recoveries("abcdefgh"[light], top, "abcdefgh"[heavy], bottom)
    result = savarit.limits(constant_alpha(alpha, feed, q, specs))
    ratio, split = underwood(alpha, feed, q, {light: top, heavy: 1 - bottom})
    assert result["minimum_reflux"] == pytest.approx(ratio, rel=2e-5)
    assert abs(result["minimum_reflux"] - ratio) <= result["method"]["reflux_error"]
    assert list(result["distillate"]["recovery"].values()) == pytest.approx(split, abs=1e-4)
    stages = fenske(alpha[light] / alpha[heavy], top, bottom)
    assert result["minimum_stages"] == pytest.approx(stages, rel=1e-7)
    boilup = (ratio + 1) * (split @ feed) - (1 - q) * sum(feed)
    assert result["minimum_reboiler_duty"] == pytest.approx(30e3 * boilup, rel=1e-4)
    assert result["check"]["passed"]
    assert {pinch["kind"] for pinch in result["pinches"]} <= {"feed", "saddle"}


def test_a_binary_pinches_at_its_feed():
    specs = {"distillate.composition.a": 0.95, "bottoms.composition.a": {"max": 0.05}}
    result = savarit.limits(constant_alpha([2.5, 1], [5, 5], 1, specs))
    assert result["minimum_reflux"] == pytest.approx((0.95 / 0.5 - 2.5 * 0.05 / 0.5) / 1.5, 1e-5)
    (pinch,) = result["pinches"]
    assert (pinch["kind"], pinch["temperature"]) == ("feed", None)
    assert pinch["composition"]["a"] == pytest.approx(0.5, abs=1e-3)


def test_a_direct_split_has_a_saddle_above_and_a_feed_pinch_below():
    case = constant_alpha([4, 2, 1], [1, 1, 1], 1, recoveries("a", 0.999, "b", 0.999))
    saddle, feed = savarit.limits(case)["pinches"]
    assert (saddle["kind"], saddle["where"]) == ("saddle", "above feed main")
    assert saddle["composition"]["c"] < 1e-3
    assert (feed["kind"], feed["where"]) == ("feed", "below feed main")


def test_the_non_keys_at_total_reflux_follow_fenske():
    result = savarit.limits(constant_alpha([4, 2, 1], [1, 1, 1], 1, recoveries("a", 0.9, "b", 0.9)))
    odds = (0.1 / 0.9) / 2 ** fenske(2, 0.9, 0.9)
    assert result["total_reflux.distillate.recovery.c"] == pytest.approx(odds / (1 + odds), 1e-6)


def on_the_curve(x, alpha=2.5):
    return alpha * x / (1 + (alpha - 1) * x)


@pytest.mark.slow
@pytest.mark.parametrize(("upper", "lower", "tight"), [(1, 9, "lean"), (9, 1, "rich")])
def test_of_two_feeds_the_tighter_pinch_sets_the_limit(upper, lower, tight):
    feeds = {
        "lean": {"flow": lower, "composition": {"a": 0.3, "b": 0.7}, "q": 1},
        "rich": {"flow": upper, "composition": {"a": 0.6, "b": 0.4}, "q": 1},
    }
    specs = {"distillate.composition.a": 0.98, "bottoms.composition.a": 0.02}
    result = savarit.limits(constant_alpha([2.5, 1], [1, 1], 1, specs, feeds=feeds))
    # McCabe-Thiele: each operating line in turn touches the curve at a feed's composition.
    top = (0.6 * upper + 0.3 * lower - 0.02 * (upper + lower)) / 0.96
    at_rich = (0.98 - on_the_curve(0.6)) / (on_the_curve(0.6) - 0.6)
    y = on_the_curve(0.3)
    at_lean = (top * (0.98 - y) - upper * (0.6 - 0.3)) / (y - 0.3) / top
    assert result["minimum_reflux"] == pytest.approx(max(at_rich, at_lean), rel=1e-4)
    assert result["pinches"]
    assert all(tight in pinch["where"] for pinch in result["pinches"])
    assert result["minimum_stages"] == pytest.approx(fenske(2.5, 0.98, 0.98))


@pytest.mark.slow
def test_a_side_draw_adds_to_the_reflux():
    specs = {
        "distillate.composition.a": 0.98,
        "draws.side.composition.a": {"min": 0.8},
        "bottoms.composition.a": 0.02,
    }
    draws = {"side": {"phase": "liquid", "flow": 2}}
    result = savarit.limits(constant_alpha([2.5, 1], [5, 5], 1, specs, draws=draws))
    # The draw leaves a whole stage, so it may be richer than asked.
    side = result["draws.side.composition.a"]
    assert 0.8 <= side < on_the_curve(0.8)
    top, y = result["distillate.flow"], on_the_curve(0.5)
    expected = (top * (result["distillate.composition.a"] - y) + 2 * (side - 0.5)) / (y - 0.5) / top
    assert result["minimum_reflux"] == pytest.approx(expected, rel=1e-4)
    assert result["minimum_stages"] == pytest.approx(fenske(2.5, 0.98, 0.98))


@pytest.mark.slow
@pytest.mark.parametrize("bound", [True, False])
def test_an_easy_split_needs_no_reflux(bound):
    specs = recoveries("a", 0.9, "b", 0.7)
    specs = specs if bound else {path: value["min"] for path, value in specs.items()}
    result = savarit.limits(constant_alpha([20, 1], [5, 5], 1, specs))
    assert result["minimum_reflux"] == 0
    assert "No reflux is needed" in result["message"]
    # A stripper pinched at its top sends up the vapour in equilibrium with the feed.
    vapor = 0.9 * 5 / on_the_curve(0.5, 20)
    assert result["minimum_reboiler_duty"] == pytest.approx(30e3 * vapor, rel=1e-4)
    assert result["minimum_stages"] == pytest.approx(fenske(20, 0.9, 0.7))


def test_a_vapour_feed_may_need_no_boil_up():
    result = savarit.limits(constant_alpha([6, 1], [5, 5], 0, recoveries("a", 0.5, "b", 0.99)))
    assert (result["minimum_reboiler_duty"], result["minimum_boilup_ratio"]) == (0, 0)
    assert "No boil-up is needed" in result["message"]
    # The bottoms is the liquid in equilibrium with the feed, and all of it is reflux.
    bottoms = 0.99 * 5 / (1 - 1 / 7)
    assert result["minimum_reflux"] == pytest.approx(bottoms / (10 - bottoms), rel=1e-4)


def test_a_stripper_has_a_least_boil_up():
    case = constant_alpha(
        [3, 1], [2, 8], 1, {"distillate.recovery.a": 0.99}, column={"condenser": "none"}
    )
    result = savarit.limits(case)
    assert result["minimum_reflux"] == 0
    vapor = 0.99 * 2 / on_the_curve(0.2, 3)
    assert result["minimum_reboiler_duty"] == pytest.approx(30e3 * vapor, rel=1e-4)
