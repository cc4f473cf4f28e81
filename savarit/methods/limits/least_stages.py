"""The minimum stages of the separation whose minimum reflux has been found."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from savarit.case import Case
from savarit.errors import NotConvergedError
from savarit.methods.limits.growth import Limit
from savarit.methods.limits.separation import Data, inputs_of, least_reflux_tasks
from savarit.methods.limits.total_reflux import TotalReflux, fewest_stages
from savarit.solvers.column.conditions import conditions
from savarit.solvers.column.task import Task, task_of
from savarit.solvers.design.column import ColumnDesigner
from savarit.solvers.starts.estimate import Estimate
from savarit.solvers.starts.split import shares_of
from savarit.watch import announce


class LeastStages(NamedTuple):
    """The fewest stages: at ``total_reflux`` or, without it, whole ones at the best reflux."""

    stages: float
    total_reflux: TotalReflux | None


def least_stages(bare: Case, limit: Limit, tallest: Data) -> LeastStages:
    """Find the fewest stages, with ranged inputs where the ``tallest`` column has them."""
    announce("Minimum stages")
    task = limit.columns.task
    case, mixture = task.case, task.conditions.mixture
    tight, loose = least_reflux_tasks(bare, mixture)
    cases = [case, loose.case, *([tight.case] if tight else [])]
    cases = [each for k, each in enumerate(cases) if all(each.specs != c.specs for c in cases[:k])]
    least = 0.01 * min(tallest["distillate"]["flow"], tallest["bottoms"]["flow"])
    # Total reflux needs both a condenser and a reboiler.
    if case.column.has_both_ends:
        for each in cases:
            held = each.updated_si(inputs_of(each, tallest))
            found = _at_total_reflux(limit, task_of(conditions(held, mixture), {}))
            # A bound on purity can be met by making next to nothing, which is no separation.
            if found and found.products[[0, -1]].sum(axis=1).min() > least:
                return LeastStages(found.stages, found)
    return LeastStages(_whole_stages(limit, loose), None)


def _at_total_reflux(limit: Limit, task: Task) -> TotalReflux | None:
    given, split = task.conditions, Estimate(task).split
    column, values = limit.tallest.state
    pinched = np.array([values[p.flow] * values[p.composition] for p in column.products.values()])
    pinched = np.maximum(pinched, 0.0) * (given.component_flow > 0)
    most = 2.0 * limit.first.layout.stages
    starts = [(split.products, split.sharpness), (pinched, most / 4)]
    shares = shares_of(given, task.limits)
    return fewest_stages(given.mixture, given.top_pressure, shares, starts, most)


def _whole_stages(limit: Limit, task: Task) -> float:
    """The fewest whole stages at any reflux, since total reflux washes out a solvent."""
    designer = ColumnDesigner(replace(task, stage_sign=1), limit.columns.route)
    designer.evaluate((designer.own.nearest(limit.first.layout),), limit.first)
    best = designer.search_or_confirm()
    if best.status != "solved":
        raise NotConvergedError("The minimum stages were not found, at total reflux or below it.")
    return float(best.layout.stages - task.case.column.condenses_all)
