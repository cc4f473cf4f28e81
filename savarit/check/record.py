"""A result's profile as arrays, with enthalpies worked out afresh."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from savarit.case import Case
from savarit.case.kinds import Path, Role
from savarit.case.paths import lookup
from savarit.check.findings import UNBOUNDED, Findings
from savarit.models.profile import Array
from savarit.thermo import Mixture

# Any temperature serves a constant-alpha mixture: only ratios of its K values are used.
_NOMINAL_TEMPERATURE = 350.0


class Outlet(NamedTuple):
    """A product by the check's own numbers, with its table in the result."""

    path: str
    shown: Mapping[str, Any]
    row: int
    phase: str
    flow: float
    composition: Array
    enthalpy: float
    temperature: float


class Carried(NamedTuple):
    """Component flows and enthalpy flows, by stage."""

    components: Array
    heat: Array


@dataclass
class Record:
    """A result's stages as arrays, with row 0 for stage 1.

    ``liquid`` and ``vapor`` go on to the next stage, or out at the ends. The check of a further
    kind amends the record before the balances are drawn.
    """

    case: Case
    mixture: Mixture
    data: Mapping[str, Any]
    # The liquid's. The vapour's differs only on a rate-based stage.
    temperature: Array
    vapor_temperature: Array
    pressure: Array
    liquid: Array
    vapor: Array
    x: Array
    y: Array
    liquid_enthalpy: Array
    vapor_enthalpy: Array
    latent_heat: float
    # Each unit's path, its table in the result, and its row.
    heat: list[tuple[str, Mapping[str, Any], int]]
    # What further kinds add to each stage and take from it, and the vapour among what they add.
    gained: Carried
    lost: Carried
    gained_vapor: Array
    # The distillate, each draw, any further products, and the bottoms.
    outlets: list[Outlet] = field(default_factory=list)
    # The products that kinds add, or put in the place of plain ones.
    own_outlets: list[Outlet] = field(default_factory=list)
    # The composition and enthalpy of the reflux, where they are not those of stage 1's liquid.
    reflux: tuple[Array, float] | None = None
    # The rows whose plain equation a kind replaces, and checks for itself.
    exempt: dict[Role, list[int]] = field(default_factory=dict)

    def outlet(self, path: Path, row: int, phase: str, flow: float) -> Outlet:
        """A product that is a stage's liquid or vapour."""
        liquid = phase == "liquid"
        z, h = (self.x, self.liquid_enthalpy) if liquid else (self.y, self.vapor_enthalpy)
        T = float((self.temperature if liquid else self.vapor_temperature)[row])
        shown = lookup(self.data, path)
        return Outlet(".".join(path), shown, row, phase, flow, z[row], float(h[row]), T)


def read_record(
    case: Case, mixture: Mixture, data: Mapping[str, Any], findings: Findings
) -> Record | None:
    """Read the profile. Gives None, with a finding, if a number is missing or not finite."""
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
    liquid_enthalpy = mixture.evaluate("liquid_enthalpy", temperature, pressure, x)
    vapor_temperature = temperature
    if any("equilibrium" in entry.keys.replaces for entry in case.kinds):
        own = zip(data["profile"], temperature, strict=True)
        vapor_temperature = np.array([stage.get("vapor_temperature") or T for stage, T in own])
    vapor_enthalpy = mixture.evaluate("vapor_enthalpy", vapor_temperature, pressure, y)
    record = Record(
        case=case,
        mixture=mixture,
        data=data,
        temperature=temperature,
        vapor_temperature=vapor_temperature,
        pressure=pressure,
        liquid=liquid,
        vapor=vapor,
        x=x,
        y=y,
        liquid_enthalpy=liquid_enthalpy,
        vapor_enthalpy=vapor_enthalpy,
        latent_heat=float(np.abs(vapor_enthalpy - liquid_enthalpy).max()) or 1.0,
        heat=_heat(case, data),
        gained=Carried(np.zeros(x.shape), np.zeros(len(x))),
        lost=Carried(np.zeros(x.shape), np.zeros(len(x))),
        gained_vapor=np.zeros(x.shape),
    )
    record.outlets = outlets_of(record)
    return record


def outlets_of(record: Record) -> list[Outlet]:
    case, data = record.case, record.data
    top = data["distillate"]["flow"] if case.column.condenses_all else float(record.vapor[0])
    outlets = [record.outlet(("distillate",), 0, case.column.top.product_phase, top)]
    for name, draw in case.draws.items():
        shown = data["draws"][name]
        outlets.append(
            record.outlet(("draws", name), shown["stage"] - 1, draw.phase, shown["flow"])
        )
    bottoms = record.outlet(("bottoms",), len(record.x) - 1, "liquid", float(record.liquid[-1]))
    found = {outlet.path: outlet for outlet in (*outlets, *record.own_outlets)}
    last = found.pop("bottoms", bottoms)
    return [*found.values(), last]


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
