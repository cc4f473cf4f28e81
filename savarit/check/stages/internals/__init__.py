"""The check of real trays and packing."""

from savarit.check.stages.internals.section import check

__all__ = ["check"]
