"""The answer of ``savarit shortcut``."""

from savarit.report.blocks import Block, Data, Facts, Table, Units, number
from savarit.report.tables import streams
from savarit.report.tables.streams import ROW_UNITS, rows

__all__ = ["ROW_UNITS", "blocks", "rows"]


def blocks(data: Data, units: Units) -> list[Block]:
    own = _cascade(data, units) if data["method"] == "Kremser" else _column(data, units)
    return [*own, streams.table(data, units)]


def _column(data: Data, units: Units) -> list[Block]:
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
    flows = ("Feed", "Distillate at\ntotal reflux", "Distillate at\nminimum reflux")
    columns = (
        feed["component_flow"],
        data["distillate"]["component_flow"],
        data["distillate_at_minimum_reflux"],
    )
    components = Table(
        "Components",
        ["", "Volatility", *(units.header(name, "molar_flow") for name in flows)],
        [
            [name, alpha, *(units.cell(column[name], "molar_flow") for column in columns)]
            for name, alpha in data["volatility"].items()
        ],
        "Volatilities are relative to the heavy key. The streams have the split at total reflux.",
    )
    return [answer, limits, components]


def _cascade(data: Data, units: Units) -> list[Block]:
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
    factors = Table(
        "Components",
        ["", "K", "Absorption\nfactor", "Stripping\nfactor"],
        [
            [name, k, data["absorption_factors"][name], data["stripping_factors"][name]]
            for name, k in data["k_values"].items()
        ],
    )
    return [answer, factors]
