"""Phase equilibrium and enthalpy."""

from savarit.thermo.equilibrium import State
from savarit.thermo.mixtures import Mixture, mixture

__all__ = ["Mixture", "State", "mixture"]
