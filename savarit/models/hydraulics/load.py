"""What flows through a tray or a slice of packing, and what every correlation has in common."""

from typing import NamedTuple

from savarit.models.smooth import Value, positive_part

GRAVITY = 9.80665
# Transfer units are stated at these diffusivities, in m2/s, and scaled from there for each pair.
VAPOR_DIFFUSIVITY, LIQUID_DIFFUSIVITY = 1e-5, 1e-9


class Load(NamedTuple):
    """Mass flows and properties. A correlation reads only those that it needs."""

    liquid_flow: Value
    vapor_flow: Value
    liquid_density: Value
    vapor_density: Value
    surface_tension: Value = None
    liquid_viscosity: Value = None
    vapor_viscosity: Value = None

    @property
    def liquid_volume(self) -> Value:
        return self.liquid_flow / self.liquid_density

    @property
    def vapor_volume(self) -> Value:
        return self.vapor_flow / self.vapor_density

    @property
    def buoyancy(self) -> Value:
        """ρ_L - ρ_V, kept positive for a solver's trial past the critical point."""
        return positive_part(self.liquid_density - self.vapor_density, 1.0)

    @property
    def flow_parameter(self) -> Value:
        """(L/V) √(ρ_V/ρ_L)."""
        return (
            self.liquid_flow / self.vapor_flow * (self.vapor_density / self.liquid_density) ** 0.5
        )

    @property
    def vapor_load(self) -> Value:
        """Q_V √(ρ_V/(ρ_L - ρ_V)). Over an area, it is Souders and Brown's capacity factor."""
        return self.vapor_volume * (self.vapor_density / self.buoyancy) ** 0.5

    def schmidt(self, diffusivity: Value) -> Value:
        return self.vapor_viscosity / (self.vapor_density * diffusivity)


class Units(NamedTuple):
    """Transfer units of a tray, or of a metre of bed, at the reference diffusivities."""

    vapor: Value
    liquid: Value

    def at(self, vapor: Value, liquid: Value, power: float, cross: float) -> tuple[Value, Value]:
        """At other diffusivities. N_V goes with D_V^power, and N_L with √D_L D_V^cross."""
        vapor, liquid = vapor / VAPOR_DIFFUSIVITY, liquid / LIQUID_DIFFUSIVITY
        return self.vapor * vapor**power, self.liquid * liquid**0.5 * vapor**cross


def at_least(value: Value, floor: Value, width: Value) -> Value:
    """The larger of the two, with the corner rounded over ``width``."""
    return floor + positive_part(value - floor, width)


def at_most(value: Value, ceiling: Value, width: Value) -> Value:
    """The smaller of the two, with the corner rounded over ``width``."""
    return ceiling - positive_part(ceiling - value, width)


def smaller(one: Value, other: Value) -> Value:
    """The smaller of two positive values. It stays positive, and is 3 % low where they tie."""
    return one * (1 + (one / other) ** 24) ** (-1 / 24)
