"""The fewest equilibrium stages: the column at total reflux.

There the liquid on each stage is the vapour from the one below, so all products lie on one chain
of bubble points that starts at the bottoms. Part of a stage takes that part of its ln K, which
gives Fenske's equation exactly when the volatilities are constant. The height of the distillate on
the chain is minimised, with every component balanced and the specifications met.
"""

import math
from itertools import product
from typing import NamedTuple

import numpy as np

from savarit.errors import InfeasibleError, NotConvergedError
from savarit.models.profile import Array
from savarit.solvers.numerics.system import Indices
from savarit.solvers.starts.split import Share
from savarit.thermo import Mixture, State
from savarit.watch import checkpoint

# Keeps a fraction above the underflow of a float, near exp(-708).
_LEAST_LOG = -600.0
# Of the forward differences. Their error only slows Newton's method, and leaves the answer alone.
_STEP = 1e-6
# The residual of a solution, which is a tenth of what a column's check allows.
_ACCEPTABLE = 1e-8
# Each chain costs a bubble point a stage, so a search that has strayed is ended for another start.
_CHAINS_PER_PRODUCT = 25


class TotalReflux(NamedTuple):
    """The fewest stages, with the component flows of the distillate, each draw and the bottoms."""

    stages: float
    products: Array
    residual: float


def _normalised(logs: Array) -> Array:
    top = logs.max(axis=-1, keepdims=True)
    return logs - top - np.log(np.exp(logs - top).sum(axis=-1, keepdims=True))


class _Chain:
    """Bubble points from the bottoms up, in the ln fractions of the components ``present``.

    One that is not ``upward`` is the mirror image: dew points, from the distillate down.
    """

    def __init__(self, mixture: Mixture, pressure: float, present: Indices, upward: bool) -> None:
        self.mixture, self.pressure, self.present = mixture, pressure, present
        self.upward = upward

    def whole(self, logs: Array) -> Array:
        x = np.zeros((*logs.shape[:-1], self.mixture.count))
        x[..., self.present] = np.exp(np.maximum(logs, _LEAST_LOG))
        return x

    def _gain(self, T: Array | float, here: Array, beyond: Array) -> Array:
        """What one stage adds to each logarithm."""
        x, y = (here, beyond) if self.upward else (beyond, here)
        ln_k = self.mixture.evaluate("ln_k", T, self.pressure, x, y)[..., self.present]
        return ln_k if self.upward else -ln_k

    def climb(self, ln_x: Array, stages: int) -> tuple[Array, Array]:
        """The liquid after 0 to ``stages`` stages, and the temperature of each but the last."""
        liquids, temperatures = [_normalised(ln_x)], []
        state: State | None = None
        saturate = self.mixture.bubble_point if self.upward else self.mixture.dew_point
        for _ in range(stages):
            here = self.whole(liquids[-1])
            state = saturate(self.pressure, here, state)
            gain = self._gain(state.temperature, here, state.y if self.upward else state.x)
            liquids.append(_normalised(liquids[-1] + gain))
            temperatures.append(state.temperature)
        return np.array(liquids), np.array(temperatures)

    def slopes(self, liquids: Array, T: Array) -> Array:
        """The derivative of each liquid with respect to the first, before it was normalised."""
        stages, count = len(T), liquids.shape[1]
        points = np.column_stack([liquids[:-1], liquids[1:], T])

        def residuals(points: Array) -> Array:
            ln_x, ln_y = _normalised(points[:, :count]), points[:, count:-1]
            gain = self._gain(points[:, -1], self.whole(ln_x), self.whole(_normalised(ln_y)))
            return np.column_stack([ln_y - ln_x - gain, np.exp(ln_y).sum(axis=1)])

        width = points.shape[1]
        nudged = points[:, None] + _STEP * np.vstack([np.zeros(width), np.eye(width)])
        values = residuals(nudged.reshape(-1, width)).reshape(stages, width + 1, count + 1)
        jacobian = (values[:, 1:] - values[:, :1]).transpose(0, 2, 1) / _STEP
        each = -np.linalg.solve(jacobian[:, :, count:], jacobian[:, :, :count])[:, :count]
        found = [np.eye(count) - np.exp(liquids[0])]
        for stage in each:
            found.append(stage @ found[-1])
        return np.array(found)


