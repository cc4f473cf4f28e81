"""Characterise a case's petroleum assays."""

from collections.abc import Iterable
from itertools import pairwise
from typing import Any

from savarit.case import Case
from savarit.case.cut_oils import CutOil, cut_oil, listed_as, with_components
from savarit.case.loading import one_scenario
from savarit.case.reading import FilePath
from savarit.errors import InvalidCaseError
from savarit.petroleum.daubert import d86_point
from savarit.petroleum.gravity import WATER_DENSITY, to_api, watson_k
from savarit.petroleum.oils import Oil
from savarit.petroleum.streams import USUAL_POINTS
from savarit.report.result import Result
from savarit.thermo.components import components
from savarit.thermo.petroleum import Fraction, slate_of, stretch_warnings

_CONSTANTS = ("molar_mass", "critical_temperature", "critical_pressure", "acentric_factor")
# K. A heavier oil would crack in a D86 flask before it had distilled.
_HEAVIEST_D86 = 700.0


def assay(case: Case | FilePath, *, cut_points: Iterable[str | float] | None = None) -> Result:
    """Convert each petroleum assay to a true-boiling-point curve and pseudo-components.

    Args:
        case: A ``Case`` with ``[assays]``, or the path of its file.
        cut_points: The true-boiling-point temperatures that divide the yields, each in kelvin or
            with its unit. By default each assay's own are used.

    Returns:
        Under ``assays.NAME``, the curves ``tbp`` and ``d86`` as pairs of fraction and kelvin, the
        ``components`` with their properties, the ``yields``, and the whole oil's
        ``specific_gravity``, ``api_gravity``, ``molar_mass`` and ``watson_k``.

    Raises:
        InvalidCaseError: The case is malformed, or has no assay.

    Examples:
        >>> result = savarit.assay("cases/petroleum/crude-tower.toml", cut_points=["180 degC"])
        >>> [len(oil["yields"]) for oil in result["assays"].values()]
        [2]
    """
    case = one_scenario(case, "assay")
    if cut_points is not None:
        points = [cut_points] if isinstance(cut_points, str | float | int) else list(cut_points)
        case = case.updated({f"assays.{name}.cut_points": points for name in case.assays})
    own = components(case.thermo)
    fractions = [each for each in own if isinstance(each, Fraction)]
    if not case.assays and not fractions:
        raise InvalidCaseError(
            "assays: the case has no assay. Add [assays.crude] with its curve, points and gravity."
        )
    warnings = stretch_warnings(fractions) if not case.assays else []
    assays = {name: _described(case, name, warnings) for name in case.assays}
    thermo = {
        "characterization": case.thermo.characterization,
        "components": {each.name: each.source() for each in own},
    }
    data = {"study": "assay", "title": case.title, "assays": assays, "thermo": thermo}
    return Result(data | {"warnings": list(dict.fromkeys(warnings))}, case)


def _described(case: Case, name: str, warnings: list[str]) -> dict[str, Any]:
    table, cut = case.assays[name], cut_oil(case, name)
    oil, measured, notes = cut.assayed
    warnings += notes
    parts = _components(case, cut, warnings)
    given = sorted((point.distilled, point.temperature) for point in table.points)
    places = sorted({*(p / 100 for p in USUAL_POINTS), *(fraction for fraction, _ in given)})
    if measured:
        d86 = [[p, float(measured.at(p))] for p in places]
    else:
        d86 = [[p, d86_point(oil.tbp, p)] for p in places if oil.tbp(0.9) < _HEAVIEST_D86]
    gravity = oil.specific_gravity
    mean = sum(part["volume_fraction"] * part["boiling_point"] for part in parts.values())
    molal = sum(part["mole_fraction"] * part["boiling_point"] for part in parts.values())
    cubic = sum(p["volume_fraction"] * p["boiling_point"] ** (1 / 3) for p in parts.values()) ** 3
    return {
        "curve": table.curve,
        "points": [list(point) for point in given],
        "blend": dict(table.blend),
        "tbp": [[p, oil.tbp(p)] for p in places],
        "d86": d86 or None,
        "specific_gravity": gravity,
        "api_gravity": to_api(gravity),
        "density": WATER_DENSITY * gravity,
        "molar_mass": sum(part["mole_fraction"] * part["molar_mass"] for part in parts.values()),
        "volume_average_boiling_point": mean,
        "watson_k": watson_k((molal + cubic) / 2, gravity),
        "components": parts,
        "yields": _yields(oil, table.cut_points),
    }


def _components(case: Case, cut: CutOil, warnings: list[str]) -> dict[str, dict[str, Any]]:
    thermo, oil = with_components(case.thermo.as_typed(), [cut]), cut.assayed.oil
    shares: dict[str, Any] = {listed_as(n, thermo.components): s for n, s in oil.light_ends.items()}
    shares |= cut.cuts
    by_name = {each.name: each for each in components(thermo)}
    own = [by_name[name] for name in shares]
    warnings += stretch_warnings(own)
    masses = [shares[each.name].volume * shares[each.name].specific_gravity for each in own]
    moles = [mass / each.molar_mass for mass, each in zip(masses, own, strict=True)]
    found = {}
    for each, mass, amount, Tb in zip(own, masses, moles, slate_of(own).boiling_point, strict=True):
        share = shares[each.name]
        found[each.name] = {
            "volume_fraction": share.volume,
            "mass_fraction": mass / sum(masses),
            "mole_fraction": amount / sum(moles),
            "boiling_point": Tb,
            "boiling_range": [share.low, share.high] if each.name in cut.cuts else None,
            "specific_gravity": share.specific_gravity,
            "api_gravity": to_api(share.specific_gravity),
            **{key: each.constant(key) for key in _CONSTANTS},
        }
    return found


def _yields(oil: Oil, cut_points: tuple[float, ...]) -> list[dict[str, Any]]:
    ranges = pairwise([None, *cut_points, None]) if cut_points else ()
    return [
        {
            "from": low,
            "to": high,
            "volume_fraction": volume,
            "mass_fraction": volume * gravity / oil.specific_gravity,
            "specific_gravity": gravity or None,
            "api_gravity": to_api(gravity) if gravity else None,
        }
        for (low, high), (volume, gravity) in zip(ranges, oil.yields(cut_points), strict=False)
    ]
