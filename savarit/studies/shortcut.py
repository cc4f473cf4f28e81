"""``shortcut``: Fenske-Underwood-Gilliland for a column, Kremser for an absorber or stripper."""

import math

import numpy as np

from savarit import watch
from savarit.case import Case, Range, freedom
from savarit.case.loading import one_column
from savarit.case.reading import FilePath
from savarit.errors import InfeasibleError, InvalidCaseError, NotConvergedError
from savarit.methods.shortcuts import review
from savarit.methods.shortcuts.column import TRAFFIC, Problem, problem_of, stage_bounds
from savarit.methods.shortcuts.correlations import kirkbride
from savarit.methods.shortcuts.fenske import easiest_split
from savarit.methods.shortcuts.fug import Estimate, estimate
from savarit.methods.shortcuts.kremser import size_cascade
from savarit.methods.shortcuts.specs import split_specs
from savarit.models import results
from savarit.models.inputs import feed_flow, feed_state
from savarit.models.profile import Array
from savarit.report.result import Result
from savarit.report.schemas import GillilandResult, KremserResult, ShortcutLimits
from savarit.solvers.column.conditions import Conditions, FeedStream, conditions
from savarit.solvers.reasons.barriers import beyond_azeotrope
from savarit.solvers.reasons.one_liquid import for_one_liquid
from savarit.solvers.starts.underwood import underwood_roots
from savarit.thermo import Mixture, State, mixture
from savarit.thermo.diagnostics import require_usable


def shortcut(case: Case | FilePath, *, time_limit: float | None = None) -> Result:
    """Estimate a column by the classical shortcut method that suits it.

    A column with one feed, a condenser and a reboiler gets the Fenske-Underwood-Gilliland method,
    and an absorber or a stripper gets Kremser's equation. A batch rectifier gets the order of its
    cuts and an estimate of its recipe.

    Args:
        case: A ``Case``, or the path of a case file.
        time_limit: The most seconds to spend. By default there is no limit.

    Returns:
        ``stages``, ``fractional_stages`` and the streams. The first method adds ``minimum_stages``,
        ``minimum_reflux``, ``reflux_ratio`` and the duties, and Kremser's adds
        ``absorption_factors`` and ``minimum_agent_flow``.

    Raises:
        InvalidCaseError: The case is malformed, or no shortcut method covers it.
        InfeasibleError: The method finds that the specifications cannot be met.
        NotConvergedError: The method's equations could not be solved.

    Examples:
        >>> result = savarit.shortcut("cases/perry/example-01.toml")
        >>> round(result["reflux_ratio"], 2)
        2.52
    """
    case = one_column(case, "shortcut")
    with watch.watching(time_limit):
        if case.batch is not None:
            from savarit.studies.batch_shortcut import batch_shortcut

            return batch_shortcut(case)
        freedom.require_column(case)
        freedom.require_plain(case, "a shortcut")
        is_cascade = _is_cascade(case)
        given = conditions(case, mixture(case.thermo).with_liquids(1))
        notes = _unused_inputs(given, is_cascade)
        with for_one_liquid(case, "The shortcut"):
            data = _cascade(given) if is_cascade else _column(given)
    if not data["check"]["passed"]:
        message = "The shortcut's answer does not satisfy its own equations. Use `savarit design`."
        raise NotConvergedError(message, {"check": data["check"]})
    data["warnings"] = [*given.mixture.warnings, *data["warnings"], *notes]
    return Result(data, case)


def _is_cascade(case: Case) -> bool:
    mend = "Use `savarit design` or `savarit simulate` for this column."
    for table in ("draws", "exchangers"):
        if getattr(case, table):
            raise InvalidCaseError(f"{table}: the shortcut methods cannot take these. {mend}")
    bare = not case.column.has_condenser, not case.column.has_reboiler
    if bare[0] != bare[1]:
        raise InvalidCaseError(
            f"column.{'condenser' if bare[0] else 'reboiler'}: the shortcut methods need both a "
            f"condenser and a reboiler, or neither. {mend}"
        )
    if not bare[0] and len(case.feeds) > 1:
        raise InvalidCaseError(f"feeds: Fenske-Underwood-Gilliland takes one feed. {mend}")
    return bare[0]