class _Problem:
    """The least height of the distillate on a chain, with the balances and specifications met.

    The unknowns are the ln of each component's flow in the bottoms, then the ln flow of each other
    product, then their heights. Flows are shares of the feed.
    """

    def __init__(self, chain: _Chain, fed: Array, shares: list[Share]) -> None:
        mixture, present = chain.mixture, chain.present
        self.chain, self.count, self.chains = chain, len(present), 0
        self.ln_fed = np.log(fed[present] / fed.sum())
        self.others = len(shares[0].part) - 1
        sums = [np.eye(mixture.count)[i] * np.ones((self.others + 1, 1)) for i in present]
        sums += [share.part for share in shares] + [share.rest for share in shares]
        with np.errstate(divide="ignore"):
            self.ln_weights = np.log([weights[:, present].ravel() for weights in sums])
        self.odds = np.array([share.log_odds for share in shares])
        self.signs = np.array(
            [1.0] * self.count + [-1.0 if s.side == "max" else 1.0 for s in shares]
        )
        self.exact = np.array([True] * self.count + [share.side == "value" for share in shares])
        self._last: tuple[bytes, Array, Array, Array] | None = None

    def _products(self, unknowns: Array) -> tuple[Array, Array]:
        """The ln of each product's component flows, and its derivatives."""
        count, others = self.count, self.others
        ln_flows, heights = unknowns[count:-others], np.maximum(unknowns[-others:], 0.0)
        liquids, temperatures = self.chain.climb(unknowns[:count], int(heights.max()) + 1)
        slopes = self.chain.slopes(liquids, temperatures)
        logs, rates = np.zeros((others + 1, count)), np.zeros((others + 1, count, len(unknowns)))
        for k, height in enumerate(heights):
            stage, part = int(height), height % 1
            ln_x = _normalised((1 - part) * liquids[stage] + part * liquids[stage + 1])
            centred = np.eye(count) - np.exp(ln_x)
            logs[k] = ln_flows[k] + ln_x
            rates[k, :, :count] = centred @ ((1 - part) * slopes[stage] + part * slopes[stage + 1])
            rates[k, :, count + k] = 1.0
            rates[k, :, count + others + k] = centred @ (liquids[stage + 1] - liquids[stage])
        logs[-1], rates[-1, :, :count] = unknowns[:count], np.eye(count)
        return logs, rates.reshape(-1, len(unknowns))

    def evaluate(self, unknowns: Array) -> tuple[Array, Array, Array]:
        """The balances and the margins in log odds, their derivatives, and the products."""
        if self._last is None or self._last[0] != unknowns.tobytes():
            checkpoint()
            self.chains += 1
            if self.chains > _CHAINS_PER_PRODUCT * self.others:
                raise NotConvergedError("The column at total reflux did not converge.")
            logs, rates = self._products(unknowns)
            terms = self.ln_weights + logs.ravel()
            sums = np.logaddexp.reduce(terms, axis=1)
            table = np.column_stack([sums, np.exp(terms - sums[:, None]) @ rates])
            parts, rests = np.split(table[self.count :], 2)
            table = np.vstack([table[: self.count], parts - rests])
            table[:, 0] -= np.append(self.ln_fed, self.odds)
            table *= self.signs[:, None]
            self._last = unknowns.tobytes(), table[:, 0], table[:, 1:], logs
        return self._last[1:]

    def solve(self, start: Array, most: float) -> tuple[Array, float]:
        """The unknowns, and their worst residual if they are an optimum."""
        if self.others == 1 and self.exact.all() and len(self.exact) == len(start):
            unknowns, residual = self._by_newton(start, most)
            if residual < _ACCEPTABLE:
                return unknowns, residual
            self.chains = 0
        return self._by_slsqp(start, most)

    def _by_newton(self, unknowns: Array, most: float) -> tuple[Array, float]:
        """Solve two exact specifications, which leave nothing for SLSQP to minimise."""
        for _ in range(15):
            residuals, jacobian, _ = self.evaluate(unknowns)
            if (worst := float(np.abs(residuals).max())) < 1e-3 * _ACCEPTABLE:
                return unknowns, worst
            step = np.linalg.lstsq(jacobian, -residuals, rcond=None)[0]
            reach = max(abs(step[-2]), abs(step[-1]) / (0.6 * unknowns[-1] + 1), 1.0)
            unknowns = unknowns + step / reach
            if not 0 < unknowns[-1] < most:
                break
        return unknowns, math.inf

    def _by_slsqp(self, start: Array, most: float) -> tuple[Array, float]:
        from scipy.optimize import minimize

        top = self.count + self.others
        gradient = np.eye(len(start))[top]
        # Each draw lies below the distillate.
        below = gradient - np.eye(len(start))[top + 1 :]

        def rows(kind: str, mask: Array) -> dict[str, object]:
            return {
                "type": kind,
                "fun": lambda u: self.evaluate(u)[0][mask],
                "jac": lambda u: self.evaluate(u)[1][mask],
            }

        constraints = [rows("eq", self.exact), rows("ineq", ~self.exact)]
        constraints.append({"type": "ineq", "fun": lambda u: below @ u, "jac": lambda u: below})
        bounds = [(None, 0.0)] * self.count + [(-40.0, 0.0)] * self.others
        outcome = minimize(
            lambda u: u[top],
            start,
            jac=lambda u: gradient,
            method="SLSQP",
            bounds=bounds + [(0.0, most)] * self.others,
            constraints=constraints,
            options={"ftol": 1e-10, "maxiter": 40},
        )
        residuals = self.evaluate(outcome.x)[0]
        worst = float(np.where(self.exact, np.abs(residuals), -residuals).max())
        return outcome.x, worst if outcome.success else math.inf

    def start_from(self, products: Array, height: float) -> Array:
        """The unknowns for these products, with the draws spread evenly below the distillate."""
        shares = products[:, self.chain.present] / products.sum()
        logs = np.log(np.maximum(shares, 1e-300))
        others = self.others
        heights = height * (1 - np.arange(others) / others)
        return np.concatenate([logs[-1], np.log(shares[:-1].sum(axis=1)), heights])


