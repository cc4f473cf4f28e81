"""The check of a column's least and lost work. It takes the lost work from the exergy supplied."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from savarit.case.paths import lookup
from savarit.check.findings import Data
from savarit.check.kinds import Shown
from savarit.thermo.families import water_among


def check(kind: Shown) -> None:
    record, mixture, T0 = kind.record, kind.record.mixture, kind.value("surroundings")
    case, data = record.case, record.data

    def exergy(phase: str, T: float, P: float, z: Any) -> float:
        h, s = (float(mixture.evaluate(f"{phase}_{k}", T, P, z)) for k in ("enthalpy", "entropy"))
        return h - T0 * s

    least = 0.0
    for inlet in kind.feeds.inlets:
        T, P, share = inlet.state.temperature, inlet.state.pressure, inlet.state.vapor_fraction
        least -= inlet.flow * share * exergy("vapor", T, P, inlet.state.y)
        least -= inlet.flow * (1 - share) * exergy("liquid", T, P, inlet.state.x)
    paths = [("distillate",), ("bottoms",), *(("draws", name) for name in case.draws)]
    for shown in (lookup(data, p) for p in paths + [p for e in case.kinds for p in e.products]):
        z = [shown["composition"][name] for name in mixture.names]
        phase = "vapor" if shown["vapor_fraction"] else "liquid"
        least += shown["flow"] * exergy(phase, shown["temperature"], shown["pressure"], z)
    for stripper in data.get("strippers", {}).values():
        if steam := stripper.get("steam"):
            z = np.eye(mixture.count)[water_among(mixture.components)].tolist()
            P = stripper["product"]["pressure"]
            least -= steam["flow"] * exergy("vapor", steam["temperature"], P, z)
    heats = list(_heats(data))
    supplied = sum(Q * (1 - T0 / T) for Q, T in heats) + (lookup(data, ("heat_pump", "power")) or 0)
    scale = sum(abs(Q) for Q, _ in heats) + record.latent_heat * kind.feeds.total
    least_work, lost_work, efficiency = kind.settings.results
    kind.compare(least_work, least, scale)
    kind.compare(lost_work, supplied - least, scale)
    shown_least, shown_lost = kind.value("least_work"), kind.value("lost_work")
    kind.compare(efficiency, shown_least / (shown_least + shown_lost), 1.0)


def _heats(data: Data) -> Iterator[tuple[float, float]]:
    """Each duty that crosses the boundary, with its temperature."""
    ends = [data["condenser"], data["reboiler"]]
    if pump := data.get("heat_pump"):
        ends = [{"duty": pump["trim_duty"], "temperature": pump["condensing_temperature"]}]
    for unit in filter(None, (*ends, *data["exchangers"].values())):
        yield unit["duty"], unit["temperature"]
    for pumparound in data.get("pumparounds", {}).values():
        yield pumparound["duty"], pumparound["return_temperature"]
    for stripper in data.get("strippers", {}).values():
        yield stripper.get("duty", 0.0), stripper["product"]["temperature"]