def _unused_inputs(given: Conditions, is_cascade: bool) -> list[str]:
    """Name all that the method passes over, and refuse a fixed value that it cannot meet."""
    case, column = given.case, given.case.column
    known = {spec.path for spec in split_specs(case, given.mixture, np.ones(given.mixture.count))}
    known |= {"stages", "equilibrium_stages", *(() if is_cascade else TRAFFIC)}
    unknown = [path for path in case.specs if path not in known]
    for path in unknown:
        if path in freedom.equalities(case):
            raise InvalidCaseError(
                f"specs.{path}: the shortcut cannot meet this. Give a recovery, a purity or a "
                "flow in its place, or use `savarit design`."
            )
    notes = [f"specs.{path} is not applied by the shortcut." for path in unknown]
    ranged = ["column.pressure"] * isinstance(column.pressure, Range)
    for name, feed in case.feeds.items():
        key, state = feed_state(feed)
        flow = None if is_cascade else feed_flow(feed, given.mixture)
        inputs = {key: state, "pressure": feed.pressure, "flow": flow}
        ranged += [f"feeds.{name}.{k}" for k, value in inputs.items() if isinstance(value, Range)]
    notes += [
        f"The shortcut does not choose {path}; it takes a value in the range." for path in ranged
    ]
    if column.subcooling or column.reflux_temperature:
        notes.append("The shortcut takes the reflux and distillate as saturated, not subcooled.")
    if np.ptp(column.efficiency) > 0:
        notes.append("The shortcut uses the mean of the sections' efficiencies.")
    return notes


def _column(given: Conditions) -> GillilandResult:
    mix, column = given.mixture, given.case.column
    require_usable(mix, given.feeds[0].composition, given.top_pressure, column.condenses_all)
    problem = problem_of(given)
    _refuse_past_azeotrope(problem)
    found = estimate(problem)
    ends, traffic = found.ends, found.traffic(problem, found.reflux_ratio)
    stages = math.ceil(problem.real_stages(found.stages) - 1e-6)
    ratio = kirkbride(ends.distillate, ends.bottoms, found.light, found.heavy)
    above = found.stages * ratio / (1 + ratio)
    feed_stage = round(max(above - problem.partial, 0) / problem.efficiency) + 2
    feed = _feed(mix, given.feeds[0], min(feed_stage, max(stages - 1, 2)))
    feed["q"] = problem.q
    warnings = review.column_warnings(problem, found)
    placed = given.case.feeds[given.feeds[0].name].stage
    if isinstance(placed, int) and placed != feed["stage"]:
        warnings.append(
            f"The shortcut assumes the best feed stage, {feed['stage']} by Kirkbride's equation, "
            f"and not the case's stage {placed}."
        )
    top = ends.condenser

    def duty(end: str, state: State) -> results.DutyResult:
        return {"temperature": _temperature(mix, state.temperature), "duty": traffic[f"{end}.duty"]}

    return {
        "study": "shortcut",
        "title": given.case.title,
        "method": "Fenske-Underwood-Gilliland",
        **_limits(problem, found),
        "stages": stages,
        "equilibrium_stages": stages - (not problem.partial),
        "fractional_stages": found.stages,
        "rectifying_stages": above,
        "stripping_stages": found.stages - above,
        "reflux_factor": traffic.get("reflux_factor"),
        "reflux_set_by": found.basis,
        "feeds": {given.feeds[0].name: feed},
        "distillate": _product(mix, ends.distillate, problem.feed, top, float(problem.partial)),
        "bottoms": _product(mix, ends.bottoms, problem.feed, ends.reboiler, 0.0),
        "condenser": duty("condenser", top),
        "reboiler": duty("reboiler", ends.reboiler),
        "check": review.check_column(problem, found),
        "warnings": warnings,
        "reflux_ratio": traffic["reflux_ratio"],
        "overall_reflux_ratio": traffic["overall_reflux_ratio"],
        "mass_reflux_ratio": traffic["mass_reflux_ratio"],
        "reflux": {"flow": traffic["reflux.flow"], "mass_flow": traffic["reflux.mass_flow"]},
        "boilup_ratio": traffic["boilup_ratio"],
        "mass_boilup_ratio": traffic["mass_boilup_ratio"],
        "boilup": {"flow": traffic["boilup.flow"], "mass_flow": traffic["boilup.mass_flow"]},
        "thermo": mix.sources(),
    }


def _limits(problem: Problem, found: Estimate) -> ShortcutLimits:
    mix = problem.conditions.mixture
    alpha = np.exp(found.ln_alpha - found.ln_alpha[found.heavy])
    roots = underwood_roots(alpha, problem.feed, problem.q)
    between = roots[(roots > 1) & (roots < alpha[found.light])]
    # Hand calculations put Fenske's distillate into Underwood's sum, which needs a single root.
    by_hand = None
    if len(between) == 1:
        top = found.split.distillate / found.split.distillate.sum()
        by_hand = max(float((alpha * top)[top > 0] @ (1 / (alpha[top > 0] - between[0]))) - 1, 0.0)
    return {
        "light_key": mix.names[found.light],
        "heavy_key": mix.names[found.heavy],
        "volatility": mix.by_name(alpha),
        "minimum_stages": found.split.minimum_stages,
        "minimum_reflux": found.limit.reflux_ratio,
        "minimum_reflux_fenske_split": by_hand,
        "underwood_roots": between.tolist(),
        "distillate_at_minimum_reflux": mix.by_name(found.limit.distillate),
    }


