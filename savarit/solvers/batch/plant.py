"""A batch column as an operator meets it: charged, brought to the boil, and set for each cut."""

from typing import Any

import numpy as np

from savarit.case import Case
from savarit.case.batch import Cut
from savarit.errors import InfeasibleError, NotConvergedError
from savarit.models.batch.instant import Instant
from savarit.models.batch.quantities import Quantities, fractions_of
from savarit.models.profile import Array
from savarit.solvers.batch.steps import Motion, Stepper
from savarit.solvers.numerics.problem import MOLAR_HEAT, Mask, scales
from savarit.thermo import Mixture
from savarit.thermo.diagnostics import require_usable

# The share of the charge that a stage without holdup has for the solver. A front in a tall column
# then takes a time to pass, however short, and a step can follow it.
_TOKEN_HOLDUP = 1e-11
# The share of the charge at which the still is dry.
DRY = 1e-3


class Plant:
    """``period`` is the time in which the first boil-up would vaporise the charge."""

    def __init__(self, case: Case, mixture: Mixture, stages: int) -> None:
        self.case, self.batch, self.mixture = case, case.batch, mixture
        self.instant = instant = Instant(case, mixture, stages)
        self.quantities = Quantities(instant)
        self.size = float(self.quantities.fresh.sum())
        self.first = first = next(iter(self.batch.cuts.values()))
        boilup, duty = self.heating(first)
        self.flow = boilup or duty / MOLAR_HEAT
        self.period = self.size / self.flow
        self.kinds = np.array(instant.blueprint.kinds)
        self.nominal = np.where(instant.holdups > 0, instant.holdups, self.size)
        self.scale = self._scale()
        self._steppers: dict[int, Stepper] = {}
        self.running = self._motion(np.where(instant.holds, 1.0, _TOKEN_HOLDUP), 1.0, 1.0)
        self.running.inertia[self._heat_rows] = instant.holds

    def _scale(self) -> Array:
        instant = self.instant
        scale = scales(self.kinds, self.flow, self.pressures(self.first)[0])
        scale[instant.enthalpy_flows] *= MOLAR_HEAT
        scale[instant.amount], scale[instant.held] = self.nominal, self.nominal[:, None]
        scale[instant.totals] = self.size
        scale[[*instant.held[:, -1], *instant.receivers[:, -1], *instant.heats]] *= MOLAR_HEAT
        return scale

    @property
    def _heat_rows(self) -> slice:
        return slice(self.instant.count, self.instant.held.size, self.instant.count + 1)

    def _motion(self, inertia: Array, pace: Array | float, totals: float) -> Motion:
        """From the inertia and pace of each stage. No heat accumulates."""
        held, count = self.instant.held, len(self.instant.totals)
        own = (np.broadcast_to(np.reshape(each, (-1, 1)), held.shape) for each in (inertia, pace))
        ends = np.ones(count), np.full(count, totals)
        motion = Motion(*(np.append(*pair) for pair in zip(own, ends, strict=True)))
        motion.inertia[self._heat_rows], motion.pace[self._heat_rows] = 0.0, 1.0
        return motion

    def motion(self, step: float) -> Motion:
        """Over a very short step, the rounding of an enthalpy would look like a flow of heat."""
        if step > 1e-7 * self.period:
            return self.running
        inertia = self.running.inertia.copy()
        inertia[self._heat_rows] = 0.0
        return Motion(inertia, self.running.pace)

    def stepper(self, nodes: int) -> Stepper:
        if nodes not in self._steppers:
            self._steppers[nodes] = Stepper(self.instant, self.scale, nodes)
        return self._steppers[nodes]

    def heating(self, cut: Cut) -> tuple[float, float]:
        owner = cut if cut.boilup or cut.duty else self.batch
        return owner.boilup or 0.0, owner.duty or 0.0

    def pressures(self, cut: Cut) -> Array:
        column: Any = self.case.column
        depths = np.arange(len(self.instant.stages))
        return (cut.pressure or column.pressure) + column.pressure_drop * depths

    def free(self, cut: Cut, holding: bool = False, feeding: bool = True) -> Mask:
        instant, free = self.instant, np.ones(len(self.kinds), dtype=bool)
        free[instant.inputs] = False
        free[instant.V[-1] if self.heating(cut)[0] else instant.duties[1]] = False
        keeps_level = feeding and cut.feed and cut.feed.level
        free[instant.level_rate if keeps_level else instant.feed] = False
        free[instant.takes[0]], free[instant.purity] = holding, not holding
        return free

    def feed_of(self, cut: Cut) -> Array:
        """The mole fractions of a cut's feed, and its enthalpy. By default it is at the boil."""
        if cut.feed is None:
            return np.zeros(self.mixture.count + 1)
        z, P = fractions_of(cut.feed, self.mixture), self.pressures(cut)[self._feed_row(cut)]
        if cut.feed.temperature:
            return np.append(z, self.mixture.flash(P, z, temperature=cut.feed.temperature).enthalpy)
        return np.append(z, self.mixture.bubble_point(P, z).enthalpy)

    def _feed_row(self, cut: Cut) -> int:
        return cut.feed.stage - 1 if cut.feed and cut.feed.stage else self.instant.still

    def _set(self, values: Array, cut: Cut) -> None:
        """Put in all that a cut sets, but for its takes."""
        instant, mixture, (boilup, duty) = self.instant, self.mixture, self.heating(cut)
        values[instant.V[-1] if boilup else instant.duties[1]] = boilup or duty
        values[instant.pressure], values[instant.fed] = self.pressures(cut), self.feed_of(cut)
        values[instant.feed_share] = np.arange(len(instant.stages)) == self._feed_row(cut)
        values[instant.feed], values[instant.level_rate] = (cut.feed and cut.feed.flow) or 0.0, 0.0
        values[instant.level_weights] = values[instant.purity_weights] = 1
        values[instant.reacting] = 1
        if cut.feed and cut.feed.level == "volume":
            state = 298.15, 1e5, np.eye(mixture.count)
            volumes = 1 / mixture.with_liquids(1).evaluate("liquid_density", *state)
            values[instant.level_weights] = volumes / volumes.mean()
        for (_, basis, name), _ in cut.hold.leaves() if cut.hold else ():
            weights = mixture.molar_mass / mixture.molar_mass.mean() if "mass" in basis else 1.0
            values[instant.purity_weights[0]] = weights * (np.array(mixture.names) == name)
            values[instant.purity_weights[1]] = weights

    def charged(self, charge: Array) -> Array:
        """The column at the start: every stage full of the charge, or steady at total reflux."""
        instant, total = self.instant, charge.sum()
        if (held := instant.holdups.sum()) >= total * (1 - 2 * DRY):
            raise InfeasibleError(
                f"The drum and the trays hold {held:.6g} mol, and the charge is {total:.6g} mol, "
                "so the still is empty before the run starts. Charge more, or lower batch.holdup.",
                {"reached": {"time": 0.0, "holdup": float(held), "charge": float(total)}},
            )
        require_usable(self.mixture, charge, self.pressures(self.first)[0], True)
        amounts = self.nominal.copy()
        amounts[instant.still] = total - held
        values = self._full_of(charge / total, amounts)
        free = self.free(self.first, feeding=False)
        values = self.settled(values, free)
        if self.batch.start == "total-reflux" and held:
            inertia = np.where(instant.holds, 1.0, _TOKEN_HOLDUP)
            values = self._relaxed(values, free, self._motion(inertia, 1.0, 0.0), 0.03)
        return values

    def _full_of(self, z: Array, amounts: Array) -> Array:
        instant, column, values = self.instant, self.case.column, np.zeros(len(self.kinds))
        values[list(instant.blueprint.constants.values())] = list(instant.blueprint.constants)
        values[instant.L] = values[instant.V] = self.flow
        self._set(values, self.first)
        values[instant.feed] = values[instant.reacting] = 0.0
        boiling = self.mixture.bubble_point(self.pressures(self.first).mean(), z)
        values[instant.x], values[instant.amount] = z, amounts
        values[instant.y] = values[instant.y_ideal] = boiling.y
        values[instant.temperature] = boiling.temperature
        if instant.is_subcooled:
            values[instant.subcooling] = column.subcooling or 0.0
            cold = column.reflux_temperature or boiling.temperature - values[instant.subcooling]
            values[instant.liquid_temperature[0]] = cold
        values[instant.liquid[:, -1]] = boiling.enthalpy
        values[instant.reflux] = values[instant.liquid[0]]
        state = boiling.temperature, boiling.pressure, boiling.y
        values[instant.vapor_enthalpy] = self.mixture.evaluate("vapor_enthalpy", *state)
        values[instant.held] = amounts[:, None] * values[instant.liquid]
        return values

    def opened(self, before: Array, cut: Cut, takes: Array) -> Array:
        """The start of a cut, with empty receivers. A new pressure takes its heat at once."""
        instant, values = self.instant, before.copy()
        self._set(values, cut)
        values[instant.totals], values[instant.takes] = 0.0, takes
        values = self.settled(values, self.free(cut))
        heat = (values - before)[instant.held[instant.holds, -1]].sum()
        values[instant.heats[int(heat > 0)]] = heat
        return values

    def settled(self, values: Array, free: Mask) -> Array:
        """Bring all in line with the liquids that are held, in no time."""
        holds = self.instant.holds
        motion = self._motion(np.ones(len(holds)), ~holds, 0.0)
        return self._relaxed(values, free, motion, 1e6)

    def _relaxed(self, values: Array, free: Mask, motion: Motion, step: float) -> Array:
        """Euler steps that grow until nothing moves. ``step`` is the first, in periods."""
        instant, stepper = self.instant, self.stepper(1)
        longest = max(step, 1e4)
        for _ in range(400):
            found = stepper.solve(values, values[instant.states], step * self.period, motion, free)
            if found is None or found[0, instant.x].min() < -1e-9:
                step = min(step / 6, 3.0)
                if step < 1e-9:
                    break
                continue
            moved, values = np.abs(found[0] - values)[instant.x].max(), found[0]
            if step >= longest and moved < 1e-7:
                return values
            step = min(step * (3 if moved > 0.1 else 8 if moved > 1e-3 else 100), longest)
        raise NotConvergedError(
            "No state of the stages was found that is consistent with the liquid in the still."
        )
