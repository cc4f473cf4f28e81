"""A column block's case as it stands now, after whatever the user or a solver has changed."""

from dataclasses import replace
from typing import Any

from savarit.blocks.variables import as_given, given_bounds, present
from savarit.case import Case, Range
from savarit.case.freedom import kind_inputs, require_design
from savarit.case.paths import split
from savarit.errors import InfeasibleError, InvalidCaseError
from savarit.models.inputs import bounds, cold_end, feed_state
from savarit.models.quantities import is_product_share
from savarit.models.structure import Specification
from savarit.solvers.column.conditions import conditions
from savarit.solvers.column.task import Task, design_task, is_whole_number

# A connected feed may be dry for now, but the column's equations are scaled by its flow.
_LEAST_FEED = 1e-12
_OUTCOMES = (
    "distillate",
    "bottoms",
    "draws",
    "reflux",
    "overall_reflux",
    "boilup",
    "condenser",
    "reboiler",
    "mass_",
    "profile",
)
_INPUT_TABLES = ("column.pressure", "draws.", "exchangers.")


def block_limits(case: Case) -> dict[Specification, float]:
    """The case's limits, in a form that holds whatever the feeds become."""
    limits = {}
    for limit, target in design_task(case).limits.items():
        # The odds of a component flow are taken against the feed, which may fall below the target.
        moving = limit.separation and limit.path[-2].endswith("flow")
        sign = -1 if limit.side == "max" else 1
        limits[limit._replace(separation=False, sign=sign) if moving else limit] = target
    for name, wanted in case.specs.items():
        path, (low, high) = split(name, case), bounds(wanted)
        stated = any(limit.path == path and limit.side != "min" for limit in limits)
        ceiling = is_product_share(path) and high < (float("inf") if "flow" in path[-2] else 1)
        if ceiling and low < high and not stated:
            # Alone, the column could not break this limit. A connected feed may let it.
            limits[Specification(path, "max", -1, False)] = high
    return limits


def present_case(block: Any, with_ranges: bool = False) -> Case:
    """With ``with_ranges``, what the case left to the optimiser and is still free stays a range."""
    case: Case = block.case

    def now(path: str, given: Any) -> Any:
        variable = block.public.get(path)
        if variable is None or variable.value is None:
            return given
        if with_ranges and not variable.fixed and isinstance(given, Range | None):
            return None if given is None else as_given(variable)
        return present(variable)

    feeds = {name: block.feeds[name].feed(feed, with_ranges) for name, feed in case.feeds.items()}
    if not any(feed.flow for feed in feeds.values()):
        feeds = {name: _with(feed, flow=_LEAST_FEED) for name, feed in feeds.items()}
    specs, draws = dict(case.specs), {}
    for name, draw in case.draws.items():
        if draw.flow is not None or draw.total is None:
            draws[name] = _with(draw, flow=now(f"draws.{name}.flow", draw.flow))
        else:
            target = _targets(block, f"draws.{name}.{draw.flow_key}", draw.total)
            draws[name] = _with(draw, **{draw.flow_key: target})
    exchangers = {
        name: _with(unit, duty=now(f"exchangers.{name}.duty", unit.duty))
        for name, unit in case.exchangers.items()
    }
    moved = {path: now(path, given) for path, given in kind_inputs(case).items()}
    case = case.updated_si({path: moved[path] for path in moved if moved[path] != case.input(path)})
    return _with(
        case,
        column=_present_column(case, now),
        feeds=feeds,
        draws=draws,
        exchangers=exchangers,
        specs={path: _targets(block, path, wanted) for path, wanted in specs.items()},
    )


def _with(table: Any, **changes: Any) -> Any:
    changed = {key: value for key, value in changes.items() if value != getattr(table, key)}
    return table.model_copy(update=changed) if changed else table


