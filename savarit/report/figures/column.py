"""Which figures a solved column gets."""

from importlib import import_module
from itertools import pairwise

import plotly.graph_objects as go

from savarit.case import Case
from savarit.report.blocks import Data, Units
from savarit.report.figures import binary, mccabe_thiele, prism, profiles, search, sketch, triangle
from savarit.report.figures.equilibrium import BinaryCurve, binary_curve
from savarit.report.tables.column import has
from savarit.report.tables.liquids import split_stages
from savarit.thermo import Mixture, mixture


def figures(data: Data, units: Units) -> dict[str, go.Figure]:
    found = {"sketch": sketch.sketch(data, units)} | further("towers", data, units)
    # The classical diagrams know only two products, and one liquid.
    if not (data.get("strippers") or "product_curves" in found or "free_water" in data):
        found |= _classical(data, units)
    found |= profile_figures(data, units) | further("internals", data, units)
    if tried := search.designs_tried(data, units):
        found["designs_tried"] = tried
    return found


def _classical(data: Data, units: Units) -> dict[str, go.Figure]:
    case = units.case
    found, is_distillation = {}, data.get("condenser") or data.get("reboiler")
    if case and is_distillation:
        found = diagrams(data, mixture(case.thermo).with_liquids(data.get("liquids", 1)), units)
    if "mccabe_thiele" not in found:
        if not is_distillation and len(data["profile"][0]["x"]) > 1:
            found["mccabe_thiele"] = mccabe_thiele.solute(data, solute(data))
        elif keys := key_components(data, case):
            found["mccabe_thiele"] = mccabe_thiele.key_components(data, *keys)
    return found


def further(topic: str, data: Data, units: Units, *owner: str) -> dict[str, go.Figure]:
    """The figures in the module ``topic``, which is imported only for a result that needs it."""
    if not has(topic, data):
        return {}
    return import_module(f"savarit.report.figures.{topic}").figures(data, units, *owner)


def diagrams(data: Data, fluid: Mixture, units: Units) -> dict[str, go.Figure]:
    """The classical diagrams of two or three components, at the mean pressure."""
    profile = data["profile"]
    pressure = sum(stage["pressure"] for stage in profile) / len(profile)
    if fluid.count == 3:
        return {
            "prism": prism.prism(data, fluid, pressure, units),
            "triangle": triangle.triangle(data, fluid, pressure, units),
        }
    if fluid.count != 2:
        return {}
    lighter = max(range(2), key=lambda index: _enrichment(data, fluid.names[index]))
    return binary_diagrams(data, binary_curve(fluid, pressure, lighter), units)


def binary_diagrams(data: Data, curve: BinaryCurve, units: Units) -> dict[str, go.Figure]:
    """Each diagram for which the curve has the data."""
    if len(curve.x) < 2:
        return {}
    found = {}
    has_enthalpies = data["profile"][-1].get("liquid_enthalpy") is not None
    if has_enthalpies and curve.liquid_enthalpy is not None:
        found["enthalpy_composition"] = binary.enthalpy_composition(data, curve, units)
    found["mccabe_thiele"] = mccabe_thiele.binary(data, curve, units)
    if curve.temperature is not None:
        found["txy"] = binary.temperature_composition(data, curve, units)
    return found


def profile_figures(data: Data, units: Units) -> dict[str, go.Figure]:
    found = {}
    if all(stage.get("temperature") is not None for stage in data["profile"]):
        found["temperature"] = profiles.temperature(data, units)
    found["flows"] = profiles.flows(data, units)
    if "reactions" in data:
        found["reaction"] = profiles.extents(data, units)
    found["liquid_composition"] = profiles.composition(data, "x")
    found["vapor_composition"] = profiles.composition(data, "y")
    if split_stages(data):
        found["two_liquids"] = profiles.layers(data)
    return found


def key_components(data: Data, case: Case | None) -> tuple[str, str] | None:
    """The two components that the specifications name, or else those either side of the split."""
    top, bottom = (
        {name: data[end]["flow"] * value for name, value in data[end]["composition"].items()}
        for end in ("distillate", "bottoms")
    )
    totals = {name: top[name] + bottom[name] for name in top if top[name] + bottom[name] > 0}
    rising = {name: top[name] / total for name, total in totals.items()}
    specified = [
        name for name in totals if case and any(p.endswith(f".{name}") for p in case.specs)
    ]
    major = [name for name in totals if totals[name] > 1e-3 * sum(totals.values())]
    candidates = specified if len(specified) == 2 else major if len(major) > 1 else [*totals]
    ordered = sorted(candidates, key=lambda name: -rising[name])
    pairs = list(pairwise(ordered))
    return max(pairs, key=lambda pair: rising[pair[0]] - rising[pair[1]], default=None)


def solute(data: Data) -> str:
    """The component of which most changes phase, leaving aside the solvent and the carrier gas."""
    top, bottom = data["profile"][0], data["profile"][-1]
    carriers = {max(top["x"], key=top["x"].get), max(top["y"], key=top["y"].get)}
    names = [name for name in top["x"] if name not in carriers] or list(top["x"])
    return max(names, key=lambda name: abs(top["x"][name] - bottom["x"][name]))


def _enrichment(data: Data, name: str) -> float:
    return sum(stage["y"][name] - stage["x"][name] for stage in data["profile"])
