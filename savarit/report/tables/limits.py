"""The answer of ``savarit limits``."""

from savarit.report.blocks import Blocks, Data, Facts, Table, Units, fraction, number
from savarit.report.sheet import Sheet
from savarit.report.tables import streams

rows = streams.rows


def blocks(data: Data, units: Units) -> Blocks:
    return [
        _answer(data, units),
        _pinches(data, units),
        _splits(data, units),
        streams.table(data, units, "Streams at minimum reflux"),
        _approach(data, units),
    ]


def _answer(data: Data, units: Units) -> Facts:
    method, least = data["method"], data["minimum_reflux"]
    reflux = f"{number(least)} ± {method['reflux_error']:.0e}" if least else "0"
    basis = "at total reflux" if data["total_reflux"] else "whole, at a finite reflux"
    return Facts(
        "Limits",
        [
            ("Minimum reflux ratio", reflux),
            ("Minimum equilibrium stages", f"{number(data['minimum_stages'])} ({basis})"),
            ("Minimum boil-up ratio", data["minimum_boilup_ratio"]),
            ("Minimum reboiler duty", units.text(data["minimum_reboiler_duty"], "power")),
            ("Condenser duty there", units.text(data["minimum_condenser_duty"], "power")),
        ],
        data["message"] or "",
    )


def _pinches(data: Data, units: Units) -> Table:
    sheet = Sheet(data["pinches"], units)
    sheet.add("", "kind", str.capitalize)
    sheet.add("Where", "where")
    sheet.add("Temperature", "temperature", "temperature")
    for name in data["distillate"]["composition"]:
        sheet.add(f"x {name}", ("composition", name), lambda x: fraction(round(x, 6)))
    return sheet.side_by_side("Pinches")


def _splits(data: Data, units: Units) -> Table:
    limits = {"At minimum reflux": data, "At total reflux": data["total_reflux"]}
    sheet = Sheet({label: limit for label, limit in limits.items() if limit}, units)
    for name in data["distillate"]["recovery"]:
        sheet.add(name, ("distillate", "recovery", name), "fraction")
    return sheet.side_by_side("Recovery in the distillate")


def _approach(data: Data, units: Units) -> Table:
    method = data["method"]
    sheet = Sheet(method["approach"], units)
    sheet.add("Stages", "stages")
    sheet.add("Reflux ratio", "reflux_ratio")
    sheet.add("Reboiler duty", "reboiler_duty", "power")
    return sheet.table(
        "Approach to the limit",
        f"Method: {method['minimum_reflux']}. The streams and the check are those of the column "
        f"of {method['stages']} stages.",
    )
