"""``map``: a mixture's azeotropes, residue curves and distillation boundaries at one pressure."""

from itertools import combinations
from typing import Any

import numpy as np

from savarit import watch
from savarit.case import Case, Range, freedom
from savarit.case.loading import one_column
from savarit.case.reading import FilePath
from savarit.errors import InvalidCaseError, NotConvergedError
from savarit.models.inputs import feed_composition
from savarit.report.result import Result
from savarit.report.schemas import MapResult
from savarit.studies.map_liquids import layers_at, two_liquids, ways_past
from savarit.thermo import Mixture, mixture
from savarit.thermo.azeotropes import (
    EVERY_SUBSET_UP_TO,
    SingularPoint,
    index_defect,
    singular_points,
)
from savarit.thermo.boiling import as_it_boils, boil
from savarit.thermo.diagnostics import liquid_splits
from savarit.thermo.residue_curves import Curve, boundaries, residue_curves

Data = dict[str, Any]
Points = tuple[SingularPoint, ...]


def residue_map(
    case: Case | FilePath, *, entrainers: bool = True, time_limit: float | None = None
) -> Result:
    """Find the azeotropes of a mixture, and the residue curve map of a ternary.

    The case needs only ``[thermo]`` and ``column.pressure``. This is the command ``savarit map``.

    Args:
        case: A ``Case``, or the path of a case file.
        entrainers: Whether to rank the ways past a binary's azeotrope, which are a pressure swing,
            an extractive solvent and a heterogeneous entrainer.
        time_limit: The most seconds to spend. By default there is no limit.

    Returns:
        ``azeotropes`` and ``pure_components``, lowest-boiling first. A ternary also has
        ``residue_curves``, ``boundaries`` and ``regions``, and liquids that split have
        ``tie_lines`` and a ``binodal``.

    Raises:
        InvalidCaseError: The case is malformed, or has no fixed pressure.
        NotConvergedError: The azeotropes that were found do not pass the independent check.

    Examples:
        >>> result = savarit.residue_map("cases/maps/ethanol-water.toml", entrainers=False)
        >>> [azeotrope["kind"] for azeotrope in result["azeotropes"]]
        ['minimum-boiling']
    """
    case = one_column(case, "map")
    with watch.watching(time_limit):
        pressure, mix = _pressure(case), mixture(case.thermo)
        watch.announce("Searching for azeotropes")
        points = singular_points(mix, pressure)
        watch.announce("Following residue curves")
        data = MapResult(pressure=pressure, components=list(mix.names))
        data |= _points(mix, pressure, points) | _curves(case, mix, pressure, points)
        data |= two_liquids(case, mix, pressure)
        data |= ways_past(case, mix, pressure, points if entrainers else ())
        check, of_reactions = _check(mix, pressure, points), list[str]()
        if case.has_reactions:
            from savarit.studies.reactive_map import reactive_map

            reactive, of_reactions = reactive_map(case, mix.with_liquids(1), pressure)
            data |= reactive
    if not check["passed"]:
        message = "The map failed its check: an azeotrope may be missing, or about to vanish."
        raise NotConvergedError(message, {"check": check, "azeotropes": data["azeotropes"]})
    warnings = [*mix.warnings, *_warnings(mix, pressure, points, data), *of_reactions]
    head = {"study": "map", "title": case.title, "warnings": warnings}
    return Result({**head, **data, "check": check, "thermo": mix.sources()}, case)


def _pressure(case: Case) -> float:
    if len(case.thermo.components) < 2:
        raise InvalidCaseError("thermo.components: a map needs at least two components.")
    freedom.require_pressure(case)
    pressure = case.column.pressure
    if isinstance(pressure, Range):
        raise InvalidCaseError("column.pressure: a map holds at one pressure. Give a single value.")
    return pressure[0] if isinstance(pressure, tuple) else pressure


def _points(mix: Mixture, pressure: float, points: Points) -> MapResult:
    found: MapResult = {"azeotropes": [], "pure_components": []}
    for point in points:
        entry = point.to_dict(mix) | {"name": point.name(mix)}
        if len(point.components) == 1:
            found["pure_components"].append(entry)
        else:
            found["azeotropes"].append(entry | layers_at(mix, pressure, point))
    return found


def _curves_split(mix: Mixture, pressure: float, curves: list[Data]) -> bool:
    """Whether the liquid along any curve, or with two liquids a layer of it, is unstable."""
    if not curves or not mix.has_temperature:
        return False
    x = np.hstack([list(curve["x"].values()) for curve in curves]).T[::4]
    temperature = np.hstack([curve["temperature"] for curve in curves])[::4]
    if as_it_boils(mix, pressure).liquids == 2:
        x = mix.layers(temperature, pressure, x).organic
    return bool(liquid_splits(mix, temperature, pressure, x).any())


