"""The equilibrium stage: the E and S of the MESH equations, and the enthalpies that leave.

M and H, the material and heat balances, are the net-flow balances of ``section``.
"""

from collections.abc import Hashable, Sequence
from typing import Any

from pyomo.core import exp

from savarit.case.kinds import Role
from savarit.models.blueprint.parts import Blueprint, Index, Key, Kind
from savarit.models.blueprint.properties import Properties, Scalar, Vector
from savarit.models.stages.kind import Equipment
from savarit.models.stages.layers import add_stage_layers, add_whole_enthalpy
from savarit.models.stages.stack import LayerVariables, Thermo
from savarit.thermo import Mixture


def equilibrium(
    thermo: Properties,
    T: Scalar,
    P: Scalar,
    x: Vector,
    y: Vector,
    parameters: Vector,
    undersaturation: Scalar = 0,
    water: int | None = None,
) -> Vector:
    """Phase equilibrium at the bubble point: y_i = K_i(T, P, x, y) x_i and Σy = Σx.

    ``undersaturation`` shifts every ln K alike. It gives a single-phase feed an incipient phase.
    The component ``water`` forms no liquid of its own, however much of it the vapour holds.
    """
    oil = [0.0 if i == water else fraction for i, fraction in enumerate(x)]
    ln_k = thermo.ln_k(T, P, oil, y, parameters)
    ratios = [y[i] == exp(ln_k[i] + undersaturation) * x[i] for i in range(len(x))]
    return [*ratios, sum(y) == sum(x)]


def on_trays(mixture: Mixture) -> dict[str, Any]:
    """The options of ``equilibrium`` on a stage, where free water does not condense."""
    return {"thermo": mixture} | (
        {} if mixture.free_water is None else {"water": mixture.free_water}
    )


def summation(x: Vector) -> Scalar:
    """Σx = 1."""
    return sum(x) == 1


def liquid_enthalpy(
    thermo: Properties, T: Scalar, P: Scalar, z: Vector, parameters: Vector
) -> Scalar:
    """h(T, P, x), J/mol."""
    return thermo.of_phase("liquid_enthalpy", T, P, z, parameters)


def vapor_enthalpy(
    thermo: Properties, T: Scalar, P: Scalar, z: Vector, parameters: Vector
) -> Scalar:
    """H(T, P, y), J/mol."""
    return thermo.of_phase("vapor_enthalpy", T, P, z, parameters)


def add_enthalpy(
    blueprint: Blueprint,
    thermo: Thermo,
    name: str,
    phase: str,
    T: Index,
    P: Index,
    z: Index,
    key: Key = (),
    over: Sequence[Hashable] | None = None,
) -> Index:
    """Add the enthalpy of a vapour or of one liquid, once or for each label in ``over``."""
    rule = liquid_enthalpy if phase == "liquid" else vapor_enthalpy
    state = {"T": T, "P": P, "z": z, **thermo.arguments(over)}
    return blueprint.define(name, Kind.ENTHALPY, rule, key=key, **state)


class EquilibriumStages(Equipment):
    """Gives every stage each of these equations that no other kind replaces."""

    def add_phases(self) -> None:
        column, blueprint = self.column, self.column.blueprint
        # Two layers have the same fugacities, so either serves for the equilibrium.
        boiling = add_stage_layers(column) if column.thermo.mixture.liquids == 2 else column.x
        rows, state = self._state("equilibrium")
        if rows:
            T, x, y = column.temperature[rows], boiling[rows], column.y_ideal[rows]
            state["options"] = on_trays(column.structure.mixture)
            blueprint.require("equilibrium", equilibrium, T=T, x=x, y=y, **state)
        blueprint.require("summation", summation, over=column.stages, x=column.x)

        rows, state = self._state("liquid_enthalpy")
        column.liquid_enthalpy[rows] = self._liquid_enthalpy(rows, state)
        rows, state = self._state("vapor_enthalpy")
        T, y = column.temperature[rows], column.y[rows]
        column.vapor_enthalpy[rows] = blueprint.define(
            "vapor_enthalpy", Kind.ENTHALPY, vapor_enthalpy, T=T, z=y, **state
        )

    def _liquid_enthalpy(self, rows: list[int], state: dict[str, Any]) -> Index:
        column, name, T = self.column, "liquid_enthalpy", self.column.liquid_temperature[rows]
        if column.thermo.mixture.liquids == 2:
            layers = LayerVariables(*(index[rows] for index in column.layers))
            model = column.blueprint, column.thermo
            return add_whole_enthalpy(*model, name, T, state["P"], layers, over=state["over"])
        x = column.x[rows]
        return column.blueprint.define(name, Kind.ENTHALPY, liquid_enthalpy, T=T, z=x, **state)

    def _state(self, role: Role) -> tuple[list[int], dict[str, Any]]:
        """The rows that keep the plain equation, and the arguments that all of them take."""
        column = self.column
        stages = column.unclaimed(role, column.stages)
        rows = [stage - 1 for stage in stages]
        return rows, {"P": column.pressure[rows], **column.thermo.arguments(stages)}
