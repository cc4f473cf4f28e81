"""The equations that every stage of a construction obeys, and their derivatives.

They are those of stepping: a tie line or Murphree's relation, and the balances that the operating
lines draw. The last stage has no energy balance, and its bottoms lie ``share`` of the way from the
liquid above to its own.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.sparse import csc_array

from savarit.methods.ponchon_savarit.construction import Problem
from savarit.methods.ponchon_savarit.draft import LEAST
from savarit.models.profile import Array
from savarit.solvers.stepping.geometry import point
from savarit.solvers.stepping.separation import Demand

# A tie line is good to about 1e-12, so its slopes are best taken over this change of composition.
_NUDGE = 1e-6
_IMAGINARY = 1e-30


class _Tangents:
    """A function of one phase's composition on some of the stages, with its slopes."""

    def __init__(self, find: Callable[[int, Array], Array], rows: Array, shape: tuple[int, int]):
        self._find, self._rows = find, np.flatnonzero(rows).tolist()
        self._values = np.zeros((shape[0], shape[1] + 2))
        self._slopes = np.zeros((*shape, shape[1] + 2))

    def move_to(self, z: Array, with_slopes: bool) -> None:
        self._z = z = z / z.sum(axis=1, keepdims=True)
        for row in self._rows:
            self._values[row] = here = self._find(row + 1, z[row])
            if with_slopes:
                nudged = (z[row] + _NUDGE * np.eye(z.shape[1])) / (1 + _NUDGE)
                self._slopes[row] = [(self._find(row + 1, each) - here) / _NUDGE for each in nudged]

    def __call__(self, z: Array) -> Array:
        return self._values + np.einsum("bsc,scp->bsp", z - self._z, self._slopes)