def _refuse_past_azeotrope(problem: Problem) -> None:
    """Mean volatilities would step across a binary's azeotrope unawares."""
    given, feed = problem.conditions, problem.feed
    if np.count_nonzero(feed) != 2 or not given.mixture.has_temperature:
        return
    z = feed / feed.sum()
    wanted = [
        (spec.component, min(max(z[spec.component], spec.low), spec.high))
        for spec in problem.specs
        if spec.quantity == "composition" and spec.component is not None
    ]
    if all(spec.fixed or spec.quantity == "recovery" for spec in problem.specs) and not (
        problem.is_rating or np.ptp(problem.feed_ln_k[feed > 0]) < 1e-9
    ):
        split, first = easiest_split(problem.specs, problem.feed_ln_k, feed), int(feed.argmax())
        wanted += [
            (first, flows[first] / flows.sum()) for flows in (split.distillate, split.bottoms)
        ]
    for component, fraction in wanted:
        if barrier := beyond_azeotrope(given.mixture, given.top_pressure, z, component, fraction):
            raise InfeasibleError(*barrier)


def _cascade(given: Conditions) -> KremserResult:
    mix, sized = given.mixture, size_cascade(given)
    cascade = sized.cascade
    top, bottom = cascade.flows.reshape(2, -1)
    stages = max(math.ceil(cascade.stages - 1e-6), int(stage_bounds(given.case)[0]), 1)
    warnings = review.cascade_warnings(cascade)
    liquids = np.array([cascade.liquid.composition, bottom / bottom.sum()])
    if (
        mix.can_split
        and mix.stability(cascade.temperature, given.top_pressure, liquids).splits.any()
    ):
        warnings.append(review.WOULD_SPLIT)
    feeds = {}
    for feed, stage in ((cascade.liquid, 1), (cascade.gas, stages)):
        feeds[feed.name] = _feed(mix, feed, stage)
        placed = given.case.feeds[feed.name].stage
        if isinstance(placed, int) and placed != stage:
            warnings.append(
                f"Kremser's method puts feed {feed.name} on stage {stage}, not {placed}."
            )
    distillate = _product(mix, top, cascade.feed, None, 1.0)
    bottoms = _product(mix, bottom, cascade.feed, None, 0.0)
    distillate["pressure"], bottoms["pressure"] = given.pressure(1), given.pressure(stages)
    return {
        "study": "shortcut",
        "title": given.case.title,
        "method": "Kremser",
        "stages": stages,
        "equilibrium_stages": stages,
        "fractional_stages": cascade.stages,
        "temperature": _temperature(mix, cascade.temperature),
        "k_values": mix.by_name(cascade.k_values),
        "absorption_factors": mix.by_name(cascade.absorption_factors),
        "stripping_factors": mix.by_name(1 / cascade.absorption_factors),
        "agent": sized.agent,
        "minimum_agent_flow": sized.minimum_flow,
        "feeds": feeds,
        "distillate": distillate,
        "bottoms": bottoms,
        "check": review.check_cascade(cascade, sized.specs),
        "warnings": warnings,
        "thermo": mix.sources(),
    }


def _temperature(mix: Mixture, value: float) -> float | None:
    return float(value) if mix.has_temperature else None


def _stream(mix: Mixture, flows: Array, state: State | None, beta: float) -> results.StreamResult:
    amounts = results.amounts_of(mix, float(flows.sum()), flows / (flows.sum() or 1))
    if state is None:
        return results.stream_of(amounts, None, None, None, beta)
    temperature = _temperature(mix, state.temperature)
    return results.stream_of(amounts, temperature, state.pressure, state.enthalpy, beta)


def _feed(mix: Mixture, feed: FeedStream, stage: int) -> results.FeedResult:
    flows = feed.flow * feed.composition
    return {**_stream(mix, flows, feed.state, feed.state.vapor_fraction), "stage": stage}


def _product(
    mix: Mixture, flows: Array, feed: Array, state: State | None, vapor: float
) -> results.ProductResult:
    return results.product_of(_stream(mix, flows, state, vapor), feed.tolist())
