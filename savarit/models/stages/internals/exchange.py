"""How far a section's phases approach equilibrium: by rates, by efficiencies, or by an HETP."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from savarit.models.blueprint.parts import Index, Kind, Rule
from savarit.models.blueprint.properties import Scalar, Vector
from savarit.models.hydraulics.load import Load
from savarit.models.stages import equilibrium
from savarit.models.stages.internals import films, transfer
from savarit.models.stages.internals.assembly import Assembly
from savarit.models.stages.kind import Start
from savarit.thermo.transport.mixing import pairs

_PHASES = ("liquid", "vapor")


def predicted_murphree(
    y: Vector, y_in: Vector, y_ideal: Vector, efficiencies: Vector, presence: Scalar, easing: Scalar
) -> Vector:
    """y = y_in + θ (E d - y Σ E d), with d = y* - y_in and an efficiency E for each component.

    The last term is the drift of the whole vapour that keeps Σy = 1.
    """
    rows = range(len(y))
    moves = [(1 + easing * (efficiencies[i] - 1)) * (y_ideal[i] - y_in[i]) for i in rows]
    drift = sum(moves)
    return [y[i] == y_in[i] + presence * (moves[i] - y[i] * drift) for i in rows]


class Exchange:
    """Each quantity is added when first used. At the ``face`` the phases are at equilibrium."""

    def __init__(self, assembly: Assembly, loads: Index, geometry: Index, has_films: bool) -> None:
        self.add, self.contacts, self.setup = assembly, assembly.contacts, assembly.setup
        self.names = assembly.mixture.names
        self.loads, self.geometry = loads, assembly.each(geometry)
        self.liquid, self.vapor = self.contacts.liquid, self.contacts.vapor
        self.x, self.y = self.liquid.leaving.composition, self.vapor.leaving.composition
        if has_films:
            self.face_temperature = assembly.variable("interface_temperature", Kind.TEMPERATURE)
            self.face_x = assembly.variable("interface_x", Kind.FRACTION, self.names)
            self.face_y = assembly.variable("interface_y", Kind.FRACTION, self.names)
        else:
            self.face_temperature, self.face_x = self.liquid.temperature, self.x
            self.face_y = assembly.column.y_ideal[self.contacts.rows]

    def _calculate(
        self, name: str, body: Callable[..., Any], *axes: Sequence[str], **given: Index
    ) -> Index:
        """Add the numbers that ``body`` gives, which may also take the loads and the geometry."""
        given |= {"loads": self.loads, "geometry": self.geometry}
        return self.add.calculate(name, Kind.NUMBER, body, *axes, **given)

    def _by_phase(self, labels: list[str], phases: tuple[str, ...] = _PHASES) -> list[str]:
        return [f"{phase} {label}" for phase in phases for label in labels]

    @cached_property
    def units(self) -> Index:
        if self.setup.transfer is None:
            return self.add.each([])
        return self._calculate("ln_units", transfer.ln_units, ("vapor", "liquid"))

    @cached_property
    def pair_units(self) -> Index:
        setup, add = self.setup, self.add
        if setup.transfer is None:
            given = (*setup.vapor_units, *setup.liquid_units)
            return add.each([add.blueprint.constant(math.log(units)) for units in given])
        labels = self._by_phase([f"{i} {k}" for i, k in pairs(len(self.names))], _PHASES[::-1])
        viscosity = self.loads[:, Load._fields.index("liquid_viscosity")]
        return self._calculate(
            "ln_pair_units", transfer.pair_units, labels, units=self.units, viscosity=viscosity
        )

    def _at_face(self, name: str, kind: Kind, rule: Rule, **given: Index) -> Index:
        """Add a property by component, at the temperature of the interface."""
        given |= self.add.column.thermo.arguments(self.contacts.labels)
        return self.add.define(name, kind, rule, self.names, T=self.face_temperature, **given)

    @cached_property
    def ln_k(self) -> Index:
        face = {"P": self.contacts.pressure, "x": self.face_x, "y": self.face_y}
        return self._at_face("ln_k", Kind.NUMBER, films.ln_k, **face)

    @cached_property
    def overall(self) -> Index:
        labels = self._by_phase(list(self.names), ("units", "stripping"))
        given = {"pair_units": self.pair_units, "ln_k": self.ln_k, "T": self.face_temperature}
        return self._calculate("ln_overall", transfer.overall, labels, **given)

    @cached_property
    def ln_peclet(self) -> Index:
        if self.setup.peclet or self.setup.is_bed or not self.setup.dispersed:
            return self.add.constant(math.log(self.setup.peclet or 1))
        return self._calculate("ln_peclet", transfer.ln_peclet)

    def ln_hetp(self) -> Index:
        return self._calculate("ln_hetp", transfer.ln_hetp, overall=self.overall)

    def _working_share(self) -> Index:
        """The share of its work that a contact does. A slice has its presence in its height."""
        add = self.add
        if self.setup.is_bed or self.setup.transfer is None:
            return add.constant(1) if self.setup.is_bed else self.contacts.presence
        return self._calculate(
            "working_share",
            transfer.working_share,
            overall=self.overall,
            ln_peclet=self.ln_peclet,
            ln_entrained=self._calculate("ln_entrained", transfer.ln_entrained),
            presence=self.contacts.presence,
            easing=add.each(add.column.easing),
        )

    def add_efficiencies(self) -> None:
        add, given = self.add, {"overall": self.overall, "ln_peclet": self.ln_peclet}
        efficiencies = self._calculate("efficiency", transfer.efficiencies, self.names, **given)
        add.require(
            predicted_murphree,
            y=self.y,
            y_in=self.vapor.entering.composition,
            y_ideal=self.face_y,
            efficiencies=efficiencies,
            presence=self._working_share(),
            easing=add.each(add.column.easing),
        )

    def add_films(self, extent: Index) -> None:
        """``extent`` multiplies the transfer units."""
        add, setup, entering = self.add, self.setup, self.vapor.entering
        size = {"extent": extent, "presence": self._working_share()}
        x, y = self._means(size)
        N = add.define(
            "transfer",
            Kind.NET_FLOW,
            films.transferred,
            self.names,
            V_in=entering.flow,
            y_in=entering.composition,
            V=self.vapor.leaving.flow,
            y=self.y,
        )
        vapor_units, liquid_units = np.split(self.pair_units, [len(pairs(len(self.names)))], axis=1)
        add.require(equilibrium.summation, "vapor_summation", x=self.y)
        film = {"near": y, "far": self.face_y, "flow": entering.flow, "activity": add.each([])}
        add.require(films.film, "vapor_film", N=N, ln_units=vapor_units, **film, **size)
        add.require(films.interface, ln_k=self.ln_k, x=self.face_x, y=self.face_y)
        if setup.liquid_resists:
            flow = self.liquid.leaving.flow
            film = {"near": self.face_x, "far": x, "flow": flow, "activity": self._activity(x)}
            add.require(films.film, "liquid_film", N=N, ln_units=liquid_units, **film, **size)
        else:
            add.require(films.no_film, bulk=x, face=self.face_x)
        add.require(
            films.heat_films,
            temperatures=np.column_stack([self.liquid.temperature, self.vapor.temperature]),
            interface=self.face_temperature,
            superheats=self._superheats(size),
        )

    def _means(self, size: dict[str, Index]) -> list[Index]:
        setup, is_relaxed = self.setup, self.add.column.structure.relaxed
        if not (setup.plug or setup.dispersed or setup.transfer or is_relaxed):
            return [self.x, self.y]
        given = {"overall": self.overall, "ln_peclet": self.ln_peclet, **size}
        labels = self._by_phase(list(self.names))
        means = self.add.calculate("mean", Kind.FRACTION, transfer.means, labels, **given)
        return np.split(means, 2, axis=1)

    def _activity(self, bulk: Index) -> Index:
        if not transfer.has_activities(self.add.mixture, self.setup):
            return self.add.each([])
        sides = {"bulk": bulk, "face": self.face_x}
        return self._at_face("activity_force", Kind.AMOUNT, films.activity_force, **sides)

    def _superheats(self, size: dict[str, Index]) -> Index:
        add, contacts = self.add, self.contacts
        if not add.mixture.has_temperature:
            return add.each([add.blueprint.constant(0)] * 2)
        cooling = []
        for name, phase, duty, flow in (
            ("liquid", self.liquid, contacts.duty, self.liquid.leaving.flow),
            ("vapor", self.vapor, add.constant(0), self.vapor.entering.flow),
        ):
            flow_in, z, enthalpy = phase.entering
            cooled = contacts.enthalpy(
                f"cooled_{name}_enthalpy", name, phase.temperature, contacts.pressure, z
            )
            given = {"flow_in": flow_in, "entering": enthalpy, "duty": duty, "flow": flow}
            cooling.append(
                add.define(f"{name}_cooling", Kind.ENTHALPY, films.cooling, cooled=cooled, **given)
            )
        given = {"units": self.units, "cooling": np.column_stack(cooling), **size}
        return self._calculate("superheat", transfer.superheats, _PHASES, **given)

    def start_films(self, start: Start) -> None:
        """Put each interface at equilibrium with its liquid, as the profile has it."""
        values = start.values
        T, P, x, y = (
            values[i] for i in (self.liquid.temperature, self.contacts.pressure, self.x, self.y)
        )
        ideal = x * np.exp(start.mixture.evaluate("ln_k", T, P, x, y))
        values[self.face_temperature], values[self.face_x] = T, x
        values[self.face_y] = ideal / ideal.sum(axis=1, keepdims=True)
