"""The answer of ``savarit fit``."""

from savarit.report.blocks import Blocks, Cell, Digits, Rows, Table, Text, Units
from savarit.report.schemas import FitResult
from savarit.report.sheet import Sheet


def blocks(data: FitResult, units: Units) -> Blocks:
    title = f"Fitted {data['thermo']['model']} parameters, to paste into the case"
    pair = Text(title, data["toml"].rstrip(), "code")
    return [pair, _summary(data, units), _points(data, units), _solubilities(data, units)]


def rows(data: FitResult) -> Rows:
    ties = (
        {"temperature": each["temperature"], "x": x, "fitted_x": fitted}
        for each in data.get("solubilities", [])
        for x, fitted in zip(each["x"], each["fitted_x"] or (None, None), strict=True)
    )
    return [*data["points"], *ties]


def _solubilities(data: FitResult, units: Units) -> Table:
    sheet = Sheet(data.get("solubilities", []), units)
    sheet.add("T", "temperature", "temperature")
    sheet.add("Lean", "x.1", "fraction")
    sheet.add("Rich", "x.2", "fraction")
    sheet.add("Fitted\nlean", "fitted_x.1", "fraction")
    sheet.add("Fitted\nrich", "fitted_x.2", "fraction")
    note = f"Mole fractions of {data['pair']['components'][0]} in the two liquids."
    return sheet.table("Solubilities", note)


def _summary(data: FitResult, units: Units) -> Table:
    shown = {
        "temperature": (
            f"Temperature ({units.label('temperature')})",
            units.scale("temperature"),
            3,
        ),
        "pressure": ("Pressure (%)", 100.0, 3),
        "y": ("Vapour mole fraction", 1.0, 4),
    }
    before = data["before"]
    sets = [data["deviations"], *([before["deviations"]] if before["deviations"] else [])]
    body: list[list[Cell]] = []
    for key in data["deviations"]:
        label, scale, decimals = shown[key]
        values = [each[key][size] * scale for each in sets for size in ("mean", "max")]
        body.append([label, *(Digits(f"{value:.{decimals}f}") for value in values)])
    headers = ["", "Mean", "Largest", "Mean\nbefore", "Largest\nbefore"][: 1 + 2 * len(sets)]
    note = f"Before the fit: {before['source'] or 'the case had no usable parameters'}."
    return Table("Deviations", headers, body, note)


def _points(data: FitResult, units: Units) -> Table:
    compared, sheet = data["compared"], Sheet(data["points"], units, aligned=True)
    sheet.add("x", "x", "fraction")
    sheet.add("T", "temperature", "temperature")
    sheet.add("P", "pressure", "pressure")
    sheet.add(f"Fitted {compared[0].upper()}", f"fitted_{compared}", compared)
    sheet.add("y", "y", "fraction")
    sheet.add("Fitted y", "fitted_y", "fraction")
    return sheet.table("Points", f"Mole fractions of {data['pair']['components'][0]}.")
