"""A small, strictly convex quadratic program, by the primal active-set method.

The libraries at hand cost more to set up than these few variables cost to solve.
"""

import numpy as np

from savarit.models.profile import Array


def solve_quadratic(
    curvature: Array, slope: Array, rows: Array, room: Array
) -> tuple[Array, list[int]]:
    """Minimise slope·u + ½ Σ curvature u² with rows u ≤ room, where room ≥ 0.

    Returns u and the rows that hold it.
    """
    stretch = 1 / np.sqrt(curvature)
    target, rows = -slope * stretch, rows * stretch
    lengths = np.linalg.norm(rows, axis=1) + 1e-300
    rows, room = rows / lengths[:, None], room / lengths
    point, held = np.zeros(len(slope)), []  # type: (Array, list[int])
    for _ in range(10 + 5 * len(slope)):
        pull = target - point
        forces = np.linalg.lstsq(rows[held].T, pull, rcond=None)[0] if held else np.zeros(0)
        move = pull - forces @ rows[held]
        if len(held) == len(slope) or np.linalg.norm(move) <= 1e-12 * np.linalg.norm(target):
            if not held or forces.min() >= 0:
                break
            held.pop(int(forces.argmin()))
            continue
        rates = rows @ move
        rates[held] = 0.0
        closing = np.flatnonzero(rates > 1e-10 * np.linalg.norm(move))
        reach = np.maximum(room[closing] - rows[closing] @ point, 0.0) / rates[closing]
        if reach.size and reach.min() < 1:
            held.append(int(closing[reach.argmin()]))
        point = point + min(reach.min(initial=1.0), 1.0) * move
    return point * stretch, held
