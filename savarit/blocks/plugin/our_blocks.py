"""What the solver learns from Savarit's own blocks in a model: which variables are theirs, and
the solved state that each last held."""

from dataclasses import replace
from typing import Any

import casadi as ca
import numpy as np
from pyomo.core import Block
from pyomo.gdp import Disjunct

from savarit.blocks.disjunctions import switched_off_beside
from savarit.blocks.plugin.symbolic_model import SymbolicModel
from savarit.solvers.bridge.nlp import Nlp

# A scaled constraint that is off by more than this is not nearly met.
_OFF = 1e-3
# A changed input or a guess upsets a few constraints. A point that upsets this share is no start.
_WRECKED = 0.1


def _our_blocks(block: Any) -> list[Any]:
    top = block.model() or block
    inside = top.component_data_objects(Block, descend_into=(Block, Disjunct))
    return [unit for unit in (top, *inside) if hasattr(type(unit), "solve_alone")]


def solved_values(block: Any, model: SymbolicModel) -> np.ndarray:
    """For each variable its value when its block was last loaded, or NaN if it is not ours."""
    known = {
        id(variable): value
        for unit in _our_blocks(block)
        for variable, value in zip(
            [*unit.expanded, *(each.variable for each in unit.intermediates)],
            [*unit.loaded_values, *unit.loaded_intermediates],
            strict=True,
        )
    }
    return np.array([known.get(id(variable), np.nan) for variable in model.variables])


def with_idle_blocks_held(nlp: Nlp, solved: np.ndarray, block: Any, model: SymbolicModel) -> Nlp:
    """Hold each block that is not chosen at its ``solved`` values, where nothing else uses them.

    Big-M leaves such a block's equations in the model, as loose inequalities. IPOPT's barrier would
    push its variables to the middle of those, where a cubic equation's logarithms have no value.
    """
    relaxed = {id(row) for unit in _our_blocks(block) for row in switched_off_beside(unit)}
    if not relaxed:
        return nlp
    in_force = np.array([id(constraint) not in relaxed for constraint in model.constraints])
    rows, columns = nlp.jacobian_pattern
    held = np.isfinite(solved) & ~np.array(ca.which_depends(model.f, model.x, 1, False))
    held[columns[in_force[rows]]] = False
    at = np.clip(solved, nlp.x_lower, nlp.x_upper)
    x0, lower, upper = (np.where(held, at, x) for x in (nlp.x0, nlp.x_lower, nlp.x_upper))
    return replace(nlp, x0=x0, x_lower=lower, x_upper=upper)


def with_sound_start(nlp: Nlp, solved: np.ndarray) -> Nlp:
    """Start our blocks from their ``solved`` values, if the model's own have wrecked them.

    MindtPy starts each NLP from the answer of a MILP, which no column survives.
    """
    other = np.where(np.isnan(solved) | (nlp.x_lower == nlp.x_upper), nlp.x0, solved)
    # The constraints of blocks that are held would water the share down.
    rows, columns = nlp.jacobian_pattern
    varying = np.unique(rows[(nlp.x_lower < nlp.x_upper)[columns]])

    def share_off(x: np.ndarray) -> float:
        with np.errstate(all="ignore"):
            values = nlp.constraints(x)
        is_met = (nlp.g_lower - _OFF <= values) & (values <= nlp.g_upper + _OFF)
        return 1 - float(is_met[varying].mean())

    if np.array_equal(other, nlp.x0) or not len(varying):
        return nlp
    return replace(nlp, x0=other) if share_off(nlp.x0) > share_off(other) + _WRECKED else nlp
