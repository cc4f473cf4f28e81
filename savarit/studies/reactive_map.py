"""What ``map`` adds for a case with reactions: the mixture as it boils at chemical equilibrium."""

from typing import Any

import numpy as np

from savarit import watch
from savarit.case import Case
from savarit.check.findings import Findings
from savarit.check.reactions import Liquids, check_extents
from savarit.errors import NotConvergedError
from savarit.models.profile import Array
from savarit.report.schemas import MapResult
from savarit.thermo import Mixture
from savarit.thermo.azeotropes import singular_points
from savarit.thermo.diagnostics import liquid_splits
from savarit.thermo.reactions.boiling import ReactingMixture
from savarit.thermo.reactions.laws import Reaction, reaction_of
from savarit.thermo.reactions.residue_curves import FixedPoint, fixed_points, residue_curves

Data = dict[str, Any]

# Every subset of the components is searched, so the work doubles with each.
MOST_COMPONENTS = 10


def reactive_map(case: Case, mixture: Mixture, pressure: float) -> tuple[MapResult, list[str]]:
    """The further keys of the result, and their warnings."""
    boiling = [p for p in singular_points(mixture, pressure) if len(p.components) == 1]
    if mixture.count > MOST_COMPONENTS or len(boiling) < mixture.count:
        return {}, [
            f"The reactions are left out: their map needs at most {MOST_COMPONENTS} components, "
            "each of which boils at this pressure."
        ]
    usual = float(np.mean([point.temperature for point in boiling]))
    reactions, warnings = _reversible(case, mixture, usual, pressure)
    if not reactions:
        return {}, warnings
    watch.announce("Searching for reactive azeotropes")
    reacting = ReactingMixture(mixture, reactions, pressure)
    points = fixed_points(reacting)
    _require_checked(reacting, points)
    curves = residue_curves(reacting, points) if len(reacting.others) == 3 and points else []
    shown = [_point(reacting, point) for point in points]
    data: MapResult = {
        "reference_components": [mixture.names[i] for i in reacting.references],
        "reactive_azeotropes": [own for own, p in zip(shown, points, strict=True) if p.reacts],
        "reactive_points": shown,
        "reactive_curves": [
            each.ends(mixture) | _liquids(reacting, each.x, each.temperature) for each in curves
        ],
        "reactive_equilibrium": _binary_table(reacting) if len(reacting.others) == 2 else None,
    }
    x = np.array([*(p.composition for p in points), *(row for c in curves for row in c.x[::8])])
    T = np.hstack([[p.temperature for p in points], *(c.temperature[::8] for c in curves)])
    if liquid_splits(mixture, T, pressure, x).any():
        warnings.append(
            "The liquid would split in two in part of the reactive map, which assumes one."
        )
    return data, warnings + [text for reaction in reactions for text in reaction.warnings]


def _reversible(
    case: Case, mixture: Mixture, T: float, P: float
) -> tuple[list[Reaction], list[str]]:
    """Those with a K, or whose rate turns round, but for any that follows from those before it."""
    kept: list[Reaction] = []
    warnings = []
    for name, keys in case.stage_reactions.items():
        reaction = reaction_of(mixture, keys, f"reactions.{name}")
        reaction.require_finite(T, P, np.full(mixture.count, 1 / mixture.count), mixture.parameters)
        sides = np.array([reaction.coefficients < 0, reaction.coefficients > 0]) + 1e-12
        sides /= sides.sum(axis=1, keepdims=True)
        forward, reverse = reaction.evaluate("rate", T, P, sides, mixture.parameters)
        table = [each.coefficients for each in (*kept, reaction)]
        if keys.equilibrium is None and not forward > 0 > reverse:
            warnings.append(
                f"{reaction.field} runs only one way, so it has no equilibrium, and the map leaves "
                "it out."
            )
        elif np.linalg.matrix_rank(table) == len(table):
            kept.append(reaction)
    return kept, warnings


def _transformed(reacting: ReactingMixture, z: Array) -> Data:
    own = [reacting.mixture.names[i] for i in reacting.others]
    return dict(zip(own, reacting.transformed(z).T.tolist(), strict=True))


def _liquids(reacting: ReactingMixture, x: Array, T: Array) -> Data:
    return {
        "x": reacting.mixture.by_name(x),
        "transformed": _transformed(reacting, x),
        "temperature": T.tolist() if reacting.mixture.has_temperature else None,
    }


def _point(reacting: ReactingMixture, point: FixedPoint) -> Data:
    mixture = reacting.mixture
    return {
        "name": point.name(mixture),
        "components": [mixture.names[i] for i in point.components],
        "composition": mixture.by_name(point.composition),
        "vapor_composition": mixture.by_name(point.vapor),
        "transformed": _transformed(reacting, point.composition),
        "temperature": point.temperature if mixture.has_temperature else None,
        "stability": point.stability,
        "reacts": point.reacts,
    }


def _binary_table(reacting: ReactingMixture) -> Data:
    """Liquids from one end of X to the other, with the Y of their vapours."""
    pure = np.eye(reacting.mixture.count)
    ends = reacting.transformed(pure)[:, 0]
    share = (1 - np.cos(np.linspace(0, np.pi, 101)))[:, None] / 2
    boiled = reacting.settled((1 - share) * pure[ends.argmin()] + share * pure[ends.argmax()])
    boiled = boiled.rows(np.isfinite(boiled.temperature))
    vapor = {"transformed_vapor": _transformed(reacting, boiled.y)}
    return _liquids(reacting, boiled.x, boiled.temperature) | vapor


def _require_checked(reacting: ReactingMixture, points: list[FixedPoint]) -> None:
    """Boil each reactive azeotrope again by the mixture's own solver, and test its equilibria."""
    mixture, P, findings = reacting.mixture, reacting.pressure, Findings()
    for point in (point for point in points if point.reacts):
        state, x = mixture.bubble_point(P, point.composition), point.composition[None]
        gap = np.abs(reacting.transformed(state.y) - reacting.transformed(point.composition)).max()
        findings.note("consistency", gap, "X - Y of {}", point.name(mixture))
        T = np.array([state.temperature])
        liquids = Liquids(["in an azeotrope"], T, np.array([P]), x, [(np.ones(1), x)], 1.0)
        for reaction in reacting.reactions:
            holdup = None if "ln_k" in reaction.functions else np.ones(1)
            check_extents(reaction, mixture, liquids, holdup, np.zeros(1), findings)
    if not (check := findings.summary())["passed"]:
        raise NotConvergedError(f"The reactive map failed its check. {check['worst']}")
