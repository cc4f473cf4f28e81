"""Binary constructions whose curves are not the model's: McCabe-Thiele, and a measured table."""

import math
from dataclasses import dataclass, fields, replace

import numpy as np
from scipy.optimize import brentq

from savarit.case import Case
from savarit.case.column import STATE_KEYS
from savarit.case.reading import FilePath
from savarit.case.tables import read_table
from savarit.errors import InvalidCaseError
from savarit.models.inputs import feed_state, nominal
from savarit.models.profile import Array
from savarit.solvers.column.conditions import Conditions, FeedStream, conditions
from savarit.solvers.stepping.sources import Enthalpy, Equilibrium
from savarit.thermo import Mixture, State
from savarit.thermo.lattices.binary import BinaryCurves

_COLUMNS = {
    "x": ("fraction", ("x", "x1")),
    "y": ("fraction", ("y", "y1")),
    "temperature": ("temperature", ("temperature", "t")),
    "liquid_enthalpy": ("molar_enthalpy", ("liquid_enthalpy", "hl")),
    "vapor_enthalpy": ("molar_enthalpy", ("vapor_enthalpy", "vapour_enthalpy", "hv")),
}


@dataclass(frozen=True, kw_only=True)
class OnCurves(Conditions):
    """Conditions whose feeds are flashed on the construction's own curves."""

    equilibrium: Equilibrium
    enthalpy: Enthalpy

    def entering(self, feed: FeedStream, pressure: float) -> State:
        return self.at_enthalpy(pressure, feed.composition, feed.enthalpy)

    def parted(self, pressure: float, z: Array, vapor_fraction: float) -> State:
        """The tie line that ``z`` divides in the given ratio."""

        def excess(first: float) -> float:
            y = self.equilibrium.bubble(pressure, np.array([first, 1 - first]))[0]
            return first + vapor_fraction * (y[0] - first) - z[0]

        first = z[0] if z.min() == 0 else brentq(excess, 0, 1, xtol=1e-300, rtol=1e-14)
        x = np.array([first, 1 - first])
        y, temperature = self.equilibrium.bubble(pressure, x)
        if vapor_fraction > 0:
            # The lever rule closes the feed's balance exactly.
            y = np.clip(x + (z - x) / vapor_fraction, 0, 1) if vapor_fraction > 1e-3 else y
        h, H = self.enthalpy.liquid(pressure, x), self.enthalpy.vapor(pressure, y)
        return State(
            temperature, pressure, vapor_fraction, x, y, h, H, h + vapor_fraction * (H - h)
        )

    def at_enthalpy(self, pressure: float, z: Array, enthalpy: float) -> State:
        ends = [self.parted(pressure, z, fraction) for fraction in (0.0, 1.0)]
        slack = 1e-12 * abs(ends[1].enthalpy - ends[0].enthalpy)
        for fraction, end in enumerate(ends):
            beyond = (enthalpy - end.enthalpy) * (1 if fraction else -1)
            if beyond > slack:
                return State(
                    math.nan, pressure, end.vapor_fraction, z, z, enthalpy, enthalpy, enthalpy
                )
            if beyond >= -slack:
                return end
        share = brentq(lambda f: self.parted(pressure, z, f).enthalpy - enthalpy, 0, 1, xtol=1e-14)
        return self.parted(pressure, z, share)

    def fed(self, feed: FeedStream, key: str, value: float) -> FeedStream:
        pressure, z = feed.state.pressure, feed.composition
        if key == "temperature":
            key, value = "vapor_fraction", self._fraction_at(feed, value)
        if key == "q":
            h, H = (self.parted(pressure, z, fraction).enthalpy for fraction in (0.0, 1.0))
            key, value = "enthalpy", H - value * (H - h)
        flash = self.parted if key == "vapor_fraction" else self.at_enthalpy
        state = flash(pressure, z, value)
        return replace(feed, enthalpy=state.enthalpy, state=state)

    def _fraction_at(self, feed: FeedStream, temperature: float) -> float:
        def excess(fraction: float) -> float:
            state = self.parted(feed.state.pressure, feed.composition, fraction)
            return state.temperature - temperature

        if not excess(0.0) <= 0 <= excess(1.0):
            raise InvalidCaseError(
                f"feeds.{feed.name}.temperature: the table holds only saturated mixtures, and "
                "none at this temperature. Give q, vapor_fraction or enthalpy."
            )
        return float(brentq(excess, 0, 1))


