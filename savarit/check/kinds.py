"""Runs the checks of a case's further kinds of stage and unit.

Each is the function ``check(kind: Shown)`` in the module
that has the kind's name. It works out afresh what the kind does to each stage, enters that in the
record, and compares the kind's named results with its own.
"""

from importlib import import_module
from importlib.util import find_spec
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from savarit.case.kinds import Entry, Named
from savarit.case.paths import lookup
from savarit.check.feeds import Feeds
from savarit.check.findings import UNBOUNDED, Findings
from savarit.check.record import Record, outlets_of
from savarit.models.profile import Array


class Shown(NamedTuple):
    """One entry of a kind, as the case and the result have it."""

    entry: Entry
    record: Record
    feeds: Feeds
    findings: Findings

    @property
    def settings(self) -> Any:
        return self.entry.keys

    @property
    def label(self) -> str:
        return ".".join(self.entry.owner)

    def value(self, key: str) -> Any:
        """The number that the result shows for one of the entry's keys, or None."""
        return lookup(self.record.data, (*self.entry.owner, *key.split(".")))

    @property
    def rows(self) -> list[int]:
        """The rows from ``first_stage`` to ``last_stage``, and by default those of the trays."""
        column = self.record.case.column
        first = self.value("first_stage") or 1 + column.has_condenser
        last = self.value("last_stage") or len(self.record.x) - column.has_reboiler
        return list(range(first - 1, last))

    def compare_key(self, key: str, found: Any, scale: float = 0.0) -> None:
        """Hold the number that the result shows for one of the entry's keys to the check's own."""
        self.findings.compare(f"{self.label}.{key}", self.value(key), float(found), scale)

    def compare(self, named: Named, found: Array | float, scale: float = 0.0) -> None:
        """Hold a named result to the check's own numbers, which go by ``rows`` and by component."""
        labels = {
            "{stage}": [str(row + 1) for row in self.rows],
            "{component}": self.record.mixture.names,
        }
        paths = product(*(labels.get(word, [word]) for word in self.entry.words(named)))
        for path, own in zip(paths, np.ravel(found).tolist(), strict=True):
            self.findings.compare(".".join(path), lookup(self.record.data, path), own, scale)


def check_kinds(record: Record, feeds: Feeds, findings: Findings) -> None:
    """Run each kind's own check. One that has none fails, so that nothing is taken on trust."""
    # A kind that replaces a stage's equations needs all that the others bring to that stage.
    for entry in sorted(record.case.kinds, key=lambda entry: bool(entry.keys.replaces)):
        module = f"savarit.check.{entry.home}"
        if find_spec(module) is None:
            findings.defects.append(f"{'.'.join(entry.owner)} has no independent check.")
            continue
        for path, (_, wanted) in entry.variables.items():
            findings.require(".".join(path), lookup(record.data, path), wanted)
        if findings.residuals["specifications"] < UNBOUNDED:
            import_module(module).check(Shown(entry, record, feeds, findings))
            record.outlets = outlets_of(record)