def fewest_stages(
    mixture: Mixture,
    pressure: float,
    shares: list[Share],
    starts: list[tuple[Array, float]],
    most: float,
) -> TotalReflux | None:
    """From the first of the ``starts`` that works, each some products and a stage count.

    A chain that runs into a distillation boundary forgets where it came from, so each start is
    tried from both ends. None if no chain of up to ``most`` stages is found for the ``shares``.
    """
    fed = starts[0][0].sum(axis=0)
    for (products, height), way in product(starts, (1, -1)):
        turned = [s._replace(part=s.part[::way], rest=s.rest[::way]) for s in shares]
        chain = _Chain(mixture, pressure, np.flatnonzero(fed > 0), upward=way > 0)
        problem = _Problem(chain, fed, [share for share in turned if 0 < share.target < 1])
        start = problem.start_from(products[::way], min(height, most))
        try:
            unknowns, residual = problem.solve(start, most)
        except (InfeasibleError, NotConvergedError, np.linalg.LinAlgError):
            # It went astray, or met a mixture with no bubble point. Another start may not.
            continue
        if residual < _ACCEPTABLE:
            flows = chain.whole(problem.evaluate(unknowns)[2])[::way] * fed.sum()
            return TotalReflux(float(unknowns[-problem.others]), flows, residual)
    return None