def saturated_feeds(case: Case, mixture: Mixture) -> Conditions:
    """The case's flows, with no demand on the model to make sense of the feeds' thermal states."""
    changes: dict[str, object] = {}
    for name in case.feeds:
        changes |= {f"feeds.{name}.{key}": None for key in STATE_KEYS}
        changes[f"feeds.{name}.vapor_fraction"] = 0.0
    return replace(conditions(case.updated(changes), mixture), case=case)


def on_curves(
    base: Conditions, equilibrium: Equilibrium, enthalpy: Enthalpy, states: list[tuple[str, float]]
) -> OnCurves:
    """Flash the feeds on the given curves, each at its key and value in ``states``."""
    given = [getattr(base, field.name) for field in fields(Conditions)]
    curves = OnCurves(*given, equilibrium=equilibrium, enthalpy=enthalpy)
    feeds = (curves.fed(feed, *state) for feed, state in zip(base.feeds, states, strict=True))
    return replace(curves, feeds=tuple(feeds))


def stated(case: Case) -> list[tuple[str, float]]:
    return [(key, nominal(value)) for key, value in map(feed_state, case.feeds.values())]


def as_q(base: Conditions, enthalpy: Enthalpy) -> list[tuple[str, float]]:
    """Each feed's q: as stated, else its liquid share, else by its enthalpy."""
    found = []
    for feed, (key, value) in zip(base.feeds, stated(base.case), strict=True):
        pressure, z = base.top_pressure, feed.composition
        fraction = base.entering(feed, pressure).vapor_fraction
        h, H = enthalpy.liquid(pressure, z), enthalpy.vapor(pressure, z)
        q = 1 - fraction if 0 < fraction < 1 else (H - feed.enthalpy) / (H - h)
        if key in ("q", "vapor_fraction") and feed.state.pressure == pressure:
            q = value if key == "q" else 1 - value
        found.append(("q", q))
    return found


def read_curves(path: FilePath, latent_heat: float) -> tuple[BinaryCurves, bool]:
    """A table of tie lines, and whether it has enthalpies; if not, the surfaces are level."""
    columns = _columns(path)
    order = np.argsort(columns["x"])
    columns = {name: values[order] for name, values in columns.items()}
    x, y = columns["x"], columns["y"]
    if len(x) < 3 or min(x[0], y.min()) < 0 or max(x[-1], y.max()) > 1:
        raise InvalidCaseError("table: give at least three rows, with x and y between 0 and 1.")
    for row in np.flatnonzero((np.diff(x) <= 0) | (np.diff(y) <= 0)):
        raise InvalidCaseError(
            f"table: y must rise with x, and does not from x = {x[row]:g} to {x[row + 1]:g}. "
            "Drop repeated or scattered rows, or smooth them with `savarit fit`."
        )
    if ((x == 0) != (y == 0)).any() or ((x == 1) != (y == 1)).any():
        raise InvalidCaseError("table: a pure liquid has a pure vapour. Mend the rows at 0 and 1.")
    given = [name for name in ("liquid_enthalpy", "vapor_enthalpy") if name in columns]
    if len(given) == 1:
        raise InvalidCaseError(f"table: {given[0]} needs the other phase's too. Add its column.")
    h = columns.get("liquid_enthalpy", np.zeros(len(x)))
    H = columns.get("vapor_enthalpy", np.full(len(x), latent_heat))
    if (h >= H).any():
        raise InvalidCaseError("table: vapor_enthalpy must exceed liquid_enthalpy in every row.")
    return BinaryCurves(x, y, columns.get("temperature"), h, H), bool(given)


def _columns(path: FilePath) -> dict[str, Array]:
    table = read_table(path)
    headers = {header.strip().lower().replace(" ", "_"): header for header in table.headers}
    columns = {}
    for name, (dimension, spellings) in _COLUMNS.items():
        header = next((headers[spelling] for spelling in spellings if spelling in headers), None)
        if header is not None:
            columns[name] = np.array(table.column(header, dimension))
    known = {spelling for _, spellings in _COLUMNS.values() for spelling in spellings}
    heats = [headers[h] for h in headers if h not in known and (h == "h" or "enthalp" in h)]
    if heats or not {"x", "y"} <= columns.keys():
        raise InvalidCaseError(
            f"table: its columns are {', '.join(table.headers)}. Name them x and y (mole fractions "
            "of the first component), and optionally temperature, liquid_enthalpy and "
            "vapor_enthalpy, each with its unit."
        )
    return columns
