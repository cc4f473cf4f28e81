"""Equilibrium and enthalpy read from points worked out beforehand, or measured."""