class Equations:
    """Of so many ``stages`` in a tower whose side streams are all placed.

    A stage's unknowns are x, y, L and V, for the components that are fed. One more is free: the
    share of the last stage if a ``reflux_ratio`` is given, and otherwise the reflux ratio.
    """

    def __init__(self, problem: Problem, stages: int, reflux_ratio: float | None) -> None:
        tower, separation = problem.tower, problem.separation
        self.tower, self.separation, self.reflux_ratio = tower, separation, reflux_ratio
        self.present = np.flatnonzero(separation.feed > 0)
        located, count = tower.fixed(), len(self.present)
        trays = [tower.efficiency(number, located) for number in range(2, stages)]
        self.efficiency = np.array([1.0, *trays, 1.0])
        # A lattice's tie lines are those that stepping down reads, from the vapour.
        self._by_dew = (self.efficiency == 1) & tower.interpolated
        self._by_dew[0] &= not tower.column.condenses_all
        self._own_vapor = self._by_dew | (self.efficiency != 1)
        self._of_x = _Tangents(self._from_liquid, np.ones(stages), (stages, count))
        self._of_y = _Tangents(self._from_vapor, self._own_vapor, (stages, count))
        self._fed, self._fed_from_below = np.zeros((2, stages, count + 1))
        self._drawn = {phase: np.zeros((stages, 1)) for phase in ("liquid", "vapor")}
        kept = np.append(self.present, -1)
        for index, stream in enumerate(tower.streams):
            at = located[index]
            self._drawn[stream.phase][at - 1] += stream.flow
            self._fed[at - 1] += stream.brings[kept]
            if at > 1 and (rising := stream.vapor(tower.pressure(at))) is not None:
                self._fed[at - 1] -= rising[kept]
                self._fed_from_below[at - 2] += rising[kept]
        self._demands = [self._by_impurity(demand) for demand in separation.demands]

    def whole(self, z: Array) -> Array:
        """A composition with the components that are not fed."""
        found = np.zeros(len(self.separation.feed))
        found[self.present] = z
        return found

    def _by_impurity(self, demand: Demand) -> tuple[bool, Array, float]:
        """Whether it is on the distillate, its weights and its amount.

        A high recovery is put as the little that the other product gets, which keeps its digits.
        """
        on_top, weights = demand.product == "distillate", demand.weights[self.present]
        fed = float(demand.weights @ self.separation.feed)
        has_draws = any(stream.kind == "draws" for stream in self.tower.streams)
        if demand.amount > fed / 2 and weights.min() >= 0 and not has_draws:
            return not on_top, weights, fed - demand.amount
        return on_top, weights, demand.amount

    def _from_liquid(self, number: int, x: Array) -> Array:
        """y/x of the first bubble, the liquid's enthalpy, and the bubble's."""
        tower, pressure, liquid = self.tower, self.tower.pressure(number), self.whole(x)
        y, temperature = tower.equilibrium.bubble(pressure, liquid)
        h, H = tower.enthalpy.liquid(pressure, liquid), tower.enthalpy.vapor(pressure, y)
        if number == 1 and tower.chill and tower.column.condenses_all:
            h -= tower.chill(liquid, temperature)[1]
        return point(point(y[self.present] / np.maximum(x, LEAST), h), H)

    def _from_vapor(self, number: int, y: Array) -> Array:
        """x/y of the first drop, nothing, and the vapour's enthalpy."""
        tower, pressure, vapor = self.tower, self.tower.pressure(number), self.whole(y)
        x = tower.equilibrium.dew(pressure, vapor)[0][self.present]
        return point(point(x / np.maximum(y, LEAST), 0.0), tower.enthalpy.vapor(pressure, vapor))

    def _residuals(self, unknowns: Array, free: Array) -> Array:
        """For a batch of points, along the first axis. The two demands come last."""
        count = len(self.present)
        x, y, L, V = np.split(unknowns, [count, 2 * count, 2 * count + 1], axis=2)
        share, ratio = (1.0, free) if self.reflux_ratio is None else (free, self.reflux_ratio)
        total = partial(np.sum, axis=2, keepdims=True)
        of_x, of_y = self._of_x(x / total(x)), self._of_y(y / total(y))
        liquid = np.concatenate([x, of_x[..., -2:-1]], axis=2)
        H = np.where(self._own_vapor[:, None], of_y[..., -1:], of_x[..., -1:])
        vapor = np.concatenate([y, H], axis=2)

        down, up = L * liquid, V * vapor
        down[:, -1] = L[:, -1] * (liquid[:, -2] + share * (liquid[:, -1] - liquid[:, -2]))
        if self.tower.column.condenses_all:
            up[:, 0] = V[:, 0] * liquid[:, 0]
        rising = np.zeros_like(up) + self._fed_from_below
        rising[:, :-1] += up[:, 1:]
        balances = rising + self._fed - down - up
        balances -= self._drawn["liquid"] * liquid + self._drawn["vapor"] * vapor
        balances[:, 1:] += down[:, :-1]
        balances[:, 0, -1:] = L[:, 0] - ratio * V[:, 0]

        E, by_dew = self.efficiency[:, None], self._by_dew[:, None]
        y_in = rising[..., :-1] / (total(rising[..., :-1]) + (E == 1))
        by_bubble = E * of_x[..., :count] * x / total(x) + (1 - E) * y_in - y
        tie_lines = np.where(by_dew, of_y[..., :count] * y / total(y) - x, by_bubble)
        sums = np.where(by_dew, total(y), total(x)) - 1
        rows = np.concatenate([tie_lines, sums, balances], axis=2).reshape(len(x), -1)
        demands = [
            (up[:, 0, :-1] if on_top else down[:, -1, :-1]) @ weights - amount
            for on_top, weights, amount in self._demands
        ]
        return np.column_stack([rows[:, :-1], *demands])

    def linearized(self, unknowns: Array, free: float, new_slopes: bool) -> tuple[Array, csc_array]:
        """The residuals, and their derivatives with respect to each unknown's logarithm.

        The last derivative is with respect to ``free`` itself. An equation holds only neighbouring
        stages, so one complex step serves every third stage at once.
        """
        (stages, width), count = unknowns.shape, len(self.present)
        self._of_x.move_to(unknowns[:, :count], new_slopes)
        self._of_y.move_to(unknowns[:, count : 2 * count], new_slopes)
        third, place = np.divmod(np.arange(3 * width + 1), width)
        moved = (np.arange(stages)[:, None] % 3 == third[:, None, None]) & (
            np.arange(width) == place[:, None, None]
        )
        found = self._residuals(
            unknowns * (1 + 1j * _IMAGINARY * moved), free + 1j * _IMAGINARY * (third[:, None] == 3)
        )
        ends = [0 if on_top else stages - 1 for on_top, _, _ in self._demands]
        homes = np.append(np.repeat(np.arange(stages), width)[:-1], ends)
        steps, rows = np.nonzero(found.imag)
        stage = homes[rows] - 1 + (third[steps] - homes[rows] + 1) % 3
        columns = np.where(third[steps] == 3, unknowns.size, stage * width + place[steps])
        entries = found.imag[steps, rows] / _IMAGINARY
        return found[0].real, csc_array((entries, (rows, columns)), (len(homes),) * 2)