def _present_column(case: Case, now: Any) -> Any:
    column, changes = case.column, {}
    for key in ("pressure", "pressure_drop", "subcooling", "reflux_temperature", "efficiency"):
        given = getattr(column, key)
        if key == "efficiency" and not isinstance(given, tuple):
            sections = 1 + len(case.feeds) + len(case.draws) + len(case.exchangers)
            each = tuple(now(f"column.efficiency.{k}", given) for k in range(sections))
            changes[key] = each[0] if len(set(each)) == 1 else each
        elif isinstance(given, tuple):
            changes[key] = tuple(now(f"column.{key}.{k}", value) for k, value in enumerate(given))
        elif given is not None:
            changes[key] = now(f"column.{key}", given)
    return _with(column, **changes)


def _targets(block: Any, path: str, wanted: float | Range) -> float | Range:
    def now(suffix: str, given: float | None) -> float | None:
        variable = block.public.get(f"specs.{path}{suffix}")
        return given if variable is None else present(variable)

    low, high = bounds(wanted)
    if low == high:
        return now("", low)  # type: ignore[return-value]
    assert isinstance(wanted, Range)
    return Range(min=now(".min", wanted.min), max=now(".max", wanted.max))


def with_preheat(block: Any, case: Case) -> Case:
    """Put back each range of states, whose cold end is where a feed's preheater starts."""
    feeds = dict(case.feeds)
    for name, port in block.feeds.items():
        if port.is_preheated:
            key, given = feed_state(block.case.feeds[name])
            supply = block.public.get(f"{port.path}.supply")
            given = given if supply is None else replace(given, **{cold_end(key): present(supply)})  # type: ignore[type-var]
            feeds[name] = _with(feeds[name], **{key: given})
    return _with(case, feeds=feeds)


def point_task(block: Any) -> Task:
    """The block's own limits, with every input at its present value."""
    targets = {limit: block.public.get(limit.target_path) for limit in block.limits}
    limits = block.limits | {limit: present(v) for limit, v in targets.items() if v is not None}
    case = present_case(block)
    task = Task(replace(conditions(case, block.mixture), case=with_preheat(block, case)), limits)
    # Traces are judged by the case, since a connected feed may lack a component for now.
    vars(task)["trace"] = block.trace
    return task


def is_driven(block: Any) -> bool:
    """Whether something outside the block can still change a feed, or an input that was fixed."""
    for port in block.inlet_ports:
        if not all(variable.fixed for variable in port.each("composition")):
            return True
        if not port.variable("flow").fixed and "flow" not in port.ranged:
            return True
    inputs = (path for path in block.formulation.inputs if path.startswith(_INPUT_TABLES))
    return any(
        not block.public[path].fixed and isinstance(block.case.input(path), float)
        for path in (*inputs, *kind_inputs(block.case).keys() & block.public.keys())
    )


def starting_task(block: Any) -> tuple[Task, bool]:
    """The column alone, and whether it holds all that is asked of it.

    A driven column may be asked for more than it can do alone, since the flowsheet may yet bring
    what its feeds lack. It then starts with fewer specifications.
    """
    case, imposed = present_case(block, with_ranges=True), _imposed_specs(block)
    freed = {
        path[6:] for path, v in block.public.items() if path.startswith("specs.") and not v.fixed
    }
    kept = {path: wanted for path, wanted in case.specs.items() if not (imposed and path in freed)}
    for specs in (kept | imposed, case.specs):
        wanted = case.model_copy(update={"specs": specs})
        try:
            require_design(wanted)
            return design_task(wanted, thermo=block.mixture), specs == kept | imposed
        except (InvalidCaseError, InfeasibleError):
            if not is_driven(block):
                raise
    return design_task(case.model_copy(update={"specs": {}}), thermo=block.mixture), False


def _imposed_specs(block: Any) -> dict[str, float | Range]:
    """What the user has asked of the column by fixing or bounding its outlets and quantities."""
    named = tuple(result.path.split(".")[0] for e in block.case.kinds for result in e.keys.results)
    return {
        path: as_given(variable)
        for path, variable in block.public.items()
        if path.startswith(_OUTCOMES + named)
        and path not in block.formulation.inputs
        and (variable.fixed or any(given_bounds(variable)))
        and not is_whole_number(split(path, block.case))
    }
