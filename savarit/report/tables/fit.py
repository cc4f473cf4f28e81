"""The answer of ``savarit fit``."""

from typing import Any

from savarit.report.blocks import Block, Cell, Data, Digits, Table, Text, Units

ROW_UNITS = {
    "temperature": "K",
    "fitted_temperature": "K",
    "pressure": "Pa",
    "fitted_pressure": "Pa",
}


def blocks(data: Data, units: Units) -> list[Block]:
    title = f"Fitted {data['thermo']['model']} parameters, to paste into the case"
    found: list[Block] = [Text(title, data["toml"].rstrip(), "code")]
    found += [_summary(data, units), _points(data, units)] if data["points"] else []
    return found + ([_solubilities(data, units)] if data.get("solubilities") else [])


def rows(data: Data) -> list[dict[str, Any]]:
    ties = (
        {"temperature": each["temperature"], "x": x, "fitted_x": fitted}
        for each in data.get("solubilities", [])
        for x, fitted in zip(each["x"], each["fitted_x"] or (None, None), strict=True)
    )
    return [*data["points"], *ties]


def _solubilities(data: Data, units: Units) -> Table:
    body = [
        [
            units.cell(each["temperature"], "temperature"),
            *(units.cell(x, "fraction") for x in (*each["x"], *(each["fitted_x"] or (None, None)))),
        ]
        for each in data["solubilities"]
    ]
    headers = [units.header("T", "temperature"), "Lean", "Rich", "Fitted\nlean", "Fitted\nrich"]
    note = f"Mole fractions of {data['pair']['components'][0]} in the two liquids."
    return Table("Solubilities", headers, body, note)


def _summary(data: Data, units: Units) -> Table:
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


def _points(data: Data, units: Units) -> Table:
    compared = data["compared"]
    columns = {
        "x": ("x", "fraction"),
        "temperature": ("T", "temperature"),
        "pressure": ("P", "pressure"),
        f"fitted_{compared}": (f"Fitted {compared[0].upper()}", compared),
        **({"y": ("y", "fraction")} if "y" in data["deviations"] else {}),
        "fitted_y": ("Fitted y", "fraction"),
    }
    cells = [
        units.cells([point[key] for point in data["points"]], dimension)
        for key, (_, dimension) in columns.items()
    ]
    headers = [units.header(*column) for column in columns.values()]
    note = f"Mole fractions of {data['pair']['components'][0]}."
    return Table("Points", headers, list(zip(*cells, strict=True)), note)
