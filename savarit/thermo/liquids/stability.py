"""Michelsen's (1982) tangent-plane test of a liquid, from a trial liquid of each pure component.

A trial w lies at the distance Σ w_i [ln(w_i φ_i(w)) - ln(x_i φ_i(x))] above the plane that touches
the Gibbs energy at x. The liquid x splits if any trial lies below it.

Successive substitution lowers each trial. Near a plait point that crawls, so every third pass is
carried on along its dominant eigenvector (Crowe and Nishio, 1975). It needs no derivative, and so
costs almost nothing to compile.
"""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import casadi as ca
import numpy as np
from numpy.typing import NDArray

from savarit.thermo.compiled import Array, Compiled, Symbolic, function

Mask = NDArray[np.bool_]
# ln φ of a liquid as a function of T, P, x and the parameters, but for terms that no x changes.
LnPhi = Callable[[Symbolic, Symbolic, Symbolic, Symbolic], Symbolic]

# Below this distance a liquid splits. It is well clear of rounding, and of any split that matters.
UNSTABLE = -1e-9
_MOST_CYCLES = 60
# A trial has come to rest once its step is this small beside its distance from the plane.
_AT_REST, _SMALLEST_STEP = 0.02, 1e-7
# A well beside x would make the steps towards x shrink with the square of the way left. A trial
# whose step is so many times longer than that will meet none.
_HOMING, _HOME = 12.0, 1e-4
_LARGEST_LN_K = 200.0
# A leap covers at most this share of the way to equal liquids, and so cannot pass a shallow well.
_LONGEST_LEAP = 0.6
_LARGEST_LN_K_LEAP = 3.0
_TINY = 1e-300


class Stability(NamedTuple):
    """By liquid: the least distance of any trial, and that trial's ln(w/x).

    The distance is zero where every trial falls onto the liquid itself.
    """

    distance: Array
    ln_k: Array

    @property
    def splits(self) -> Mask:
        return self.distance < UNSTABLE


