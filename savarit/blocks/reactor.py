"""A stirred reactor as a block: the unit ``type = "reactor"`` of a process."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from pydantic import ValidationError

from savarit.blocks.block import unit_block
from savarit.blocks.boundary import Piece
from savarit.blocks.reactor_model import ReactorModel
from savarit.blocks.unit_block import PRESSURE_KEYS, THERMAL_KEYS, SmallUnitData
from savarit.blocks.unit_model import UnitStructure
from savarit.blocks.variables import present
from savarit.case.process import Reactor as ReactorKeys
from savarit.case.schema import first_problem
from savarit.case.words import FieldError
from savarit.check.findings import Findings, require_passed
from savarit.check.reactor import check_reactor
from savarit.errors import InfeasibleError, NotConvergedError
from savarit.models.profile import Array
from savarit.models.stages.reactions.results import conversion_and_selectivity
from savarit.solvers.column.transfer import carry
from savarit.solvers.numerics.continuation import follow
from savarit.solvers.numerics.newton import converge
from savarit.solvers.numerics.problem import Mask, Problem
from savarit.thermo.reactions.laws import Reaction, reaction_of, require_defined
from savarit.thermo.reactions.stoichiometry import require_independent

Reactor: Any

# The easing at which a start begins. A ten-thousandth of the feed then reacts.
_BARELY = -9.0


@unit_block("Reactor", "inlets", "reactions", *THERMAL_KEYS, *PRESSURE_KEYS)
class ReactorData(SmallUnitData):
    """A stirred tank from ``inlet`` to ``outlet``, whose liquid reacts at the state of the outlet.

    Give at most one of ``temperature``, ``vapor_fraction`` and ``duty``. With none, the tank is
    adiabatic. Its quantities include ``conversion.C``, ``reactions.NAME.extent`` and ``duty``.

    Args:
        case (Case | str): The case that gives the mixture, the prices and each inlet's first
            values.
        reactions (dict): Each reaction by its name, with the keys of ``[reactions.NAME]`` other
            than its stages.
        temperature (str | float | dict): The temperature of the outlet.
        vapor_fraction (float | dict): The share of the outlet that is vapour, by mole.
        duty (str | float | dict): The heat that is added. Cooling is negative.
        pressure (str | float | dict): The pressure of the outlet. By default, the inlet's.
        pressure_drop (str | float): The fall in pressure, in place of ``pressure``.
        inlets (list[str]): Names for the inlet ports, in place of "inlet". Several are mixed.

    Raises:
        InvalidCaseError: A setting is unknown or malformed, or conflicts with another.

    Examples:
        >>> m = pyo.ConcreteModel()
        >>> case = savarit.Case(
        ...     thermo={"components": ["n-butane", "isobutane"]},
        ...     column={"pressure": "20 bar"},
        ...     feeds={"main": {"flow": 1, "composition": {"n-butane": 1}, "temperature": 320}},
        ... )
        >>> isomerization = {
        ...     "stoichiometry": {"n-butane": -1, "isobutane": 1},
        ...     "equilibrium": 3,
        ...     "basis": "mole_fraction",
        ... }
        >>> m.tank = savarit.Reactor(case=case, reactions={"iso": isomerization}, temperature=320)
        >>> round(pyo.value(m.tank.quantity("conversion.n-butane")), 4)
        0.75
    """

    kind = "reactor"
    has_cost = True
    formulation: ReactorModel

    def read_settings(self, options: Mapping[str, Any]) -> dict[str, Any]:
        try:
            keys = ReactorKeys(type=self.kind, reactions=options.get("reactions") or {})
            keys.check_components(self.mixture.names)
        except (ValidationError, FieldError) as error:
            problem = error if isinstance(error, FieldError) else first_problem(error)
            raise problem.under(self.name).public() from None
        self._tables = keys.reactions
        at_equilibrium = (each for each in self._reactions.values() if not each.is_kinetic)
        require_independent({each.field: each.coefficients for each in at_equilibrium}, "here")
        return super().read_settings(options) | keys.inner_inputs()

    @property
    def _reactions(self) -> dict[str, Reaction]:
        """In the block's mixture as it is now, which a study may have replaced."""
        return {
            name: reaction_of(self.mixture, own, f"{self.name}.reactions.{name}")
            for name, own in self._tables.items()
        }

    def model_of(self, structure: UnitStructure) -> ReactorModel:
        return ReactorModel(structure, self._reactions, self._tables)

    def piece(self, strict: bool = False, prices: tuple[str, ...] = ()) -> Piece:
        """Solved for its present inlets: from its last state, or as the reactions set in."""
        unreacted = super().piece(strict, prices)
        model: Any = unreacted.model
        problem, fed = unreacted.problem(), self._fed()
        problem.fix(model.easing, 1.0)
        problem.values[model.z] = fed / fed.sum() if fed.any() else 1 / len(fed)
        cold, free = problem.values.copy(), self._free_in_start(model, problem)
        if self.formulation is None:
            state = cold[model.flash.temperature], cold[model.public["outlet.pressure"]]
            require_defined(self._reactions.values(), self.mixture, fed, lambda _: state)
        else:
            carry(problem, self.formulation.blueprint, self.present_values())
            problem.values[~free] = cold[~free]
        if self.formulation is None or not converge(problem, free):
            problem.values[:] = cold
            if not _set_in(problem, model, free) and strict:
                raise NotConvergedError(f"{self.name}: no steady state was found for its inlets.")
        return unreacted._replace(values=problem.values, lower=problem.lower, upper=problem.upper)

    def _fed(self) -> Array:
        return np.sum([flow * z for flow, z in (p.amounts() for p in self.inlet_ports)], axis=0)

    def _free_in_start(self, model: ReactorModel, problem: Problem) -> Mask:
        """All but the inlets' states and the settings, whatever the rest of a model fixes."""
        keys = ["flow", "pressure", "enthalpy", *(f"composition.{n}" for n in self.mixture.names)]
        held = [f"{port.path}.{key}" for port in self.inlet_ports for key in keys]
        free = problem.free
        free[list(model.public.values())] = True
        free[[model.public[path] for path in (*held, *model.adjustable)]] = False
        key, value = self._condition()
        free[model.public[self._path(key)]] = False
        problem.values[model.public[self._path(key)]] = value
        return free

    def _extents(self) -> Array:
        return np.array([present(self.public[f"reactions.{n}.extent"]) for n in self._reactions])

    def made(self) -> Array:
        table = [[*each.coefficients, each.heat] for each in self._reactions.values()]
        return self._extents() @ np.array(table)

    def quantity(self, path: str) -> Any:
        """Also ``conversion.NAME`` and ``selectivity.PRODUCT.REACTANT``, which are expressions."""

        def fed(name: str) -> Any:
            return sum(port.variable(f"component_flow.{name}") for port in self.inlet_ports)

        def gained(name: str) -> Any:
            return self.public[f"outlet.component_flow.{name}"] - fed(name)

        for name in self.mixture.names:
            if path == f"conversion.{name}":
                return -gained(name) / fed(name)
            for product in self.mixture.names:
                if path == f"selectivity.{product}.{name}":
                    return -gained(product) / gained(name)
        return super().quantity(path)

    def described(self) -> dict[str, Any]:
        shown: dict[str, Any] = {
            name: {"heat_of_reaction": each.heat_of_reaction}
            for name, each in self._reactions.items()
        }
        for path, variable in self.public.items():
            if path.startswith("reactions."):
                _, name, key = path.split(".")
                shown[name][key] = present(variable)
        warnings = [text for each in self._reactions.values() for text in each.warnings]
        shares = conversion_and_selectivity(self.mixture.names, self._fed(), self.made()[:-1])
        return {"reactions": shown, "warnings": warnings, **shares}

    def check(self) -> list[str]:
        warnings, findings, state = super().check(), Findings(), self.ports["outlet"].flashed()
        if state.vapor_fraction == 1:
            raise InfeasibleError(
                f"{self.name} holds no liquid to react in. Cool it, or raise its pressure."
            )
        shown = self.described()
        check_reactor(self.name, self._tables, shown, self.mixture, state, self._fed(), findings)
        require_passed(findings.summary(), self.name)
        return warnings + shown["warnings"]


def _set_in(problem: Problem, model: ReactorModel, free: Mask) -> bool:
    """Follow the reactions from next to nothing to their full rates, round any ignition."""
    held = problem.copy()
    held.release(np.flatnonzero(free))
    held.fix(np.flatnonzero(~free))

    def ease(share: float) -> None:
        held.fix(model.easing, 1 - (1 - _BARELY) * (1 - share) ** 2)

    ease(0.0)
    with np.errstate(all="ignore"):
        held.complete()
    solve = partial(converge, held, limit=20, patience=3)
    arrived = converge(held) and follow(held, ease, solve, stride=0.6, round_turns=True)
    problem.values[free] = held.values[free]
    return arrived
