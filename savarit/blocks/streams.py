"""The variables of one stream, in a block that IDAES can read as one of its state blocks."""

from typing import Any

from pyomo.core import Set, Var
from pyomo.core.base.block import BlockData, declare_custom_block

# The one point in time of a steady IDAES flowsheet.
TIME = 0.0
# The key of a result, and the name of its variable on a port.
TOTALS = {"flow": "flow_mol"} | {
    key: key for key in ("temperature", "pressure", "enthalpy", "vapor_fraction")
}
_BY_COMPONENT = {"composition": "mole_frac_comp", "component_flow": "flow_mol_comp"}
VARIABLES = (*TOTALS.values(), *_BY_COMPONENT.values())
# The rows of a stream table, as IDAES's modular property packages name them.
_ROWS = {
    "flow_mol": "Total Molar Flowrate",
    "mole_frac_comp": "Total Mole Fraction",
    "temperature": "Temperature",
    "pressure": "Pressure",
}

StreamBlock: Any


@declare_custom_block("StreamBlock")
class StreamData(BlockData):
    def add_variables(self, path: str, names: tuple[str, ...]) -> dict[str, Any]:
        """Returns them by path."""
        found = {}
        for key, name in TOTALS.items():
            self.add_component(name, Var([TIME]))
            found[f"{path}.{key}"] = self.component(name)[TIME]
        for key, name in _BY_COMPONENT.items():
            self.add_component(name, Var(Set(initialize=[(TIME, j) for j in names])))
            found |= {f"{path}.{key}.{j}": self.component(name)[TIME, j] for j in names}
        return found

    def add_units(self) -> bool:
        """Give the variables their SI units. Returns whether they had none.

        They start with none, since Pyomo's units take longer to load than a design takes, and
        would be inconsistent with a user's equations that have none.
        """
        if self.pressure.get_units() is not None:
            return False
        for name, unit in si_units().items():
            self.component(name)._units = unit
        return True

    def define_state_vars(self) -> dict[str, dict[str | None, Any]]:
        """For IDAES's stream table: each quantity with its unit, by component or else by None."""
        units = si_units()
        return {
            name: {
                index[1] if isinstance(index, tuple) else None: variable.value * units[name]
                for index, variable in self.component(name).items()
            }
            for name in _ROWS
        }

    def define_display_vars(self) -> dict[str, dict[str | None, Any]]:
        return {_ROWS[name]: shown for name, shown in self.define_state_vars().items()}


def si_units() -> dict[str, Any]:
    """Pyomo's unit for each variable of a stream."""
    from pyomo.core.base.units_container import units

    found = dict.fromkeys(VARIABLES, units.dimensionless)
    found |= dict.fromkeys(("flow_mol", "flow_mol_comp"), units.mol / units.s)
    found |= {"temperature": units.K, "pressure": units.Pa, "enthalpy": units.J / units.mol}
    return {name: units.get_units(unit) for name, unit in found.items()}
