"""The tables of the chemicals and thermo packages, by CAS number."""

import json
import math
from collections import defaultdict
from functools import cache
from typing import Any

from savarit.thermo.records import package_file

Row = dict[str, Any]


@cache
def every_row(path: str) -> dict[str, list[Row]]:
    """Numbers are floats, and empty cells are left out."""
    header, *lines = package_file("chemicals", path).read_text(encoding="utf-8").splitlines()
    keys, found = header.split("\t"), defaultdict(list)
    for line in lines:
        first, *cells = line.split("\t")
        cas = first if "-" in first else f"{first[:-3]}-{first[-3:-1]}-{first[-1]}"
        values = ((key, _value(cell)) for key, cell in zip(keys[1:], cells, strict=False))
        found[cas].append({key: value for key, value in values if value is not None})
    return dict(found)


def row(path: str, cas: str) -> Row:
    return every_row(path).get(cas, [{}])[0]


def numbers(found: Row, keys: str) -> list[float] | None:
    """The cells under these keys, or None if one is empty."""
    values = [found.get(key) for key in keys.split()]
    return values if all(isinstance(value, float) for value in values) else None


@cache
def thermo_json(path: str) -> dict[str, Any]:
    return json.loads(package_file("thermo", path).read_bytes())


def reference_fit(cas: str, quantity: str) -> Row | None:
    """thermo's polynomial for a property from a reference equation of state."""
    found = thermo_json("Misc/refprop_correlations.json").get(cas, {}).get(quantity)
    return next(iter(found.values()))["HEOS_FIT"] if found else None


@cache
def bell_rows() -> dict[str, Row]:
    """By InChIKey, since that table has no CAS numbers."""
    path = package_file("chemicals", "Phase Change/Bell 2018 je7b00967_si_001.tsv")
    header, *lines = (line.split("\t") for line in path.read_text(encoding="utf-8").splitlines())
    return {line[-1]: dict(zip(header, map(_value, line), strict=True)) for line in lines}


def _value(cell: str) -> float | str | None:
    try:
        number = float(cell)
    except ValueError:
        return cell.strip() or None
    return number if math.isfinite(number) else None


REFERENCE = "Misc/heos_constants.tsv"
PERRY_PRESSURE = "Vapor Pressure/Table 2-8 Vapor Pressure of Inorganic and Organic Liquids.tsv"
PERRY_HEAT = "Phase Change/Table 2-150 Heats of Vaporization of Inorganic and Organic Liquids.tsv"
PERRY_DENSITY = "Density/Perry Parameters 105.tsv"
VDI_PRESSURE = "Vapor Pressure/VDI PPDS Boiling temperatures at different pressures.tsv"
VDI_HEAT = "Phase Change/VDI PPDS Enthalpies of vaporization.tsv"
VDI_DENSITY = "Density/VDI PPDS Density of Saturated Liquids.tsv"
POLING_WAGNER = "Vapor Pressure/Wagner Collection Poling.tsv"
POLING_ANTOINE = "Vapor Pressure/Antoine Collection Poling.tsv"
POLING_HEAT_CAPACITY = "Heat Capacity/PolingDatabank.tsv"
MCGARRY = "Vapor Pressure/Wagner Original McGarry.tsv"
LANDOLT = "Vapor Pressure/Landolt_antoine_V20.tsv"
TRC = "Heat Capacity/TRC Thermodynamics of Organic Compounds in the Gas State.tsv"
DIPPR = "Critical Properties/DIPPRPinaMartines.tsv"
IUPAC = "Critical Properties/IUPACOrganicCriticalProps.tsv"
PSRK = "Critical Properties/Appendix to PSRK Revision 4.tsv"
YAWS_CRITICAL = "Critical Properties/Yaws Collection.tsv"
YAWS_BOILING = "Phase Change/Yaws Boiling Points.tsv"
WILSON = "Critical Properties/wilson_jasperson_Tc_Pc_predictions.tsv"
JOBACK = "Misc/joback_predictions.tsv"
CRC_CRITICAL = "Critical Properties/CRCCriticalOrganics.tsv"
CRC_ORGANIC = "Misc/Physical Constants of Organic Compounds.csv"
CRC_INORGANIC = "Misc/Physical Constants of Inorganic Compounds.csv"
CRC_HEAT = "Phase Change/CRC Handbook Heat of Vaporization.tsv"
WEBBOOK = "Misc/webbook_constants.tsv"
COMMON_CHEMISTRY = "Misc/common_chemistry_data.tsv"
WIKIDATA = "Misc/wikidata_properties.tsv"
