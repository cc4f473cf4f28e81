"""Records of the ChemSep databank, read from the ``chemicals`` package."""

import mmap
import re
from functools import cache
from xml.etree import ElementTree

from savarit.thermo.databank.sources import SOURCES
from savarit.thermo.records import Correlation, Record, package_file

_CORRELATIONS = ("VaporPressure", "HeatOfVaporization", "IdealGasHeatCapacityCp", "LiquidDensity")
_CAS = b'<CAS name="CAS number"  value="'


def cas_numbers() -> list[str]:
    return [match.decode() for match in re.findall(_CAS + rb'([^"]+)', _text())]


def _element(cas: str) -> ElementTree.Element | None:
    """Only this compound's element is parsed: the whole file would take 0.3 s."""
    text, closing = _text(), b"</compound>"
    position = text.find(_CAS + cas.encode() + b'"', 0)
    if position < 0:
        return None
    start, end = text.rfind(b"<compound>", 0, position), text.find(closing, position)
    return ElementTree.fromstring((text[start:end] + closing).decode("latin-1"))


def correlation(cas: str, tag: str) -> Correlation | None:
    """A fit that a record leaves out, if ChemSep has it."""
    element = _element(cas)
    fits = {} if element is None else {child.tag: child for child in element}
    if tag not in fits or not len(fits[tag]):
        return None
    return _correlation(fits[tag], float(fits["CriticalTemperature"].attrib["value"]))


def record(cas: str) -> Record:
    element = _element(cas)
    if element is None:
        raise LookupError(f"The installed chemicals package has no ChemSep record of CAS {cas}.")
    texts = {child.tag: child.get("value", "") for child in element}
    constants = {child.tag: float(texts[child.tag]) for child in element if _is_constant(child)}
    correlations = {
        child.tag: _correlation(child, constants["CriticalTemperature"])
        for child in element
        if child.tag in _CORRELATIONS
    }
    groups = element.findall("ModifiedUnifac/group")
    return Record(
        cas,
        texts["CompoundID"],
        texts.get("StructureFormula", ""),
        texts.get("Smiles", ""),
        constants,
        correlations,
        dict.fromkeys((*constants, *correlations), SOURCES["chemsep"]),
        {"chemsep": {int(group.attrib["id"]): int(group.attrib["value"]) for group in groups}},
    )


@cache
def _text() -> mmap.mmap:
    with package_file("chemicals", "Misc", "ChemSep8.32.xml").open("rb") as file:
        return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)


def _is_constant(element: ElementTree.Element) -> bool:
    return "units" in element.attrib and bool(element.get("value"))


def _correlation(element: ElementTree.Element, critical_temperature: float) -> Correlation:
    values = {child.tag: float(child.attrib["value"]) for child in element}
    coefficients = tuple(values.get(letter, 0.0) for letter in "ABCDE")
    low, high = values["Tmin"], values["Tmax"]
    return Correlation(int(values["eqno"]), coefficients, low, high, critical_temperature)
