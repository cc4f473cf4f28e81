"""Closes a construction by Newton's method on all its stages at once.

Stepping down magnifies any error in a heavy non-key, and stepping up any in a light one. Between
two feeds both do, so no search for the products alone can close every column.
"""

import math
from dataclasses import replace

import numpy as np
from scipy.sparse.linalg import splu

from savarit import watch
from savarit.errors import InfeasibleError, NotConvergedError
from savarit.methods.ponchon_savarit.construction import MOST_STAGES, Construction, Problem
from savarit.methods.ponchon_savarit.draft import LEAST, Draft
from savarit.methods.ponchon_savarit.equations import Equations
from savarit.methods.ponchon_savarit.search import REFLUXES
from savarit.models.profile import Array
from savarit.solvers.stepping.geometry import point
from savarit.solvers.stepping.march import Descent, Stage

# Of each residual, relative to its terms. The second will do where rounding stops the progress.
_CLOSED, _CLOSE_ENOUGH = 1e-11, 1e-8
# A lattice does not resolve the tie line of a mole fraction below this.
_BLURRED = 1e-6
_MOST_STEPS = 40
# A search that has not bettered its least error for so many steps is given up.
_PATIENCE = 10
# The most that one step changes a mole fraction, and the least share that it leaves of a flow.
_FRACTION_STEP, _FLOW_KEPT = 0.3, 0.3


def closed(problem: Problem, draft: Draft, whole: bool = False) -> Construction | None:
    """The construction with the draft's side streams and its reflux, or None if none is found.

    A ``whole`` one ends exactly on the draft's last stage, and has the reflux that this takes.
    """
    placed = problem.placed(draft.locations)
    try:
        with np.errstate(all="ignore"):
            return _newton(placed, replace(draft, share=1.0) if whole else draft, whole)
    except (NotConvergedError, InfeasibleError):
        return None  # A trial composition has no bubble point.


def _newton(problem: Problem, draft: Draft, whole: bool) -> Construction | None:
    most = min(MOST_STAGES, 3 * len(draft.x) + 20)
    equations, errors = None, [math.inf, math.inf]
    for _ in range(_MOST_STEPS):
        watch.checkpoint()
        is_new = equations is None or len(equations.efficiency) != len(draft.x)
        if equations is None or is_new:
            equations = Equations(problem, len(draft.x), None if whole else draft.reflux_ratio)
        phases = [np.maximum(z[:, equations.present], LEAST) for z in (draft.x, draft.y)]
        unknowns = np.column_stack([*phases, draft.liquid, draft.vapor])
        is_quick = errors[-1] < min(0.03, 0.1 * errors[-2])
        residuals, jacobian = equations.linearized(
            unknowns, draft.reflux_ratio if whole else draft.share, is_new or not is_quick
        )
        terms = abs(jacobian).sum(axis=1) + np.abs(residuals)
        if problem.tower.interpolated:
            tie_lines = terms[:-1].reshape(unknowns.shape)[:, : len(equations.present)]
            tie_lines += _BLURRED
        error = float(np.abs(residuals / terms).max())
        if error < _CLOSED or _CLOSE_ENOUGH > error > 0.3 * errors[-1]:
            return _construction(equations, draft)
        errors.append(error)
        if not math.isfinite(error) or len(errors) - np.argmin(errors) > _PATIENCE + 1:
            return None
        jacobian.data /= terms[jacobian.indices]
        try:
            step = splu(jacobian).solve(-residuals / terms)
        except RuntimeError:
            return None  # The matrix is singular.
        if not np.isfinite(step).all():
            return None
        draft = _moved(equations, draft, unknowns, step)
        in_range = REFLUXES[0] < math.log(draft.reflux_ratio) < REFLUXES[1]
        # Steps that keep asking for fewer stages end by rounding away the lowest side stream's.
        if not max(2, *draft.locations) <= len(draft.x) <= most or (whole and not in_range):
            return None
    return None


def _moved(equations: Equations, draft: Draft, unknowns: Array, step: Array) -> Draft:
    """Take as much of Newton's step as is safe. The column gains or loses stages at its bottom."""
    change, is_whole = unknowns * step[:-1].reshape(unknowns.shape), equations.reflux_ratio is None
    shrinking = -(change / unknowns)[:, -2:].min()
    excess = max(np.abs(change[:, :-2]).max() / _FRACTION_STEP, shrinking / (1 - _FLOW_KEPT), 1.0)
    new = unknowns + change / excess
    # Reflection lets a trace that overshoots zero by a hair fall many decades at once.
    new = np.where(new < 0, np.minimum(-new, 0.2 * unknowns), new)
    x, y = (
        np.array([equations.whole(row / row.sum()) for row in z])
        for z in np.split(new[:, :-2], 2, axis=1)
    )
    draft = replace(draft, x=x, y=y, liquid=new[:, -2], vapor=new[:, -1])
    if is_whole:
        return replace(draft, reflux_ratio=float(new[0, -2] / new[0, -1]))
    before, fewest = len(x) - 1 + draft.share, max(2, *draft.locations) - 1
    reach = max(2.0, 0.3 * (before - fewest))
    count = max(
        before + float(np.clip(step[-1] / excess, -reach, reach)), (before + 2 * fewest) / 3
    )
    # A count that is whole but for rounding takes no further stage.
    if 0 < count - len(x) + 1 < 1 + 1e-7:
        return replace(draft, share=count - len(x) + 1)
    return draft.ending_at(count)


def _construction(equations: Equations, draft: Draft) -> Construction:
    tower, x = equations.tower, draft.x
    distillate = draft.vapor[0] * (x[0] if tower.column.condenses_all else draft.y[0])
    residue = x[-2] + draft.share * (x[-1] - x[-2])
    bottoms = draft.liquid[-1] * residue
    descent = Descent(tower, equations.separation.keys, distillate, draft.reflux_ratio)
    stages = [next(iter(descent))]
    for row in range(1, len(x)):
        pressure, y = tower.pressure(row + 1), draft.y[row]
        temperature = tower.equilibrium.bubble(pressure, x[row])[1]
        liquid = point(x[row], tower.enthalpy.liquid(pressure, x[row]))
        vapor = point(y, tower.enthalpy.vapor(pressure, y))
        section, cut = descent.below(row + 1, liquid, vapor, stages[-1].section)
        if row + 1 >= max(draft.locations):
            # Summed from the top, a light trace would be the difference of two large flows.
            section = cut = point(-bottoms, section[-1])
        flows = float(draft.liquid[row]), float(draft.vapor[row])
        efficiency = float(equations.efficiency[row])
        stages.append(Stage(row + 1, temperature, liquid, vapor, section, cut, *flows, efficiency))
    duty, share = descent.condenser_duty, draft.share
    return Construction(
        distillate, draft.reflux_ratio, stages, descent.located, duty, bottoms, residue, share
    )
