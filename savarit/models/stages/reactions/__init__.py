"""Reactions in the liquid of a column's stages, each at a rate or at chemical equilibrium."""

from savarit.models.stages.reactions.stage import ReactiveStages

KIND = ReactiveStages
