"""Whether the column is the one that the case asks for."""

from numbers import Integral

import numpy as np

from savarit.case import Case, Range
from savarit.case.paths import lookup, resolve
from savarit.check.feeds import Feeds
from savarit.check.findings import TRACE_FLOOR, UNBOUNDED, Data, Findings, sides
from savarit.check.record import Record

_FRACTIONS = ("composition", "mass_composition", "recovery", "conversion", "x", "y")
# A fraction near 1 is stored to about 1e-16. This keeps ten times that within the tolerance.
ROUNDING = 1e-9


def check_layout(case: Case, data: Data, findings: Findings) -> bool:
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
        if (data.get(group) or {}).keys() != getattr(case, group).keys():
            findings.note("specifications", UNBOUNDED, "{}, which are not the case's", group)
            return False
    for location in case.locations:
        path, stage = location.name, lookup(data, location.path)
        if not isinstance(stage, int | Integral) or not 1 <= int(stage) <= count:
            findings.note("specifications", UNBOUNDED, "{}: there is no stage {}", path, stage)
            return False
        findings.require(path, int(stage), location.wanted)
    return True


def check_inputs(record: Record, findings: Findings) -> None:
    """Pressures, draws and exchangers."""
    case, data = record.case, record.data
    if isinstance(case.column.pressure, tuple):
        expected = np.array(case.column.pressure)
    else:
        findings.require("column.pressure", float(record.pressure[0]), case.column.pressure)
        P, drop = record.pressure, case.column.pressure_drop
        expected = P[0] + drop * np.arange(len(P))
        for row in set(record.exempt.get("pressure", [])) - {len(P) - 1}:
            expected[row + 1 :] += P[row + 1] - P[row] - drop
    errors = np.abs(record.pressure / expected - 1)
    findings.note_stages("specifications", errors, "the pressure of stage {}")

    flow = sum(outlet.flow for outlet in record.outlets)
    for name, draw in case.draws.items():
        # No flow is no flow on any basis, and a volume of zero is not worked out.
        key = draw.flow_key if draw.total else "flow"
        scale = flow * float(record.mixture.weights(key).mean())
        findings.require(f"draws.{name}.{key}", data["draws"][name][key], draw.total, scale)
    for name, exchanger in case.exchangers.items():
        duty, scale = data["exchangers"][name]["duty"], _natural_scale(record, "power", flow)
        findings.require(f"exchangers.{name}.duty", duty, exchanger.duty, scale)


def check_specs(record: Record, feeds: Feeds, findings: Findings) -> None:
    if least := record.data.get("minimum_reflux"):
        factor = record.data["reflux_ratio"] / least
        findings.compare("reflux_factor", record.data.get("reflux_factor"), factor)
    for path, wanted in record.case.specs.items():
        parts, dimension = resolve(path, record.case)
        if parts[0] == "profile" and int(parts[1]) > len(record.x):
            findings.note("specifications", UNBOUNDED, "{}: there is no such stage", path)
            continue
        value = lookup(record.data, parts)
        by_component = dimension == "fraction" and parts[-1] in record.mixture.names
        if value is not None and by_component and parts[-2] in _FRACTIONS:
            _check_fraction(path, value, _remainder(record, parts), wanted, findings)
        else:
            scale = _natural_scale(record, dimension, feeds.total)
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
            residual = sign * (1 - bound - remainder) / (1 - bound + ROUNDING)
            findings.note_miss(path, residual, 1 - remainder, bound)


def _remainder(record: Record, parts: tuple[str, ...]) -> float:
    """One minus a fraction, summed from the other terms so that it keeps its digits."""
    component = parts[-1]
    if parts[-2] in ("recovery", "conversion") and record.case.changes_material:
        return 1 - lookup(record.data, parts)
    if parts[-2] == "recovery":
        owner = ".".join(parts[:-2])
        others = [outlet.shown for outlet in record.outlets if outlet.path != owner]
        return sum(shown["recovery"][component] for shown in others)
    names = [name for name in record.mixture.names if name != component]
    return sum(lookup(record.data, (*parts[:-1], name)) for name in names)


def _natural_scale(record: Record, dimension: str, flow: float) -> float:
    """The size of such a quantity in this column, for judging a bound of zero."""
    if dimension == "mass_flow":
        return flow * float(record.mixture.molar_mass.mean())
    return {
        "molar_flow": flow,
        "power": flow * record.latent_heat,
        "molar_enthalpy": record.latent_heat,
    }.get(dimension, 1.0)
