"""The answer of ``savarit limits``."""

from savarit.report.blocks import Block, Cell, Data, Facts, Table, Units, number
from savarit.report.tables import streams
from savarit.report.tables.streams import ROW_UNITS, rows

__all__ = ["ROW_UNITS", "blocks", "rows"]


def blocks(data: Data, units: Units) -> list[Block]:
    found = [
        _answer(data, units),
        _pinches(data, units),
        _splits(data, units),
        streams.table(data, units, "Streams at minimum reflux"),
        _approach(data, units),
    ]
    return [block for block in found if block is not None]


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


def _pinches(data: Data, units: Units) -> Table | None:
    pinches = data["pinches"]
    if not pinches:
        return None
    body: list[list[Cell]] = [["Where", *(pinch["where"] for pinch in pinches)]]
    if pinches[0]["temperature"] is not None:
        temperatures = (units.cell(pinch["temperature"], "temperature") for pinch in pinches)
        body.append([units.axis("Temperature", "temperature"), *temperatures])
    for name in pinches[0]["composition"]:
        fractions = (round(pinch["composition"][name], 6) for pinch in pinches)
        body.append([f"x {name}", *(units.cell(value, "fraction") for value in fractions)])
    return Table("Pinches", ["", *(pinch["kind"].capitalize() for pinch in pinches)], body)


def _splits(data: Data, units: Units) -> Table:
    limits = {"minimum reflux": data, "total reflux": data["total_reflux"]}
    shown = {name: limit["distillate"]["recovery"] for name, limit in limits.items() if limit}
    return Table(
        "Recovery in the distillate",
        ["", *(f"At {name}" for name in shown)],
        [
            [name, *(units.cell(recovery[name], "fraction") for recovery in shown.values())]
            for name in data["distillate"]["recovery"]
        ],
    )


def _approach(data: Data, units: Units) -> Table:
    method = data["method"]
    return Table(
        "Approach to the limit",
        ["Stages", "Reflux ratio", units.header("Reboiler duty", "power")],
        [
            [step["stages"], step["reflux_ratio"], units.cell(step["reboiler_duty"], "power")]
            for step in method["approach"]
        ],
        f"Method: {method['minimum_reflux']}. The streams and the check are those of the column "
        f"of {method['stages']} stages.",
    )
