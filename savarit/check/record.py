"""A result's profile as arrays, with enthalpies worked out afresh."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from savarit.case import Case
from savarit.check.findings import UNBOUNDED, Findings
from savarit.models.profile import Array
from savarit.thermo import Mixture

# Any temperature serves a constant-alpha mixture: only ratios of its K values are used.
_NOMINAL_TEMPERATURE = 350.0


class Outlet(NamedTuple):
    path: str
    shown: Mapping[str, Any]
    row: int
    phase: str
    flow: float


@dataclass(frozen=True)
class Record:
    """Row 0 is stage 1. ``liquid`` and ``vapor`` go on to the next stage, or out at the ends."""

    case: Case
    mixture: Mixture
    data: Mapping[str, Any]
    temperature: Array
    pressure: Array
    liquid: Array
    vapor: Array
    x: Array
    y: Array
    liquid_enthalpy: Array
    vapor_enthalpy: Array
    latent_heat: float
    outlets: list[Outlet]
    # Each unit's path, its table in the result, and its row.
    heat: list[tuple[str, Mapping[str, Any], int]]

    def composition(self, outlet: Outlet) -> Array:
        return (self.x if outlet.phase == "liquid" else self.y)[outlet.row]

    def enthalpy(self, outlet: Outlet) -> float:
        enthalpies = self.liquid_enthalpy if outlet.phase == "liquid" else self.vapor_enthalpy
        return float(enthalpies[outlet.row])


def read_record(
    case: Case, mixture: Mixture, data: Mapping[str, Any], findings: Findings
) -> Record | None:
    """None, with a finding, if a number in the profile is missing or not finite."""
    names, count, timed = mixture.names, mixture.count, mixture.has_temperature
    table = np.array(
        [
            [
                stage["temperature"] if timed else _NOMINAL_TEMPERATURE,
                stage["pressure"],
                stage["liquid_flow"],
                stage["vapor_flow"],
                *map(stage["x"].get, names),
                *map(stage["y"].get, names),
            ]
            for stage in data["profile"]
        ],
        dtype=float,
    )
    if not np.isfinite(table).all():
        stage = int(np.isfinite(table).all(axis=1).argmin()) + 1
        findings.note("consistency", UNBOUNDED, "stage {}, where a number is not finite", stage)
        return None
    temperature, pressure, liquid, vapor = table[:, :4].T.copy()
    x, y = table[:, 4 : 4 + count].copy(), table[:, 4 + count :].copy()
    liquid_enthalpy = np.ravel(mixture.evaluate("liquid_enthalpy", temperature, pressure, x))
    vapor_enthalpy = np.ravel(mixture.evaluate("vapor_enthalpy", temperature, pressure, y))
    return Record(
        case=case,
        mixture=mixture,
        data=data,
        temperature=temperature,
        pressure=pressure,
        liquid=liquid,
        vapor=vapor,
        x=x,
        y=y,
        liquid_enthalpy=liquid_enthalpy,
        vapor_enthalpy=vapor_enthalpy,
        latent_heat=float(np.abs(vapor_enthalpy - liquid_enthalpy).max()) or 1.0,
        outlets=_outlets(case, data),
        heat=_heat(case, data),
    )


def _outlets(case: Case, data: Mapping[str, Any]) -> list[Outlet]:
    """The distillate, each draw, and the bottoms."""
    profile, top = data["profile"], data["distillate"]
    if case.column.condenses_all:
        outlets = [Outlet("distillate", top, 0, "liquid", top["flow"])]
    else:
        outlets = [Outlet("distillate", top, 0, "vapor", profile[0]["vapor_flow"])]
    for name, draw in case.draws.items():
        shown = data["draws"][name]
        outlets.append(
            Outlet(f"draws.{name}", shown, shown["stage"] - 1, draw.phase, shown["flow"])
        )
    bottoms = profile[-1]["liquid_flow"]
    return [*outlets, Outlet("bottoms", data["bottoms"], len(profile) - 1, "liquid", bottoms)]


def _heat(case: Case, data: Mapping[str, Any]) -> list[tuple[str, Mapping[str, Any], int]]:
    units = [
        (f"exchangers.{name}", data["exchangers"][name], data["exchangers"][name]["stage"] - 1)
        for name in case.exchangers
    ]
    if case.column.has_condenser:
        units.append(("condenser", data["condenser"], 0))
    if case.column.has_reboiler:
        units.append(("reboiler", data["reboiler"], len(data["profile"]) - 1))
    return units
