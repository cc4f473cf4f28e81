"""Whether the column is the one that the case asks for."""

from collections.abc import Mapping
from numbers import Integral
from typing import Any

import numpy as np

from savarit.case import Case, Range
from savarit.case.paths import lookup, split
from savarit.check.feeds import Feeds
from savarit.check.findings import TRACE_FLOOR, UNBOUNDED, Findings, sides
from savarit.check.record import Record

_FRACTIONS = ("composition", "mass_composition", "recovery", "x", "y")
# A fraction near 1 is stored to about 1e-16. This keeps ten times that within the tolerance.
_ROUNDING = 1e-9


def check_layout(case: Case, data: Mapping[str, Any], findings: Findings) -> bool:
    """Stage counts and locations. False if they are too wrong for the rest to be checked."""
    count, column = len(data["profile"]), case.column
    findings.compare("stages", data["stages"], count)
    ideal = count - column.condenses_all
    findings.compare("equilibrium_stages", data["equilibrium_stages"], ideal)
    findings.require("stages", count, column.stages)
    for number, stage in enumerate(data["profile"], start=1):
        if stage["stage"] != number:
            findings.compare(f"profile.{number}.stage", stage["stage"], number)
    sound = count >= max(len(column.end_units), 1)
    if not sound or (isinstance(column.pressure, tuple) and len(column.pressure) != count):
        findings.note("specifications", UNBOUNDED, "stages: this column cannot have {}", count)
        return False
    for group in ("feeds", "draws", "exchangers"):
        shown, wanted = data.get(group) or {}, getattr(case, group)
        if shown.keys() != wanted.keys():
            findings.note("specifications", UNBOUNDED, "{}, which are not the case's", group)
            return False
        for name, item in wanted.items():
            path, stage = f"{group}.{name}.stage", shown[name]["stage"]
            if not isinstance(stage, Integral) or not 1 <= int(stage) <= count:
                findings.note("specifications", UNBOUNDED, "{}: there is no stage {}", path, stage)
                return False
            findings.require(path, int(stage), item.stage)
    return True


def check_inputs(record: Record, findings: Findings) -> None:
    """Pressures, draws and exchangers."""
    case, data = record.case, record.data
    if isinstance(case.column.pressure, tuple):
        expected = np.array(case.column.pressure)
    else:
        findings.require("column.pressure", float(record.pressure[0]), case.column.pressure)
        expected = record.pressure[0] + case.column.pressure_drop * np.arange(len(record.x))
    errors = np.abs(record.pressure / expected - 1)
    findings.note_stages("specifications", errors, "the pressure of stage {}")

    flow = sum(outlet.flow for outlet in record.outlets)
    for name, draw in case.draws.items():
        for key in ("flow", "mass_flow"):
            value, scale = data["draws"][name][key], _natural_scale(record, key, flow)
            findings.require(f"draws.{name}.{key}", value, getattr(draw, key), scale)
    for name, exchanger in case.exchangers.items():
        duty, scale = data["exchangers"][name]["duty"], _natural_scale(record, "duty", flow)
        findings.require(f"exchangers.{name}.duty", duty, exchanger.duty, scale)


def check_specs(record: Record, feeds: Feeds, findings: Findings) -> None:
    if least := record.data.get("minimum_reflux"):
        factor = record.data["reflux_ratio"] / least
        findings.compare("reflux_factor", record.data.get("reflux_factor"), factor)
    for path, wanted in record.case.specs.items():
        parts = split(path, record.case)
        if parts[0] == "profile" and int(parts[1]) > len(record.x):
            findings.note("specifications", UNBOUNDED, "{}: there is no such stage", path)
            continue
        value = lookup(record.data, parts)
        # A feed or draw may itself be called "x" or "recovery".
        keys = parts[2:] if parts[0] in ("feeds", "draws", "exchangers", "profile") else parts[1:]
        if value is not None and keys and keys[0] in _FRACTIONS:
            _check_fraction(path, value, _remainder(record, parts), wanted, findings)
        else:
            scale = _natural_scale(record, keys[0] if keys else "", feeds.total)
            findings.require(path, value, wanted, scale)


def _check_fraction(
    path: str, value: float, remainder: float, wanted: float | Range, findings: Findings
) -> None:
    """Judge a purity by its impurity: 99.9999 % is missed by 99.9998 %."""
    for bound, sign in sides(wanted):
        if bound <= 0.5:
            residual = sign * (value - bound) / (bound + TRACE_FLOOR)
            findings.note_miss(path, residual, value, bound)
        else:
            residual = sign * (1 - bound - remainder) / (1 - bound + _ROUNDING)
            findings.note_miss(path, residual, 1 - remainder, bound)


def _remainder(record: Record, parts: tuple[str, ...]) -> float:
    """One minus a fraction, summed from the other terms so that it keeps its digits."""
    component = parts[-1]
    if parts[-2] == "recovery":
        owner = ".".join(parts[:-2])
        others = [outlet.shown for outlet in record.outlets if outlet.path != owner]
        return sum(shown["recovery"][component] for shown in others)
    names = [name for name in record.mixture.names if name != component]
    return sum(lookup(record.data, (*parts[:-1], name)) for name in names)


def _natural_scale(record: Record, key: str, flow: float) -> float:
    """The size of such a quantity in this column, for judging a bound of zero."""
    if key.endswith("mass_flow"):
        return flow * float(record.mixture.molar_mass.mean())
    if key.endswith("flow"):
        return flow
    return {"duty": flow * record.latent_heat, "enthalpy": record.latent_heat}.get(key, 1.0)
