"""Reactions in the liquid: their rates, their equilibria and their heats."""