def _curves(case: Case, mix: Mixture, pressure: float, points: Points) -> MapResult:
    whole = sum(len(point.components) == 1 for point in points) == mix.count
    is_ternary = mix.count == 3 and whole
    borders = boundaries(mix, pressure) if is_ternary else ()
    curves = residue_curves(mix, pressure) if is_ternary else []
    fed = [feed_composition(feed, mix) for feed in case.feeds.values()]
    through = residue_curves(mix, pressure, fed) if fed and whole else []
    regions = {(c.start, c.end) for c in curves if c.start and c.end}
    named = sorted((start.name(mix), end.name(mix)) for start, end in regions)
    return {
        "residue_curves": [_curve(mix, curve) for curve in curves],
        "boundaries": [_curve(mix, curve) for curve in borders],
        "regions": [{"start": start, "end": end} for start, end in named],
        "feeds": {
            name: {
                "composition": mix.by_name(z),
                "residue_curve": _curve(mix, curve),
            }
            for name, z, curve in zip(case.feeds, fed, through, strict=False)
        },
        "equilibrium": _equilibrium(mix, pressure) if mix.count == 2 else None,
    }


def _curve(mix: Mixture, curve: Curve) -> Data:
    return {
        **curve.ends(mix),
        "x": mix.by_name(curve.x),
        "temperature": curve.temperature.tolist() if mix.has_temperature else None,
    }


def _equilibrium(mix: Mixture, pressure: float) -> Data:
    """A binary's T-x-y table, in fractions of the first component."""
    first = (1 - np.cos(np.linspace(0, np.pi, 101))) / 2
    boiled = boil(as_it_boils(mix, pressure), pressure, np.column_stack([first, 1 - first]))
    boils = np.isfinite(boiled.temperature)
    return {
        "x": first[boils].tolist(),
        "y": (first * np.exp(boiled.ln_k[:, 0]))[boils].tolist(),
        "temperature": boiled.temperature[boils].tolist() if mix.has_temperature else None,
    }


def _check(mix: Mixture, pressure: float, points: Points) -> Data:
    """Boil each point again with the mixture's own solver, and count the indices."""
    states = [(point, mix.bubble_point(pressure, point.composition)) for point in points]
    everything = tuple(range(mix.count))
    defects = [index_defect(points, face) for face in {everything, *combinations(everything, 3)}]
    check: Data = {
        "equilibrium": max(
            (float(np.abs(s.y - p.composition).max()) for p, s in states), default=0.0
        ),
        "temperature": max(
            (abs(s.temperature / p.temperature - 1) for p, s in states), default=0.0
        ),
        "topological_rule": max((abs(d) for d in defects if d is not None), default=None),
    }
    exact = max(check["equilibrium"], check["temperature"]) < 1e-6
    return check | {"passed": exact and not check["topological_rule"]}


def _warnings(mix: Mixture, pressure: float, points: Points, data: MapResult) -> list[str]:
    warnings = []
    split = [entry["name"] for entry in data["azeotropes"] if entry["liquid_splits"]]
    is_one_liquid = as_it_boils(mix, pressure).liquids != 2
    if is_one_liquid and split:
        warnings.append(
            f"The liquid would split in two at {', '.join(split)}. A real azeotrope there is "
            "heterogeneous, and lies elsewhere than on this map, which assumes one liquid."
        )
    elif _curves_split(mix, pressure, data["residue_curves"]):
        found, assumed = ("two", "one") if is_one_liquid else ("three", "at most two")
        warnings.append(
            f"The liquid would split in {found} in part of this map, which assumes {assumed}."
        )
    boiling = {entry["name"] for entry in data["pure_components"]}
    if gases := [name for name in mix.names if name not in boiling]:
        warnings.append(
            f"No boiling point exists at this pressure for {', '.join(gases)}. Residue curves are "
            "left out, and the topological rule is checked only among the other components."
        )
    elif index_defect(points, tuple(range(mix.count))) is None:
        warnings.append(
            "Two components are equally volatile, so the topological rule does not apply."
        )
    if mix.count > EVERY_SUBSET_UP_TO:
        warnings.append(
            f"With more than {EVERY_SUBSET_UP_TO} components, an azeotrope of four or more is "
            "sought only where one or two fewer of its components form one."
        )
    return warnings
