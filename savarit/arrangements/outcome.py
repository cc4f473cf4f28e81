"""The best checked design of an arrangement, or the reason that it has none."""

from savarit.arrangements.answer import ArrangementAnswer, checked
from savarit.arrangements.designer import ArrangementDesigner
from savarit.errors import InfeasibleError, NotConvergedError, SavaritError
from savarit.solvers.design.designer import Design
from savarit.solvers.design.outcome import best_design
from savarit.solvers.reasons.barriers import azeotrope_barrier


def best_arrangement(designer: ArrangementDesigner) -> Design[ArrangementAnswer]:
    """Run a designer, and report its effort. Raises InfeasibleError or NotConvergedError."""
    _, found = best_design(designer, lambda _, trial: checked(trial), failure)
    effort, count = designer.effort, len(designer.trials)
    found.data["solver"] = {
        "route": effort.route,
        "iterations": effort.iterations,
        "designs": count,
    }
    return found


def failure(designer: ArrangementDesigner) -> SavaritError:
    """Say why there is no design. Infeasibility is claimed only where its cause is found."""
    if designer.faults:
        return designer.faults[-1]
    closest = next((trial for trial in designer.ranked() if trial.status == "infeasible"), None)
    if closest is None:
        return NotConvergedError(
            "No steady state that meets the products was found from any start. "
            "Looser purities, or a max for column.stages, may help."
        )
    network, values, separation = closest.network, closest.values, designer.columns.separation
    reached = "; ".join(
        f"{spec.limit.path[2]} of {spec.limit.path[1]} {values[spec.value]:.6g}, "
        f"where {values[spec.target]:.6g} is asked"
        for spec in network.specifications
        if values[spec.value] < values[spec.target]
    )
    given = separation.given
    for goal, end in zip(separation.goals, network.arrangement.products, strict=True):
        product = values[network.stream(end).composition]
        main = max(goal.components, key=product.__getitem__)
        short = product[list(goal.components)].sum() < goal.purity
        if short and given.mixture.has_temperature:
            feed, P = separation.feed.composition, given.top_pressure
            if barrier := azeotrope_barrier(given.mixture, P, feed, product, main):
                return InfeasibleError(f"{barrier[0]} The closest design has: {reached}.")
    if max(network.arrangement.stages(network.counts)) >= separation.most_stages:
        return InfeasibleError(
            f"{separation.most_stages} stages in a column are too few, at any reflux. The closest "
            f"design has: {reached}. Raise column.stages.max, or ask for less."
        )
    return NotConvergedError(f"The search stopped short of the products, at: {reached}.")
