"""The split of a liquid into two layers at a given temperature and pressure.

The unknowns are θ_i, the logarithm of the amount of each component in the second layer over that in
the first. Newton's method lowers the Gibbs energy in them, from a trial that failed the stability
test. It starts below the energy of the one liquid, and so cannot end in two equal liquids.
"""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import casadi as ca
import numpy as np
from numpy.typing import NDArray

from savarit.thermo.compiled import Array, Compiled, Symbolic, function
from savarit.thermo.liquids.stability import LnPhi, Mask, Stability, TangentPlane, ratios

Rows = NDArray[np.intp]

# Two liquids whose mole fractions all differ by less than this are one.
DISTINCT = 1e-5
# Of the differences in ln fugacity. The second serves where rounding stops short of the first.
_TOLERANCE, _ACCEPTABLE = 2e-14, 1e-11
_LONGEST_STEP = 2.0
# Newton steps from the layers of a similar liquid, and from a trial.
_WARM_STEPS, _COLD_STEPS = 7, 60
# A mixture with several gaps may split again, from a first pair of layers into a better one.
_RESPLITS = 3
# A single liquid counts as aqueous with this much of the most polar component.
_AQUEOUS = 0.8


class Layers(NamedTuple):
    """Liquids by row. One that does not split is both its layers, with a fraction of 0 or 1.

    ``ln_k`` is ln(aqueous/organic), which an absent component has too.
    """

    is_split: Mask
    aqueous_fraction: Array
    organic: Array
    aqueous: Array
    ln_k: Array


class _Pair(NamedTuple):
    """Two layers in either order, and their Gibbs energy: infinite where none were found."""

    theta: Array
    shares: Array
    first: Array
    second: Array
    gibbs: Array

    def take(self, rows: Rows, other: "_Pair") -> Mask:
        """Replace these rows where the other pair has less energy, and say where that is."""
        better = other.gibbs < self.gibbs[rows] - 1e-13
        for mine, theirs in zip(self, other, strict=True):
            mine[rows[better]] = theirs[better]
        return better

    @property
    def ln_k(self) -> Array:
        return self.theta + np.log(self.shares[:, :1] / self.shares[:, 1:])


