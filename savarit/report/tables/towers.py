"""The tables of a column's petroleum products, strippers, pumparounds, heat pump and work."""

from collections.abc import Callable, Mapping
from typing import Any

from savarit.report.blocks import Block, Cell, Facts, Table, Units
from savarit.report.tables import streams
from savarit.report.tables.assay import decimals, per_cent

Data = Mapping[str, Any]
_POINTS = ("5", "10", "50", "90", "95")


def blocks(data: Data, units: Units) -> list[Block]:
    makers: dict[str, Callable[[Data, Units], Block]] = {
        "strippers": _strippers,
        "pumparounds": _pumparounds,
        "heat_pump": _heat_pump,
        "exergy": _exergy,
        "prices": _profit,
    }
    found: list[Block] = [_products(data, units)] if "tbp" in data["bottoms"] else []
    return found + [make(data, units) for key, make in makers.items() if data.get(key)]


def oils(data: Data) -> dict[str, Data]:
    """The feeds and the products that have a distillation curve."""
    return {p: s for p, s in streams.streams(data).items() if (s.get("tbp") or {}).get("50")}


def _products(data: Data, units: Units) -> Table:
    found = oils(data)
    each = found.values()
    fed = sum(stream["volume_flow"] for path, stream in found.items() if path.startswith("feeds."))
    body: list[list[Cell]] = [
        [
            units.axis("Volume at 60 °F", "volume_flow"),
            *(units.cell(s["volume_flow"], "volume_flow") for s in each),
        ],
        ["Volume of the feed (%)", *(per_cent(s["volume_flow"] / fed) for s in each)],
        ["Specific gravity", *(decimals(s["specific_gravity"], 4) for s in each)],
        ["API gravity", *(decimals(s["api_gravity"], 1) for s in each)],
    ]
    for curve in ("tbp", "d86"):
        for point in _POINTS:
            label = units.axis(f"{curve.upper()} {point} %", "temperature")
            body.append([label, *(units.cell(s[curve][point], "temperature") for s in each)])
    degree = units.scale("temperature")
    for key, label in (("gap", "D86 5-95 gap"), ("overlap", "TBP 95-5 overlap")):
        values = (None if s.get(key) is None else degree * s[key] for s in each)
        body.append([units.axis(label, "temperature"), *(decimals(v, 1) for v in values)])
    body.append(["Overflash (% by volume)", *(per_cent(s.get("overflash")) for s in each)])
    note = "A gap and an overlap are to the next lighter product."
    return Table("Petroleum products", ["", *map(streams.caption, found)], body, note)


def _by_name(
    title: str, units: Units, entries: Data, columns: tuple[tuple[str, str, str], ...]
) -> Table:
    def value(entry: Any, path: str) -> Any:
        for key in path.split("."):
            entry = entry and entry.get(key)
        return entry

    kept = [c for c in columns if any(value(entry, c[0]) is not None for entry in entries.values())]
    body = [
        [name, *(units.cell(value(e, p), kind) for p, _, kind in kept)]
        for name, e in entries.items()
    ]
    return Table(title, ["", *(units.header(label, kind) for _, label, kind in kept)], body)


_ENDS = (("from_stage", "From\nstage", "none"), ("to_stage", "To\nstage", "none"))


def _strippers(data: Data, units: Units) -> Table:
    columns = (
        ("stages", "Stages", "none"),
        ("draw_flow", "Draw", "molar_flow"),
        ("flow", "Product", "molar_flow"),
        ("steam.flow", "Steam", "molar_flow"),
        ("duty", "Duty", "power"),
        ("product.temperature", "Product T", "temperature"),
    )
    return _by_name("Side strippers", units, data["strippers"], (*_ENDS, *columns))


def _pumparounds(data: Data, units: Units) -> Table:
    columns = (
        ("flow", "Flow", "molar_flow"),
        ("duty", "Duty", "power"),
        ("draw_temperature", "Drawn at", "temperature"),
        ("return_temperature", "Returns at", "temperature"),
    )
    return _by_name("Pumparounds", units, data["pumparounds"], (*_ENDS, *columns))


def _heat_pump(data: Data, units: Units) -> Facts:
    pump = data["heat_pump"]

    def state(end: str) -> str:
        shown = (units.text(pump[f"{end}_{key}"], key) for key in ("pressure", "temperature"))
        return ", ".join(map(str, shown))

    items: list[tuple[str, Cell]] = [
        ("Type", " on ".join(filter(None, (pump["type"], pump["fluid"])))),
        ("Power", units.text(pump["power"], "power")),
        ("Reboiler duty over power", decimals(pump["coefficient_of_performance"], 2)),
        ("Flow compressed", units.text(pump["flow"], "molar_flow")),
        ("Suction", state("suction")),
        ("Discharge", state("discharge")),
        ("Approach", units.text(pump["approach"], "temperature_difference")),
        ("Trim duty", units.text(pump["trim_duty"], "power")),
    ]
    return Facts("Heat pump", items, "A negative trim duty is a cooler's.")


def _exergy(data: Data, units: Units) -> Facts:
    exergy = data["exergy"]
    items: list[tuple[str, Cell]] = [
        ("Least work", units.text(exergy["least_work"], "power")),
        ("Lost work", units.text(exergy["lost_work"], "power")),
        ("Thermodynamic efficiency", f"{100 * exergy['efficiency']:.1f} %"),
        ("Surroundings", units.text(exergy["surroundings"], "temperature")),
    ]
    note = "The feeds bring more work than the products keep, so this efficiency says little."
    return Facts("Second law", items, note * (exergy["least_work"] < 0))


def _profit(data: Data, units: Units) -> Facts:
    cost = data["cost"]
    amounts = {streams.caption(path): value for path, value in cost["earnings"].items()}
    amounts |= {"Total annual cost": -cost["total"], "Profit": cost["profit"]}
    return Facts("Profit", [(k, units.text(v, "money_per_year")) for k, v in amounts.items()])
