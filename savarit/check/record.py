"""A result's profile as arrays, with enthalpies worked out afresh."""

from typing import NamedTuple

import numpy as np

from savarit.case import Case
from savarit.case.kinds import Path, Role
from savarit.case.paths import lookup
from savarit.check.findings import UNBOUNDED, Data, Findings
from savarit.models.profile import Array
from savarit.thermo import Mixture

# Any temperature serves a constant-alpha mixture: only ratios of its K values are used.
_NOMINAL_TEMPERATURE = 350.0


class Outlet(NamedTuple):
    """A product by the check's own numbers, with its table in the result."""

    path: str
    shown: Data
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


class Record:
    """A result's stages as arrays, with row 0 for stage 1.

    ``liquid`` and ``vapor`` go on to the next stage, or out at the ends. The check of a further
    kind amends the record before the balances are drawn.
    """

    def __init__(self, case: Case, mixture: Mixture, data: Data, table: Array) -> None:
        self.case, self.mixture, self.data = case, mixture, data
        T, P, self.liquid, self.vapor = table[:, :4].T.copy()
        x, y = table[:, 4 : 4 + mixture.count].copy(), table[:, 4 + mixture.count :].copy()
        self.temperature, self.pressure, self.x, self.y = T, P, x, y
        # The vapour's temperature differs from the liquid's only on a rate-based stage.
        self.vapor_temperature = T
        if any("equilibrium" in entry.keys.replaces for entry in case.kinds):
            own = zip(data["profile"], T, strict=True)
            self.vapor_temperature = np.array([s.get("vapor_temperature") or t for s, t in own])
        self.liquid_enthalpy = mixture.evaluate("liquid_enthalpy", T, P, x)
        self.vapor_enthalpy = mixture.evaluate("vapor_enthalpy", self.vapor_temperature, P, y)
        self.latent_heat = float(np.abs(self.vapor_enthalpy - self.liquid_enthalpy).max()) or 1.0
        self.heat = _heat(case, data)
        # What further kinds add to each stage and take from it, and the vapour among what they add.
        self.gained = Carried(np.zeros(x.shape), np.zeros(len(x)))
        self.lost = Carried(np.zeros(x.shape), np.zeros(len(x)))
        self.gained_vapor = np.zeros(x.shape)
        # The composition and enthalpy of the reflux, where they are not those of stage 1's liquid.
        self.reflux: tuple[Array, float] | None = None
        # The rows whose plain equation a kind replaces, and checks for itself.
        self.exempt: dict[Role, list[int]] = {}
        # The products that kinds add, or put in the place of plain ones.
        self.own_outlets: list[Outlet] = []
        self.outlets: list[Outlet] = outlets_of(self)

    def outlet(self, path: Path, row: int, phase: str, flow: float) -> Outlet:
        """A product that is a stage's liquid or vapour."""
        liquid = phase == "liquid"
        z, h = (self.x, self.liquid_enthalpy) if liquid else (self.y, self.vapor_enthalpy)
        T = float((self.temperature if liquid else self.vapor_temperature)[row])
        shown = lookup(self.data, path)
        return Outlet(".".join(path), shown, row, phase, flow, z[row], float(h[row]), T)


def read_record(case: Case, mixture: Mixture, data: Data, findings: Findings) -> Record | None:
    """Read the profile. Gives None, with a finding, if a number is missing or not finite."""
    names, timed = mixture.names, mixture.has_temperature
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
    return Record(case, mixture, data, table)


def outlets_of(record: Record) -> list[Outlet]:
    """The distillate, each draw, any further products, and the bottoms."""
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


def _heat(case: Case, data: Data) -> list[tuple[str, Data, int]]:
    """Each unit's path, its table in the result, and its row."""
    units = [
        (f"exchangers.{name}", data["exchangers"][name], data["exchangers"][name]["stage"] - 1)
        for name in case.exchangers
    ]
    if case.column.has_condenser:
        units.append(("condenser", data["condenser"], 0))
    if case.column.has_reboiler:
        units.append(("reboiler", data["reboiler"], len(data["profile"]) - 1))
    return units
