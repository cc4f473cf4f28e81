"""Pure-component records of the ChemSep databank, read from the ``chemicals`` package."""

import difflib
import re
from functools import cache
from xml.etree import ElementTree

from savarit.thermo import handbook
from savarit.thermo.records import Correlation, Record, package_file

CREDIT = "ChemSep 8.32 (Kooijman and Taylor)"
_CORRELATIONS = ("VaporPressure", "HeatOfVaporization", "IdealGasHeatCapacityCp", "LiquidDensity")

# Everyday names, which spare the second that a search of all synonyms takes.
_EVERYDAY = {
    "2-propanol": "isopropanol",
    "ipa": "isopropanol",
    "isopropyl alcohol": "isopropanol",
    "propanol": "1-propanol",
    "butanol": "1-butanol",
    "isobutanol": "2-methyl-1-propanol",
    "tert-butanol": "2-methyl-2-propanol",
    "mek": "methyl ethyl ketone",
    "2-butanone": "methyl ethyl ketone",
    "mibk": "methyl isobutyl ketone",
    "mtbe": "methyl tert-butyl ether",
    "thf": "tetrahydrofuran",
    "dmf": "n,n-dimethylformamide",
    "dmso": "dimethyl sulfoxide",
    "meg": "ethylene glycol",
    "teg": "triethylene glycol",
    "propene": "propylene",
    "ethene": "ethylene",
    "isobutylene": "isobutene",
    "i-butane": "isobutane",
    "i-pentane": "isopentane",
    "isooctane": "2,2,4-trimethylpentane",
    "chlorobenzene": "monochlorobenzene",
    "helium": "helium-4",
    "h2": "hydrogen",
    "n2": "nitrogen",
    "o2": "oxygen",
    "co": "carbon monoxide",
    "co2": "carbon dioxide",
    "h2o": "water",
    "h2s": "hydrogen sulfide",
    "nh3": "ammonia",
    "ch4": "methane",
}
# A search of synonyms would settle on one isomer without a word.
_ISOMERS = {
    "xylene": ("o-xylene", "m-xylene", "p-xylene"),
    "cresol": ("o-cresol", "m-cresol", "p-cresol"),
    "butene": ("1-butene", "cis-2-butene", "trans-2-butene", "isobutene"),
}


def find(name: str) -> Record | None:
    """The compound with this name, everyday name or CAS number."""
    key = " ".join(name.lower().replace("_", " ").replace("sulph", "sulf").split())
    bare = key.removeprefix("n-")
    index = _index()
    for spelling in (key, f"n-{key}", _EVERYDAY.get(key), _EVERYDAY.get(bare), bare):
        if spelling in index:
            return _record(index[spelling])
    cas = handbook.cas_numbers().get(key)
    if cas is None:
        return None
    return _record(index[cas]) if cas in index else handbook.record(cas)


def isomers(name: str) -> tuple[str, ...]:
    return _ISOMERS.get(name.strip().lower().removesuffix("s"), ())


def cas_of_synonym(name: str) -> str | None:
    """Search the synonyms that ``chemicals`` knows. It is slow, so it comes last."""
    from chemicals.identifiers import CAS_from_any

    try:
        return str(CAS_from_any(name))
    except ValueError:
        return None


def nearest_names(name: str) -> list[str]:
    names = [key for key in (*_index(), *handbook.cas_numbers()) if key.strip("-0123456789")]
    plain = [key.removeprefix("n-") for key in names]
    return difflib.get_close_matches(name.lower(), {*plain, *_EVERYDAY}, n=3, cutoff=0.7)


@cache
def _text() -> bytes:
    return package_file("chemicals", "Misc", "ChemSep8.32.xml").read_bytes()


@cache
def _index() -> dict[str, int]:
    """Where each name and CAS number stands in the file: parsing all of it would take 0.3 s."""
    labels = re.finditer(rb'<C(?:ompoundID|AS) name="[^"]*" +value="([^"]*)"', _text())
    return {label[1].decode().lower(): label.start() for label in labels}


@cache
def _record(position: int) -> Record:
    text, closing = _text(), b"</compound>"
    start, end = text.rfind(b"<compound>", 0, position), text.find(closing, position)
    element = ElementTree.fromstring((text[start:end] + closing).decode("latin-1"))
    texts = {child.tag: child.get("value", "") for child in element}
    groups = element.findall("ModifiedUnifac/group")
    return Record(
        texts["CAS"],
        CREDIT,
        texts.get("StructureFormula", ""),
        {child.tag: float(texts[child.tag]) for child in element if _is_constant(child)},
        {child.tag: _correlation(child) for child in element if child.tag in _CORRELATIONS},
        {int(group.attrib["id"]): int(group.attrib["value"]) for group in groups},
    )


def _is_constant(element: ElementTree.Element) -> bool:
    return "units" in element.attrib and bool(element.get("value"))


def _correlation(element: ElementTree.Element) -> Correlation:
    values = {child.tag: float(child.attrib["value"]) for child in element}
    coefficients = tuple(values.get(letter, 0.0) for letter in "ABCDE")
    return Correlation(int(values["eqno"]), coefficients, values["Tmin"], values["Tmax"])