class TangentPlane:
    """``margin`` is negative where an equation of state has no liquid."""

    def __init__(self, ln_phi: LnPhi, margin: LnPhi, count: int, tunable: int) -> None:
        self._ln_phi, self._margin, self._count = ln_phi, margin, count
        self._T, self._P = ca.SX.sym("T"), ca.SX.sym("P")
        self._x, self._p = ca.SX.sym("x", count), ca.SX.sym("p", tunable)

    def __call__(
        self,
        T: Array,
        P: Array,
        x: Array,
        p: Array,
        partner: Array | None = None,
        shift: Array | None = None,
    ) -> Stability:
        """``partner`` is ln(w/x) of a layer that is known to touch the same plane, or zero.

        With ``shift``, x is a vapour, whose ln φ exceeds that of a like liquid by so much.
        """
        liquids, n = x.shape
        own, starts, margin = self._begin(T, P, x, p)
        if shift is not None:
            own, starts, margin = own + shift, starts + np.tile(shift, n), np.ones_like(margin)
        partner = 0 * x if partner is None else partner
        given = np.concatenate([T[:, None], P[:, None], x, own, partner], axis=1).repeat(n, axis=0)
        ln_k, distance = starts.reshape(-1, n), np.zeros(liquids * n)
        going = ((x > 0) & (margin >= 0)).ravel().nonzero()[0]
        found = np.zeros(ln_k.shape)
        for _ in range(_MOST_CYCLES):
            if not len(going):
                break
            onward, reached, verdict = self._cycle(len(going), given[going], ln_k[going], p)
            ln_k[going] = onward
            lower = (verdict[:, 0] < distance[going]).nonzero()[0]
            if len(lower):
                distance[going[lower]], found[going[lower]] = verdict[lower, 0], reached[lower]
            going = going[verdict[:, 1] > 0]
        best = distance.reshape(liquids, n).argmin(axis=1) + n * np.arange(liquids)
        return Stability(distance[best], found[best])

    def _begin(self, T: Array, P: Array, x: Array, p: Array) -> tuple[Array, Array, Array]:
        """The liquid's own ln φ, the ln K after one pass from each pure trial, and its margin."""
        liquids, n = x.shape
        rows = np.empty((liquids, n + 1, n + 2))
        rows[:, :, 0], rows[:, :, 1] = T[:, None], P[:, None]
        rows[:, 0, 2:], rows[:, 1:, 2:] = x, self._pure_trials
        ln_phi, margin = self._liquid(liquids * (n + 1), rows.reshape(-1, n + 2), p)
        ln_phi = ln_phi.reshape(liquids, n + 1, n)
        return ln_phi[:, 0], (ln_phi[:, :1] - ln_phi[:, 1:]).reshape(liquids, -1), margin[:: n + 1]

    @cached_property
    def _pure_trials(self) -> Array:
        return (1 - 1e-6) * np.eye(self._count) + 1e-6 / self._count

    @cached_property
    def _liquid(self) -> Compiled:
        state = self._T, self._P, self._x, self._p
        inputs, outputs = (
            [ca.vertcat(*state[:3]), self._p],
            [self._ln_phi(*state), self._margin(*state)],
        )
        return Compiled(function("liquid", inputs, outputs, merge=False))

    @cached_property
    def _cycle(self) -> Compiled:
        """Three passes and a leap: the next ln K, the last one, its distance and if to go on."""
        T, P, x, p = self._T, self._P, self._x, self._p
        own, partner, first = (ca.SX.sym(name, self._count) for name in ("own", "known", "ln_k"))

        def passed(ln_k: Symbolic) -> _Pass:
            amounts = x * ratios(ln_k)
            w = amounts / ca.sum1(amounts)
            return _Pass(own - self._ln_phi(T, P, w, p), w)

        before = passed(first).ln_k
        ln_k = passed(before).ln_k
        last = passed(ln_k)
        w, step = last.weights, last.ln_k - ln_k
        reached = ca.fmin(ca.fmax(ln_k, -_LARGEST_LN_K), _LARGEST_LN_K)
        reached -= ca.log(ca.dot(x, ratios(ln_k)))
        distance = ca.dot(w, reached - last.ln_k)
        stride = ca.sqrt(_covariance(w, step, step))
        to_partner = ca.dot(w - x * ca.exp(partner), reached - partner)
        way_squared = ca.fmin(ca.dot(w - x, reached), to_partner)
        is_home = ca.logic_or(way_squared < _HOME**2, stride > _HOMING * way_squared)
        is_home = ca.logic_and(is_home, way_squared < _HOMING**-2)
        moves = stride > _AT_REST * ca.fmin(ca.fabs(distance), 0.05) + _SMALLEST_STEP
        exists = self._margin(T, P, w, p) >= 0
        verdict = ca.vertcat(exists * distance, exists * moves * (1 - is_home))
        inputs = [ca.vertcat(T, P, x, own, partner), first, p]
        return Compiled(
            function("cycle", inputs, [_leap(before, ln_k, last), reached, verdict], merge=False)
        )


class _Pass(NamedTuple):
    """The next ln K, and the mole fractions by which a change in it matters."""

    ln_k: Symbolic
    weights: Symbolic


def ratios(ln_k: Symbolic) -> Symbolic:
    return ca.exp(ca.fmin(ca.fmax(ln_k, -_LARGEST_LN_K), _LARGEST_LN_K))


def _covariance(weights: Symbolic, first: Symbolic, second: Symbolic) -> Symbolic:
    """The product of two changes of ln K, of which a shift common to all components is no part."""
    centred = [each - ca.dot(weights, each) for each in (first, second)]
    return ca.dot(weights, centred[0] * centred[1])


def _leap(before: Symbolic, ln_k: Symbolic, last: _Pass) -> Symbolic:
    """Where passes from ``before`` to ``ln_k`` to ``last`` lead, if they shrink by one factor."""
    weights, earlier, step = last.weights, ln_k - before, last.ln_k - ln_k
    shrinking = _covariance(weights, step, earlier) / (
        _covariance(weights, earlier, earlier) + _TINY
    )
    factor = shrinking / ca.fmax(1 - shrinking, 1e-6)
    room = _covariance(weights, last.ln_k, last.ln_k) / (_covariance(weights, step, step) + _TINY)
    move = ca.fmin(factor, _LONGEST_LEAP * ca.sqrt(room)) * step
    return last.ln_k + ca.fmin(ca.fmax(move, -_LARGEST_LN_K_LEAP), _LARGEST_LN_K_LEAP)
