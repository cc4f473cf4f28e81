"""A start for a whole flowsheet: each unit alone, in the direction of flow.

A recycle is torn at a column if there is one, whose case says what that feed is like. The user's
own equations are solved in between, with our outlets held.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from savarit.blocks.block import UnitData
from savarit.blocks.flowsheet.own_equations import OwnEquations, settings
from savarit.blocks.flowsheet.user_constraints import UserConstraints
from savarit.blocks.ports import Inlet, Outlet
from savarit.case.network import reachable
from savarit.errors import InfeasibleError, NotConvergedError
from savarit.watch import announce, checkpoint

# Passes go on until no inlet's component flow moves by more than this share of its stream.
_SETTLED = 0.03
# A slow recycle is better closed by continuation than by more passes.
_PASSES = 6


class Startup:
    def __init__(self, units: Sequence[UnitData], user: UserConstraints) -> None:
        self.units, self.user = units, user
        self.used = {id(variable) for variable in user.symbolic.variables}
        self.order, self.torn = _order(units)
        self.own = OwnEquations(units, user)

    def run(self) -> None:
        self.sweep(design=True, tear=True)
        driven = any(self._is_driven(port) for unit in self.units for port in unit.inlet_ports)
        returning = driven and any(
            id(port.variable("flow")) in self.used
            or any(id(v) in self.used for v in port.each("component_flow"))
            for unit in self.units
            for port in unit.outlet_ports
        )
        if returning or any(not port.unit.has_stages for port in self.torn):
            self.go_round()

    def go_round(self) -> None:
        """Let the recycles build up, and design the columns again for what they then get."""
        first = self._flows()
        for _ in range(_PASSES):
            before = self._flows()
            self.sweep(design=False)
            if _change(before, self._flows()) < _SETTLED:
                break
        if _change(first, self._flows()) > _SETTLED:
            self.sweep(design=True)

    def _flows(self) -> list[np.ndarray]:
        amounts = (port.amounts() for unit in self.units for port in unit.inlet_ports)
        return [flow * z for flow, z in amounts]

    def sweep(self, design: bool, tear: bool = False) -> None:
        for unit in self.order:
            checkpoint()
            announce(f"Starting {unit.name}")
            try:
                self._start(unit, design, tear)
            except (InfeasibleError, NotConvergedError) as error:
                raise NotConvergedError(
                    f"{unit.name} could not be started from what reaches it. {error.message}"
                ) from None
        if self.user.own:
            self._solve_user_equations(None, [])

    def _start(self, unit: Any, design: bool, tear: bool) -> None:
        driven = [port for port in unit.inlet_ports if self._is_driven(port)]
        if driven or (not unit.has_stages and any(map(self._is_used, settings(unit)))):
            self._solve_user_equations(unit, driven)
        for port in unit.inlet_ports:
            kept = tear and unit.has_stages and port in self.torn
            if isinstance(port.partner, Outlet) and not kept:
                port.receive()
        if unit.has_stages:
            unit.start(None if design else unit.layouts)
        else:
            unit.refresh()

    def _is_used(self, variable: Any) -> bool:
        return id(variable) in self.used

    def _is_driven(self, port: Inlet) -> bool:
        """Whether the user's own equations set this inlet."""
        return not isinstance(port.partner, Outlet) and any(
            self._is_used(variable) and not (variable is port.variable("flow") and port.ranged)
            for variable in port.variables
        )

    def _solve_user_equations(self, unit: UnitData | None, driven: list[Inlet]) -> None:
        """Set the user's variables, and those of this unit that they decide."""
        wanted = [v for port in driven for v in port.variables]
        wanted += self.user.variables + (settings(unit) if unit else [])
        ids = {id(variable) for variable in wanted}
        for variable, value in zip(self.user.symbolic.variables, self.own.solve(), strict=True):
            if id(variable) in ids:
                variable.set_value(value, skip_validation=True)
        for port in driven:
            used = [key for key, state in port.states.items() if self._is_used(state)]
            fixed = any(state.fixed for state in port.states.values())
            by_component = any(map(self._is_used, port.each("component_flow")))
            port.settle(None if fixed or not used else used[0], by_component)


def _order(units: Sequence[UnitData]) -> tuple[list[UnitData], list[Inlet]]:
    """The units in the direction of flow, and the inlets that come before their source."""
    waiting, order, torn = list(units), [], []

    def pending(unit: UnitData) -> list[Inlet]:
        return [
            port
            for port in unit.inlet_ports
            if isinstance(port.partner, Outlet) and port.partner.unit in waiting
        ]

    def sources(unit: UnitData) -> list[UnitData]:
        return [port.partner.unit for port in pending(unit)]

    def preference(unit: UnitData) -> tuple[bool, ...]:
        late = len(pending(unit))
        return (
            late > 0,
            late > 0 and unit not in reachable(sources(unit), sources),
            late == len(unit.inlet_ports),
            late > 0 and not unit.has_stages,
        )

    while waiting:
        unit = min(waiting, key=preference)
        torn += pending(unit)
        order.append(unit)
        waiting.remove(unit)
    return order, torn


def _change(before: list[np.ndarray], after: list[np.ndarray]) -> float:
    return max(
        float(np.abs(new - old).max() / (max(new.sum(), old.sum()) or 1.0))
        for old, new in zip(before, after, strict=True)
    )
