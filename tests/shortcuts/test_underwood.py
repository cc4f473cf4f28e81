import math
from itertools import product

import numpy as np
import pytest
from scipy.optimize import brentq

from savarit.errors import InfeasibleError
from savarit.solvers.starts.underwood import minimum_reflux, minimum_vapor, underwood_roots

# Perry's Handbook, 8th edition, Table 13-6.
ALPHA = np.array([4.99, 2.62, 2.02, 1.0, 0.864])
FEED = np.array([5.0, 15, 25, 20, 35])
TOP = np.array([0.102, 0.301, 0.473, 0.069, 0.055])


def test_perry_table_13_6():
    theta = underwood_roots(ALPHA, FEED, 1)[2]
    assert theta == pytest.approx(1.3647, abs=1e-4)
    assert np.sum(ALPHA * TOP / (ALPHA - theta)) - 1 == pytest.approx(0.9426, abs=2e-4)


@pytest.mark.parametrize(("q", "x", "y"), [(1, 0.4, 0.625), (0, 0.4 / 1.9, 0.4)])
def test_binary_limit_is_the_feed_pinch(q, x, y):
    limit = minimum_reflux([2.5, 1], [0.4, 0.6], q, 0, 1, 0.95, 0.9)
    assert limit.reflux_ratio == pytest.approx((0.38 / 0.44 - y) / (y - x), rel=1e-12)


def test_preferred_split_follows_kings_formula():
    limit = minimum_reflux([1, 4, 2], [1, 1, 1], 1, 1, 0, 1, 1)
    assert limit.distillate == pytest.approx([0, 1, 1 / 3])
    assert limit.vapor == pytest.approx(7 / 3)


def textbook_limit(alpha, feed, q, keys):
    """The longest run of distributing components whose recoveries are all possible."""
    roots = [
        brentq(lambda t: np.sum(alpha * feed / (alpha - t)) - (1 - q) * feed.sum(), lo, hi)
        for lo, hi in zip(alpha[1:] + 1e-9, alpha[:-1] - 1e-9, strict=True)
    ]
    count = len(alpha)
    runs = product(range(min(keys) + 1), range(max(keys), count))
    for first, last in sorted(runs, key=lambda run: run[0] - run[1]):
        known = dict.fromkeys(range(first), 1) | dict.fromkeys(range(last + 1, count), 0) | keys
        rows = [[*(alpha * feed / (alpha - theta)), -1] for theta in roots[first:last]]
        matrix = np.vstack([rows, np.eye(count + 1)[list(known)]])
        *recoveries, vapor = np.linalg.solve(matrix, [0] * len(rows) + list(known.values()))
        if recoveries[first] <= 1 and recoveries[last] >= 0:
            break
    return vapor, feed * recoveries


def test_non_keys_distribute_as_the_textbook_procedure_finds():
    random = np.random.default_rng(1)
    outside = 0
    for _ in range(300):
        count = random.integers(3, 9)
        alpha = np.exp(np.cumsum(random.uniform(0.02, 0.8, count)))[::-1]
        feed, q = random.uniform(0.02, 1, count), random.uniform(-0.3, 1.3)
        light, heavy = sorted(random.choice(count, 2, replace=False))
        top, bottom = random.uniform(0.55, 0.999, 2)
        vapor, distillate = textbook_limit(alpha, feed, q, {light: top, heavy: 1 - bottom})
        limit = minimum_reflux(alpha, feed, q, light, heavy, top, bottom)
        assert limit.distillate == pytest.approx(distillate, abs=1e-7)
        assert limit.vapor == pytest.approx(max(vapor, distillate.sum(), (1 - q) * feed.sum()))
        assert minimum_vapor(alpha, feed, q, limit.distillate) == pytest.approx(limit.vapor)
        outside += len(limit.roots) > heavy - light
    assert outside > 30


def test_all_distributing_from_a_boiling_feed_is_linear_in_volatility():
    """Shiras, Hanson and Gibson's equation."""
    alpha = np.array([1.3, 1.2, 1.1, 1.0])
    limit = minimum_reflux(alpha, [1, 1, 1, 1], 1, 1, 2, 0.6, 0.6)
    assert limit.distillate == pytest.approx([0.8, 0.6, 0.4, 0.2])


@pytest.mark.parametrize("trace", [0, 1e-12, 1e-40])
@pytest.mark.parametrize("volatility", [9, 2.5, 1.7, 1.2, 1, 0.9])
def test_a_trace_component_changes_nothing(trace, volatility):
    binary = minimum_reflux([2.5, 1], [0.4, 0.6], 0.7, 0, 1, 0.95, 0.9)
    limit = minimum_reflux([2.5, 1, volatility], [0.4, 0.6, trace], 0.7, 0, 1, 0.95, 0.9)
    assert limit.reflux_ratio == pytest.approx(binary.reflux_ratio, rel=1e-9)
    assert 0 <= limit.distillate[2] <= trace


def test_equal_volatilities_act_as_one_component():
    assert minimum_vapor([2, 2, 1], [1, 1, 2], 1, [1, 1, 0]) == pytest.approx(6)
    assert minimum_vapor([2, 2, 1], [1, 1, 2], 1, [1, 0, 0]) == math.inf
    with pytest.raises(InfeasibleError, match="not more volatile"):
        minimum_reflux([2, 2, 1], [1, 1, 2], 1, 0, 1, 0.9, 0.9)


def test_an_easy_split_needs_no_reflux():
    assert minimum_reflux([50, 1], [1, 1], 1, 0, 1, 0.7, 0.7).reflux_ratio == 0
