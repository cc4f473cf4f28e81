"""The state of every stage, as the starts hand it to the equations."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


@dataclass
class Profile:
    """The state of each stage, with row 0 for stage 1.

    Flows go on to the next stage, after any draw, so ``liquid[0]`` is the reflux and ``liquid[-1]``
    the bottoms. ``vapor[0]`` is the distillate, also for a total condenser, whose ``y[0]`` is its
    first bubble. ``named`` holds what further kinds name, such as a second liquid, with NaN where a
    stage has none.
    """

    temperature: Array
    liquid: Array
    vapor: Array
    x: Array
    y: Array
    named: dict[tuple[str, ...], Array] = field(default_factory=dict)

    def at(self, rows: Array) -> "Profile":
        """Resample the profile at fractional rows, geometrically in the mole fractions."""
        last = len(self.temperature) - 1
        rows = np.clip(rows, 0, last)
        above = np.floor(rows + 1e-9).astype(int)
        below, share = np.minimum(above + 1, last), np.maximum(rows - above, 0.0)

        def fractions(z: Array) -> Array:
            mixed = np.abs(z[above]) ** (1 - share[:, None]) * np.abs(z[below]) ** share[:, None]
            return mixed / mixed.sum(axis=1, keepdims=True)

        # The flows at the two ends are products, which no tray may take.
        liquid = self.liquid[np.clip(above, 0, max(last - 1, 0))]
        vapor = self.vapor[np.clip(np.ceil(rows - 1e-9).astype(int), min(1, last), last)]
        liquid[-1], vapor[0] = self.liquid[-1], self.vapor[0]
        T = (1 - share) * self.temperature[above] + share * self.temperature[below]
        nearest = np.where(share < 0.5, above, below)
        named = {path: values[nearest] for path, values in self.named.items()}
        return Profile(T, liquid, vapor, fractions(self.x), fractions(self.y), named)
