"""Viscosity, surface tension, conductivity and diffusivity. Only internals use them."""
