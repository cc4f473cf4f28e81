"""The state of every stage, as the starts hand it to the equations."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


@dataclass
class Profile:
    """Row 0 is stage 1. Flows are those that go on to the next stage, after any draw.

    ``liquid[0]`` is the reflux and ``liquid[-1]`` the bottoms. ``vapor[0]`` is the distillate,
    also for a total condenser, whose ``x[0]`` is the distillate and ``y[0]`` its first bubble.
    """

    temperature: Array
    liquid: Array
    vapor: Array
    x: Array
    y: Array
