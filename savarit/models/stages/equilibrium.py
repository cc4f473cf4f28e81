"""The equilibrium stage: the E and S of the MESH equations, and the enthalpies that leave.

M and H, the material and heat balances, are the net-flow balances of ``section``.
"""

from pyomo.core import exp

from savarit.case.kinds import Role
from savarit.case.thermo_spec import LAYER_KEYS
from savarit.models.blueprint.parts import Index, Key, Kind, Labels, Rule
from savarit.models.blueprint.properties import Properties, Scalar, Vector
from savarit.models.stages.kind import Equipment
from savarit.models.stages.layers import add_stage_layers, whole_enthalpy
from savarit.models.stages.stack import LayerVariables, Thermo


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
    thermo: Thermo,
    name: str,
    phase: str,
    T: Index,
    P: Index,
    z: Index | LayerVariables,
    key: Key = (),
    over: Labels = None,
) -> Index:
    """Add the enthalpy of a vapour, a liquid or two layers, once or for each label in ``over``."""
    rule: Rule = liquid_enthalpy if phase == "liquid" else vapor_enthalpy
    given: dict[str, Index] = {"z": z}
    if isinstance(z, LayerVariables):
        rule, given = whole_enthalpy, z._asdict()
        del given["is_split"]
    given |= thermo.arguments(over)
    return thermo.blueprint.define(name, Kind.ENTHALPY, rule, key=key, T=T, P=P, **given)


def add_equilibrium(
    thermo: Thermo, name: str, T: Index, P: Index, x: Index, y: Index, over: Labels, key: Key = ()
) -> None:
    """Add the equilibrium of some stages, on which free water does not condense."""
    water = thermo.mixture.free_water
    given = thermo.arguments(over) if water is None else thermo.arguments(over, water=water)
    thermo.blueprint.require(name, equilibrium, key=key, T=T, P=P, x=x, y=y, **given)


class EquilibriumStages(Equipment):
    """Gives every stage each of these equations that no other kind replaces."""

    def add_phases(self) -> None:
        column, thermo, boiling = self.column, self.column.thermo, self.column.x
        T, T_liquid, P = column.temperature, column.liquid_temperature, column.pressure
        if thermo.mixture.liquids == 2:
            column.layers, boiling = add_stage_layers(thermo, T, T_liquid, P, column.x)
            column.profile |= zip([(key,) for key in LAYER_KEYS], column.layers[1:], strict=True)
        stages, rows = self._left_plain("equilibrium")
        if rows:
            state = T[rows], P[rows], boiling[rows], column.y_ideal[rows]
            add_equilibrium(thermo, "equilibrium", *state, stages)
        column.blueprint.require("summation", summation, over=column.stages, x=column.x)

        stages, rows = self._left_plain("liquid_enthalpy")
        liquid = column.layers.at(rows) if thermo.mixture.liquids == 2 else column.x[rows]
        column.liquid_enthalpy[rows] = add_enthalpy(
            thermo, "liquid_enthalpy", "liquid", T_liquid[rows], P[rows], liquid, over=stages
        )
        stages, rows = self._left_plain("vapor_enthalpy")
        column.vapor_enthalpy[rows] = add_enthalpy(
            thermo, "vapor_enthalpy", "vapor", T[rows], P[rows], column.y[rows], over=stages
        )

    def _left_plain(self, role: Role) -> tuple[list[int], list[int]]:
        """The stages that keep the plain equation, and their rows."""
        stages = self.column.unclaimed(role, self.column.stages)
        return stages, [stage - 1 for stage in stages]