class LiquidSplit:
    """``polar`` gives the place of the component in which the aqueous layer is the richer."""

    def __init__(
        self, ln_phi: LnPhi, margin: LnPhi, count: int, tunable: int, polar: Callable[[], int]
    ) -> None:
        self.ln_phi, self._margin, self._polar = ln_phi, margin, polar
        self._count, self._tunable = count, tunable
        self.stability = TangentPlane(ln_phi, margin, count, tunable)

    def __call__(
        self, T: Array, P: Array, x: Array, p: Array, near: Layers | None = None
    ) -> Layers:
        """``near`` holds the layers of similar liquids. It saves time, and changes nothing."""
        count, given = len(x), np.column_stack([T, P, x])
        pair = _Pair(0 * x, np.ones((count, 2)), x.copy(), x.copy(), np.full(count, np.inf))
        with np.errstate(all="ignore"):
            if near is not None and len(rows := np.flatnonzero(near.is_split)):
                share = near.aqueous_fraction[rows, None].clip(1e-9, 1 - 1e-9)
                theta = near.ln_k[rows] + np.log(share / (1 - share))
                pair.take(rows, self._descend(given[rows], theta, p, _WARM_STEPS))
            rows = np.arange(count)
            for _ in range(_RESPLITS):
                test = self.stability(T[rows], P[rows], pair.first[rows], p, pair.ln_k[rows])
                if not test.splits.any():
                    break
                if not len(rows := self._improve(pair, given, rows, test, p)):
                    break
        return self._named(pair, x)

    def _improve(self, pair: _Pair, given: Array, rows: Rows, test: Stability, p: Array) -> Rows:
        """Pair each trial that lies below the plane with each present layer. Say what changed."""
        rows, ln_k = rows[test.splits], (test.ln_k - test.distance[:, None])[test.splits]
        again = np.isfinite(pair.gibbs[rows])
        from_second = ln_k[again] - pair.ln_k[rows[again]]
        changed = pair.take(rows, self._from_ratios(given[rows], ln_k, p))
        if again.any():
            found = self._from_ratios(given[rows[again]], from_second, p)
            changed[again] |= pair.take(rows[again], found)
        return rows[changed]

    def _from_ratios(self, given: Array, ln_k: Array, p: Array) -> _Pair:
        """Start with the share that one Newton step from none gives Rachford and Rice's sum."""
        x, excess = given[:, 2:], np.expm1(ln_k)
        share = ((x * excess).sum(axis=1) / (x * excess**2).sum(axis=1)).clip(1e-12, 0.5)
        return self._descend(given, ln_k + np.log(share / (1 - share))[:, None], p, _COLD_STEPS)

    def _descend(self, given: Array, theta: Array, p: Array, steps: int) -> _Pair:
        n = self._count
        state = np.column_stack([theta, 0 * theta, np.full((len(theta), 2), 1e300)])
        found, going = np.zeros((len(theta), 2 * n + 3)), np.arange(len(theta))
        for _ in range(steps):
            state[going], shown, more = self._step(len(going), given[going], state[going], p)
            moved = more[:, 0] > 0
            found[going[moved]] = shown[moved]
            if not len(going := going[more[:, 1] > 0]):
                break
        first, second, shares, margin = found[:, :n], found[:, n:-3], found[:, -3:-1], found[:, -1]
        real = (state[:, -1] < _ACCEPTABLE) & (margin >= 0)
        real &= np.abs(first - second).max(axis=1) > DISTINCT
        return _Pair(state[:, :n], shares, first, second, np.where(real, state[:, -2], np.inf))

    def _named(self, pair: _Pair, x: Array) -> Layers:
        """Tell the aqueous layer from the organic one."""
        polar, is_split, ln_k = self._polar(), np.isfinite(pair.gibbs), pair.ln_k
        turned = ln_k[:, polar, None] < 0
        share = np.where(turned[:, 0], pair.shares[:, 0], pair.shares[:, 1])
        return Layers(
            is_split,
            np.where(is_split, share, x[:, polar] > _AQUEOUS),
            np.where(turned, pair.second, pair.first),
            np.where(turned, pair.first, pair.second),
            np.where(turned, -ln_k, ln_k),
        )

    @cached_property
    def _step(self) -> Compiled:
        """Try a step. If it lowers the energy, take it and make the next; else shorten it.

        The state is θ, the step from it, and the energy and the error at θ.
        """
        n = self._count
        T, P, x = ca.SX.sym("T"), ca.SX.sym("P"), ca.SX.sym("x", n)
        p, trial = ca.SX.sym("p", self._tunable), ca.SX.sym("trial", n)
        kept = 1 / (1 + ratios(trial))
        amounts = [x * kept, x * kept * ratios(trial)]
        shares = [ca.sum1(each) for each in amounts]
        layers = [each / share for each, share in zip(amounts, shares, strict=True)]
        ln_phi = [self.ln_phi(T, P, each, p) for each in layers]
        gibbs = sum(
            ca.dot(amount, ca.log(ca.fmax(layer, 1e-300)) + own)
            for amount, layer, own in zip(amounts, layers, ln_phi, strict=True)
        )
        gap = trial + ca.log(shares[0] / shares[1]) + ln_phi[1] - ln_phi[0]
        newton = _downhill(ca.jacobian(gap, trial), gap)
        newton /= ca.fmax(ca.norm_inf(newton) / _LONGEST_STEP, 1)
        margin = ca.fmin(*(self._margin(T, P, each, p) for each in layers))
        shown = ca.vertcat(*layers, *shares, margin)
        onward = ca.vertcat(trial, newton, gibbs, ca.norm_inf(gap))

        state = ca.SX.sym("state", 2 * n + 2)
        theta, step, energy, error = state[:n], state[n:-2], state[-2], state[-1]
        onward, shown = ca.substitute([onward, shown], [trial], [theta + step])
        is_lower = onward[-2] <= energy + 1e-14 * (1 + ca.fabs(energy))
        stalls = ca.logic_and(error < _ACCEPTABLE, onward[-1] > error / 4)
        after = ca.if_else(is_lower, onward, ca.vertcat(theta, step / 4, energy, error))
        goes_on = (after[-1] > _TOLERANCE) * (1 - stalls) * (after[-1] < 1e300)
        outputs = [after, shown, ca.vertcat(is_lower, goes_on)]
        return Compiled(function("split", [ca.vertcat(T, P, x), state, p], outputs, merge=False))


def _downhill(jacobian: Symbolic, gap: Symbolic) -> Symbolic:
    """Newton's step, with each pivot made positive so that it lowers the energy.

    The Jacobian is the Hessian times a positive diagonal, so elimination needs no row exchanges.
    """
    n, rows = gap.numel(), ca.horzcat(ca.densify(jacobian), -gap)
    for k in range(n):
        rows[k, :] = rows[k, :] / ca.fmax(ca.fabs(rows[k, k]), 1e-13)
        for below in range(k + 1, n):
            rows[below, :] = rows[below, :] - rows[below, k] * rows[k, :]
    step = rows[:, n]
    for k in range(n - 2, -1, -1):
        step[k] = step[k] - rows[k, k + 1 : n] @ step[k + 1 :]
    return step
