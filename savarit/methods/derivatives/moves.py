"""What one unit of an input does to the fixed variables and the bounds of the equations."""

from typing import NamedTuple

import numpy as np

from savarit.case import Range
from savarit.case.inputs import value_at
from savarit.errors import InvalidCaseError
from savarit.methods.derivatives.inputs import Input
from savarit.models.blueprint.parts import Index
from savarit.models.inputs import cold_end
from savarit.models.profile import Array
from savarit.solvers.column.problem import ColumnProblem


class Move(NamedTuple):
    """The input's present value, and the rate of each bound. A fixed variable's two move alike."""

    value: float
    lower: Array
    upper: Array

    def add(self, index: Index, rate: float | Array, bound: str | None = None) -> None:
        if bound != "max":
            self.lower[index] += rate
        if bound != "min":
            self.upper[index] += rate


def move_of(wanted: Input, problem: ColumnProblem) -> Move:
    column, given = problem.column, problem.task.conditions
    move = Move(0.0, *np.zeros((2, len(problem.values))))
    if wanted.tunable:
        place = given.mixture.tunable.index(wanted.tunable)
        move.add(column.thermo.parameters[place], 1.0)
        return move._replace(value=float(given.mixture.parameters[place]))
    if wanted.is_feed_amount:
        return _feed_amount(wanted, problem, move)
    value = value_at(given.case, wanted.steps)
    if isinstance(value, Range):
        value = getattr(value, wanted.bound or "min")
    held, bound = _variables(wanted, problem)
    move.add(held, 1.0, bound)
    if wanted.steps[0] == "feeds" and wanted.bound == cold_end(key := str(wanted.steps[2])):
        preheater = column.feeds[str(wanted.steps[1])].preheater
        if preheater and key != "pressure":
            move.add(preheater.state, 1.0)
    if value is None:
        value = problem.values[held[0]]
    return move._replace(value=float(np.mean(value)))


def _variables(wanted: Input, problem: ColumnProblem) -> tuple[list[Index], str | None]:
    """The variables that hold an input; none if it has no bearing on these equations."""
    column, case, path = problem.column, problem.task.case, wanted.path
    inputs = column.inputs
    if wanted.steps[0] == "specs" or path.endswith(".mass_flow"):
        target = "specs." + path.removeprefix("specs.") + f".{wanted.bound}" * bool(wanted.bound)
        return [inputs[target]] if target in inputs else [], None
    # A list moves as a whole, as does an efficiency that is held for each section.
    each = [index for name, index in inputs.items() if name.rpartition(".")[0] == path]
    held = [inputs[path]] if path in inputs else each
    if path in ("column.pressure", "column.pressure.0"):
        # A feed with no pressure of its own is at that of the top.
        followers = (f"feeds.{n}.pressure" for n, feed in case.feeds.items() if not feed.pressure)
        held += [inputs[follower] for follower in followers if follower in inputs]
    return held, wanted.bound


def _feed_amount(wanted: Input, problem: ColumnProblem, move: Move) -> Move:
    """A fraction moves at the expense of the others, with the flow held as the case gives it."""
    name, key = str(wanted.steps[1]), str(wanted.steps[2])
    mixture, feed = problem.task.conditions.mixture, problem.task.case.feeds[name]
    stream = problem.column.feeds[name].stream
    flow, z = float(problem.values[stream.flow]), problem.values[stream.composition]
    # What a mole of each component counts for on the input's basis.
    weights = mixture.molar_mass if "mass" in key else np.ones(mixture.count)
    mean = float(z @ weights)
    if key in ("flow", "mass_flow"):
        move.add(stream.flow, 1 / mean, wanted.bound)
        value = getattr(getattr(feed, key), wanted.bound) if wanted.bound else flow * mean
        return move._replace(value=value)

    component = mixture.names.index(str(wanted.steps[3]))
    own, shares = np.eye(mixture.count)[component], z * weights / mean
    if key.endswith("composition"):
        rest = float(shares @ (1 - own))
        if rest == 0:
            raise InvalidCaseError(
                f"{wanted.name}: the feed holds nothing else to give way. "
                "Name the fraction of a component to add."
            )
        moles, value = (own - shares * (1 - own) / rest) * mean / weights, shares[component]
    elif flow == 0 or isinstance(feed.flow or feed.mass_flow, Range):
        raise InvalidCaseError(
            f"{wanted.name}: the feed has no fixed flow. Name a fraction of its composition."
        )
    else:
        moles, value = own / (weights * flow), flow * mean * shares[component]
    change = moles - z * moles.sum()
    move.add(stream.composition, change)
    if key.endswith("flow"):
        move.add(stream.flow, flow * float(moles.sum()))
    elif feed.mass_flow is not None:
        move.add(stream.flow, -flow * float(change @ mixture.molar_mass / (z @ mixture.molar_mass)))
    return move._replace(value=float(value))
