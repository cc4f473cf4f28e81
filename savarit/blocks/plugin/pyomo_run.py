"""One solve of a Pyomo model: translate, scale, run IPOPT and scale back."""

import io
import logging
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext, redirect_stdout
from dataclasses import replace
from datetime import UTC, datetime
from functools import cache
from typing import Any, TextIO

import numpy as np
from pyomo.common.timing import HierarchicalTimer
from pyomo.contrib.solver.common.results import Results, TerminationCondition
from pyomo.core.base.suffix import SuffixFinder
from pyomo.core.staleflag import StaleFlagManager

from savarit.blocks.plugin.our_blocks import solved_values, with_idle_blocks_held, with_sound_start
from savarit.blocks.plugin.pyomo_results import to_results
from savarit.blocks.plugin.scaling import Scaling, scaling_of
from savarit.blocks.plugin.symbolic_model import SymbolicModel, translate_block
from savarit.blocks.plugin.symbolic_nlp import build_nlp
from savarit.solvers.bridge.ipopt import run_ipopt
from savarit.solvers.bridge.ipopt_guard import outcome
from savarit.solvers.bridge.nlp import Nlp, NlpSolution, Status

# IPOPT's default constr_viol_tol, which also judges the constraints that it never sees.
_FEASIBILITY = 1e-4
# Options of IPOPT's executable alone, about its files and its evaluator.
_AMPL_OPTIONS = ("halt_on_ampl_error", "wantsol")
_INVALID_NUMBER = outcome("Invalid_Number_Detected")[1]


def solve_model(block: Any, config: Any) -> Results:
    started, clock = datetime.now(UTC), time.monotonic()
    StaleFlagManager.mark_all_as_stale()
    deadline = None if config.time_limit is None else clock + config.time_limit
    options, log, timer = _options(config), _Log(config.tee), config.timer or HierarchicalTimer()
    for seal_branches in (False, True):
        with _timed(timer, "translate"):
            model = translate_block(block, seal_branches=seal_branches)
        contradiction = model.contradiction(float(options.get("constr_viol_tol", _FEASIBILITY)))
        if contradiction is not None:
            solution = _unsolved(model, "infeasible", contradiction)
        elif not model.variables:
            solution = _unsolved(model, "optimal", "The model has no free variable")
        else:
            with redirect_stdout(log) if config.tee else nullcontext():
                solution = _optimize(block, model, config, options, deadline, timer)
        # The same problem is solved again only if the NaN may be that of an idle branch.
        if not (model.has_branches and solution.message.startswith(_INVALID_NUMBER)):
            break
    results = to_results(block, model, solution)
    if contradiction is not None:
        results.termination_condition = TerminationCondition.provenInfeasible
    results.solver_log = log.getvalue()
    results.timing_info.start_timestamp = started
    results.timing_info.wall_time = time.monotonic() - clock
    results.timing_info.timer = timer
    return results


def _optimize(
    block: Any,
    model: SymbolicModel,
    config: Any,
    options: dict[str, Any],
    deadline: float | None,
    timer: HierarchicalTimer,
) -> NlpSolution:
    with _timed(timer, "differentiate"):
        nlp = build_nlp(model, options.get("hessian_approximation") != "limited-memory")
    solved = solved_values(block, model)
    scaling = scaling_of(model, nlp, ~np.isnan(solved), config.writer_config.scale_model)
    nlp = with_idle_blocks_held(nlp, solved, block, model)
    nlp = with_sound_start(scaling.applied(nlp), solved * scaling.variables)
    if deadline is not None:
        options = options | {"max_wall_time": max(deadline - time.monotonic(), 1e-9)}
    warm = options.get("warm_start_init_point") == "yes"
    multipliers = _given_multipliers(model, scaling) if warm else None
    with _timed(timer, "ipopt"):
        solution = run_ipopt(nlp, config.route, options, multipliers)
    return scaling.undone(replace(solution, message=_explain(model, nlp, solution)))


@contextmanager
def _timed(timer: HierarchicalTimer, step: str) -> Iterator[None]:
    timer.start(step)
    try:
        yield
    finally:
        timer.stop(step)


def _options(config: Any) -> dict[str, Any]:
    """The user's options, which may have been written for IPOPT's executable."""
    options = {
        name.removeprefix("OF_"): value
        for name, value in config.solver_options.value().items()
        if value is not None and name not in _AMPL_OPTIONS
    }
    if config.tee:
        options.setdefault("print_level", 5)
    if options.get("nlp_scaling_method") == "user-scaling":
        # The user's factors are already in the problem that IPOPT sees.
        options["nlp_scaling_method"] = "none"
    wanted = str(options.get("linear_solver", ""))
    if config.route == "bundled" and wanted.startswith("ma") and "hsllib" not in options:
        _warn_of_missing_hsl(options.pop("linear_solver"))
    return options


@cache
def _warn_of_missing_hsl(name: str) -> None:
    logging.getLogger("savarit").warning(
        "The bundled IPOPT has no %s, so MUMPS is used. The option hsllib names an HSL library.",
        name,
    )


def _unsolved(model: SymbolicModel, status: Status, message: str) -> NlpSolution:
    objective = float(model.f) if model.f.is_constant() else np.nan
    multipliers = np.zeros(len(model.constraints))
    return NlpSolution(model.x0, objective, multipliers, 0 * model.x0, status, message, 0)


def _given_multipliers(model: SymbolicModel, scaling: Scaling) -> np.ndarray:
    finder = SuffixFinder("dual", 0.0)
    duals = np.array([finder.find(constraint) for constraint in model.constraints], dtype=float)
    return -model.sense * duals * scaling.objective / scaling.constraints


def _explain(model: SymbolicModel, nlp: Nlp, solution: NlpSolution) -> str:
    """IPOPT's message, with the part of the model that is to blame where there is one."""
    x, message = solution.x, solution.message
    if message == _INVALID_NUMBER:
        broken = ~np.isfinite(nlp.constraints(x))
        broken[nlp.jacobian_pattern[0][~np.isfinite(nlp.jacobian(x))]] = True
        culprits = [model.constraints[index] for index in np.flatnonzero(broken)]
        if not np.isfinite([nlp.objective(x), *nlp.gradient(x)]).all():
            culprits.insert(0, model.objective)
        if culprits:
            return f"{message}: {culprits[0].name} has no finite value or slope at this point"
    if solution.status == "infeasible" and model.constraints:
        values = nlp.constraints(x)
        worst = np.argmax(np.maximum(nlp.g_lower - values, values - nlp.g_upper))
        return f"{message}: {model.constraints[worst].name} is furthest from being met"
    return message


class _Log(io.StringIO):
    """Keeps what is written, and passes it on to the streams of ``tee``."""

    def __init__(self, streams: Sequence[TextIO]) -> None:
        super().__init__()
        self._streams = streams

    def write(self, text: str) -> int:
        for stream in self._streams:
            stream.write(text)
            if "\n" in text:
                stream.flush()
        return super().write(text)
