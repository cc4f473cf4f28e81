"""The answer of ``savarit batch``: the cuts, what they hold, and the policy to follow."""

from collections.abc import Iterator
from typing import Any

from savarit.report.blocks import Blocks, Cell, Data, Facts, Rows, Table, Units, number
from savarit.report.sheet import Sheet
from savarit.report.spreadsheet import ROW_UNITS

_USUAL_UNITS = {"time": "h", "mol": "mol", "kg": "kg", "J": "MJ", "$/s": "$/h"}


def with_batch_units(units: Units) -> Units:
    used = units.case.display_units if units.case else {}
    return Units(units.case, {key: used.get(key, unit) for key, unit in _USUAL_UNITS.items()})


def blocks(data: Data, units: Units) -> Blocks:
    units = with_batch_units(units)
    return [_answer(data, units), _cuts(data, units), _vessels(data, units), _policy(data, units)]


def _flat(table: Data, lead: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        yield from (
            _flat(value, f"{lead}{key}.") if isinstance(value, dict) else [(lead + key, value)]
        )


def rows(data: Data) -> Rows:
    """The history."""
    return [dict(_flat(row)) for row in data["history"]]


def row_units(data: Data) -> dict[str, str]:
    words = {key: key.split(".")[:2][-1] for key, _ in _flat(data["history"][0])}
    return {key: ROW_UNITS[word] for key, word in words.items() if word in ROW_UNITS}


def stream_rows(data: Data) -> Rows:
    return []


def _answer(data: Data, units: Units) -> Facts:
    cycle, smooth, design = data.get("cycle"), data.get("smooth"), units.case and units.case.design
    items: list[tuple[str, Cell]] = [
        ("Stages, with drum and still", data["stages"]),
        ("Time", units.text(data["time"], "time")),
        ("Heat to the still", units.text(data["energy"], "J")),
        ("Added during the run", units.text(data["added"] or None, "mol")),
        ("Profit", units.text(data["profit"] or None, "$/s")),
        ("Batches run until the cycle repeated", cycle and cycle["batches"]),
    ]
    items += [
        (f"Extent of {name}", units.text(each["extent"], "mol"))
        for name, each in data["reactions"].items()
    ]
    if "objective" in data and design:
        paths = [path for path in design.weights if path != "cost.total"] or ["time"]
        is_plain = list(design.weights.values()) == [1]
        dimension = units.dimension(paths[0]) if is_plain else "none"
        best = "Least" if design.sense == "minimize" else "Most"
        items.append((f"{best} {' + '.join(paths)}", units.text(data["objective"], dimension)))
        if smooth:
            share = 100 * smooth["loss"] / (abs(smooth["objective"]) or 1.0)
            text = f"{units.text(smooth['objective'], dimension)}; the steps lose {share:.2g} %"
            items.append(("With a smooth policy", text))
    return Facts(f"Batch {data['configuration'].replace('-', ' ')}", items)


def _cuts(data: Data, units: Units) -> Table:
    sheet = Sheet(data["cuts"], units, "Cut")
    sheet.add("Starts", "start_time", "time")
    sheet.add("Lasts", "time", "time")
    sheet.add("Amount", "amount", "mol")
    sheet.add("Still at end", "still.temperature", "temperature")
    sheet.add("Ended by", "ended_by")
    return sheet.table("Cuts")


def _vessels(data: Data, units: Units) -> Table:
    vessels = [("Charge", data["charge"])]
    for name, cut in data["cuts"].items():
        vessels += [(name, cut), (f"{name}, bottoms", cut.get("bottoms_receiver"))]
    vessels += [("Still", data["still"]), ("Holdup", data["holdup"])]
    filled = (each | {"name": name} for name, each in vessels if each and each["amount"] > 0)
    sheet = Sheet(filled, units)
    sheet.add("", "name")
    sheet.add("Amount", "amount", "mol")
    sheet.add("Mass", "mass", "kg")
    for name in data["charge"]["composition"]:
        sheet.add(f"x {name}", ("composition", name), "fraction")
    if units.case and not units.case.batch.charge.composition:
        for name in data["charge"]["composition"]:
            sheet.add(f"Mass fraction {name}", ("mass_composition", name), "fraction")
    return sheet.side_by_side("The charge, and where it ends")


def _policy(data: Data, units: Units) -> Table:
    steps = [step | {"cut": name} for name, cut in data["cuts"].items() for step in cut["policy"]]
    sheet = Sheet(steps, units)
    sheet.add("Cut", "cut")
    sheet.add("From", "start_time", "time")
    sheet.add("For", "time", "time")
    for label, key, absent_in in (
        ("Reflux ratio", "reflux_ratio", "stripper"),
        ("Boil-up ratio", "boilup_ratio", "rectifier"),
    ):
        if data["configuration"] != absent_in:
            ratios = ("total" if step[key] is None else number(step[key], 4) for step in steps)
            sheet.add_values(label, ratios)
    return sheet.table("Policy")
