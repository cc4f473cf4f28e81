import math

import numpy as np
import pytest
from scipy.optimize import brentq, linprog

from savarit.errors import InfeasibleError
from savarit.solvers.underwood import minimum_reflux, minimum_vapor, underwood_roots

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


def test_non_keys_distribute_as_a_linear_programme_finds():
    random = np.random.default_rng(1)
    outside = 0
    for _ in range(150):
        count = random.integers(3, 9)
        alpha = np.exp(np.cumsum(random.uniform(0.02, 0.8, count)))[::-1]
        feed, q = random.uniform(0.02, 1, count), random.uniform(-0.3, 1.3)
        light, heavy = sorted(random.choice(count, 2, replace=False))
        top, bottom = random.uniform(0.55, 0.999, 2)

        def residual(theta, alpha=alpha, feed=feed, q=q):
            return np.sum(alpha * feed / (alpha - theta)) - (1 - q) * feed.sum()

        roots = [brentq(residual, alpha[k + 1] + 1e-9, alpha[k] - 1e-9) for k in range(count - 1)]
        bounds = [(0, 1)] * count + [(None, None)]
        bounds[light], bounds[heavy] = (top, top), (1 - bottom, 1 - bottom)
        rows = [[*(alpha * feed / (alpha - theta)), -1] for theta in roots]
        best = linprog([0] * count + [1], rows, np.zeros(count - 1), bounds=bounds)
        limit = minimum_reflux(alpha, feed, q, light, heavy, top, bottom)
        floor = max(limit.distillate.sum(), (1 - q) * feed.sum())
        assert limit.vapor == pytest.approx(max(best.fun, floor), rel=1e-7)
        assert minimum_vapor(alpha, feed, q, limit.distillate) == pytest.approx(limit.vapor)
        outside += len(limit.roots) > heavy - light
    assert outside > 30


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
