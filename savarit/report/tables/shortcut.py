"""The answer of ``savarit shortcut``."""

from savarit.report.blocks import Blocks, Facts, Units, number
from savarit.report.schemas import GillilandResult, KremserResult
from savarit.report.sheet import Sheet
from savarit.report.tables import streams

rows = streams.rows


def blocks(data: GillilandResult | KremserResult, units: Units) -> Blocks:
    own = _cascade(data, units) if data["method"] == "Kremser" else _column(data, units)
    return [*own, streams.table(data, units)]


def _column(data: GillilandResult, units: Units) -> Blocks:
    (feed,) = data["feeds"].values()
    basis = data["reflux_set_by"]
    basis = "the default" if basis == "default" else f"set by {basis}"
    answer = Facts(
        "Fenske-Underwood-Gilliland estimate",
        [
            ("Stages, with condenser and reboiler", data["stages"]),
            ("Feed stage (Kirkbride)", feed["stage"]),
            ("Reflux ratio", f"{number(data['reflux_ratio'])} ({basis})"),
            ("Reflux over minimum", data["reflux_factor"]),
            ("Ideal stages (Gilliland)", data["fractional_stages"]),
            ("Condenser duty", units.text(data["condenser"]["duty"], "power")),
            ("Reboiler duty", units.text(data["reboiler"]["duty"], "power")),
        ],
    )
    limits = Facts(
        "Limits",
        [
            ("Light key", data["light_key"]),
            ("Heavy key", data["heavy_key"]),
            ("Minimum stages (Fenske)", data["minimum_stages"]),
            ("Minimum reflux (Underwood)", data["minimum_reflux"] or "0: no reflux is needed"),
            ("  with Fenske's non-key split", data["minimum_reflux_fenske_split"]),
            ("Roots between the keys", ", ".join(map(number, data["underwood_roots"]))),
            ("Feed q", feed["q"]),
        ],
    )
    sheet = Sheet(data["volatility"], units)
    sheet.add_values("Volatility", sheet.entries)
    for label, flows in (
        ("Feed", feed["component_flow"]),
        ("Distillate at\ntotal reflux", data["distillate"]["component_flow"]),
        ("Distillate at\nminimum reflux", data["distillate_at_minimum_reflux"]),
    ):
        sheet.add_values(label, flows.values(), "molar_flow")
    note = "Volatilities are relative to the heavy key. The streams have the split at total reflux."
    return [answer, limits, sheet.table("Components", note)]


def _cascade(data: KremserResult, units: Units) -> Blocks:
    agent = data["agent"]
    flow = data["feeds"][agent]["flow"] if agent else None
    answer = Facts(
        "Kremser estimate",
        [
            ("Stages", data["stages"]),
            ("Stages before rounding up", float(data["fractional_stages"])),
            (f"Flow of {agent}", units.text(flow, "molar_flow")),
            ("  least, with endless stages", units.text(data["minimum_agent_flow"], "molar_flow")),
            ("Temperature of the K values", units.text(data["temperature"], "temperature")),
        ],
    )
    sheet = Sheet(data["k_values"], units)
    sheet.add_values("K", sheet.entries)
    sheet.add_values("Absorption\nfactor", data["absorption_factors"].values())
    sheet.add_values("Stripping\nfactor", data["stripping_factors"].values())
    return [answer, sheet.table("Components")]
