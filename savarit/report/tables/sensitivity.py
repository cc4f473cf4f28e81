"""Derivatives, ranked by elasticity, and the uncertainty that follows from them."""

from savarit.case.units import si_unit
from savarit.report.blocks import Blocks, Cell, Digits, Rows, Table, Units, number
from savarit.report.schemas import SensitivityResult
from savarit.report.sheet import Sheet
from savarit.report.tables import column, process

_NOTE = "Elasticity: the per cent by which the result moves for one per cent of the input (in SI)."
_HELD = "The design is optimised afresh as each input moves, with its stages held."


def blocks(data: SensitivityResult, units: Units) -> Blocks:
    solved = data["column"]
    return [
        *(_ranked(data, of, units) for of in data["derivatives"]),
        _uncertainty(data, units),
        _both_sides(data, units),
        (process if "columns" in solved else column).answer(solved, units),
    ]


def rows(data: SensitivityResult) -> Rows:
    kinds = data["dimensions"]
    return [
        {
            "of": of,
            "value": data["values"][of],
            "unit": si_unit(kinds["of"][of]),
            "wrt": wrt,
            "input": data["inputs"][wrt],
            "input_unit": si_unit(kinds["wrt"][wrt]),
            "derivative": data["derivatives"][of][wrt],
            "elasticity": elasticity,
            "one_sided": sided["reason"] if (sided := data["one_sided"].get(wrt)) else None,
        }
        for of, ranked in data["elasticities"].items()
        for wrt, elasticity in ranked.items()
    ]


def _slope(data: SensitivityResult, of: str, wrt: str, slope: float | None, units: Units) -> Digits:
    own, other = data["dimensions"]["of"][of], data["dimensions"]["wrt"][wrt]
    if slope is None:
        return number(None)
    # Rounding leaves a speck where the slope is zero.
    if abs(slope * data["inputs"][wrt]) < 1e-12 * abs(data["values"][of]) and data["inputs"][wrt]:
        slope = 0.0
    return number(slope * units.scale(own) / units.scale(other))


def _ranked(data: SensitivityResult, of: str, units: Units) -> Table:
    kind, kinds = data["dimensions"]["of"][of], data["dimensions"]["wrt"]
    ranked, slopes = data["elasticities"][of], data["derivatives"][of]
    sheet = Sheet(ranked, units, "Input")
    sheet.add_values("Value", (units.cell(data["inputs"][wrt], kinds[wrt]) for wrt in ranked))
    sheet.add_values("Unit", (units.label(kinds[wrt]) for wrt in ranked))
    header = f"Derivative\n{units.label(kind)} per unit".replace("\n ", "\n")
    sheet.add_values(header, (_slope(data, of, wrt, slopes[wrt], units) for wrt in ranked))
    sheet.add_values("Elasticity", (number(e and round(e, 12), 4) for e in ranked.values()))
    if sided := data["one_sided"]:
        ways = {wrt: "upwards" if each["increase"] else "downwards" for wrt, each in sided.items()}
        sheet.add_values("One-sided", (ways.get(wrt, "") for wrt in ranked))
    is_last = of == list(data["derivatives"])[-1]
    note = f"{_NOTE} {_HELD * (data['column']['study'] == 'design')}".strip() * is_last
    return sheet.table(f"{of} = {units.text(data['values'][of], kind)}", note)


def _uncertainty(data: SensitivityResult, units: Units) -> Table:
    body: list[list[Cell]] = []
    for of, deviation in data["standard_deviations"].items():
        kind, shares = data["dimensions"]["of"][of], data["variance_shares"][of]
        chief = max(shares, key=lambda name: shares[name] or 0.0)
        body.append(
            [
                of,
                units.cell(data["values"][of], kind),
                number(deviation and deviation * units.scale(kind), 3),
                units.label(kind),
                f"{chief} ({shares[chief]:.0%})" if shares[chief] else "",
            ]
        )
    headers = ["Result", "Value", "Standard\ndeviation", "Unit", "Most of the variance"]
    return Table("Uncertainty", headers, body, "To first order, for independent inputs.")


def _both_sides(data: SensitivityResult, units: Units) -> Table:
    body: list[list[Cell]] = [
        [wrt, of, *(_slope(data, of, wrt, side[of], units) for side in (up, down))]
        for wrt, sided in data["one_sided"].items()
        if (up := sided["increase"]) and (down := sided["decrease"])
        for of in data["derivatives"]
    ]
    headers = ["Input", "Result", "Upwards", "Downwards"]
    return Table("Derivatives that differ by side", headers, body)
