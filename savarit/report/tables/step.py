"""The tables of ``step``: the construction, its net flow points and its stages."""

from savarit.report.blocks import Blocks, Cell, Data, Facts, Table, Units, number
from savarit.report.sheet import Sheet
from savarit.report.tables import column, streams


def blocks(data: Data, units: Units) -> Blocks:
    return [
        _answer(data, units),
        _whole(data, units),
        streams.table(data, units),
        column.duties(data, units),
        _net_flows(data, units),
        column.stage_table(data, units),
    ]


def _design(data: Data, units: Units) -> list[tuple[str, Cell]]:
    sides = column.side_stages(data).items()
    return [
        ("Stages", f"{data['stages']}, with the condenser and reboiler"),
        *((streams.caption(path), f"stage {stage}") for path, stage in sides),
        ("Reflux ratio", data["reflux_ratio"]),
        ("Distillate", units.text(data["distillate"]["flow"], "molar_flow")),
        ("Reboiler duty", units.text(data["reboiler"]["duty"], "power")),
        ("Residue distance", f"{data['residue_distance']:.1e}"),
    ]


def _answer(data: Data, units: Units) -> Facts:
    how, keys = data["construction"], data["keys"]
    low, high = (units.text(flow, "molar_flow") for flow in data["distillate_range"].values())
    options = [f"{key} {how[key]}" for key in ("lattice", "method", "surface") if how[key]]
    error = how["model_error"]
    items: list[tuple[str, Cell]] = [
        ("Equilibrium stages", f"{data['fractional_stages']:.2f}"),
        *_design(data, units),
        ("Range of distillate", None if low == high else f"{low} to {high}"),
        ("Keys", f"{keys['light']} (light), {keys['heavy']} (heavy)"),
        ("Level", ", ".join([how["level"], *options])),
        ("Worst error in x", None if error is None else number(error, 2)),
    ]
    return Facts(f"{how['name']} construction", items, data["message"])


def _whole(data: Data, units: Units) -> Facts | None:
    whole = data["whole_stages"]
    if whole is None or whole["reflux_ratio"] == data["reflux_ratio"]:
        return None
    return Facts("With the reflux varied to whole stages", _design(whole, units))


def _net_flows(data: Data, units: Units) -> Table:
    points = {
        f"Δ{index}, stages {section['first_stage']} to {section['last_stage']}": section
        for index, section in enumerate(data["sections"], 1)
    }
    for name, changeover in data["changeovers"].items():
        if 0 < data["feeds"][name]["vapor_fraction"] < 1 and data["feeds"][name]["entry"] != "on":
            points[f"Δc, feed {name}"] = changeover
    sheet = Sheet(points, units)
    sheet.add("Flow", "flow", "molar_flow")
    sheet.add("M", "enthalpy", "molar_enthalpy")
    for name in data["distillate"]["composition"]:
        sheet.add(f"δ\n{name}", ("composition", name))
    note = (
        "The vapour that rises less the liquid that falls, with its enthalpy M and composition δ."
    )
    return sheet.table("Net flow points", note)
