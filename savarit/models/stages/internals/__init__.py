"""Real trays and packing: ``[internals.NAME]``. docs/internals.md describes the models."""

from savarit.models.stages.internals.section import Internals

KIND = Internals
