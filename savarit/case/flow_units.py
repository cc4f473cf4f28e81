"""The units in which plants give flows.

A gas's standard volume is a number of moles, so its units measure molar flow.
"""

import re
from functools import lru_cache
from typing import NamedTuple

_GAS_CONSTANT, _ATMOSPHERE = 8.31446261815324, 101325.0
_CUBIC_FOOT = 0.3048**3
# Among a case's units, a key that starts with this holds a unit of gas volume that the case uses.
GAS_AT = "ideal gas at "


class GasVolume(NamedTuple):
    """A volume in m3 of ideal gas at 1 atm, at a temperature in K."""

    volume: float
    temperature: float
    conditions: str

    @property
    def moles(self) -> float:
        return _ATMOSPHERE * self.volume / (_GAS_CONSTANT * self.temperature)


GAS_VOLUMES = {
    "ncm": GasVolume(1.0, 273.15, "0 degC and 1 atm"),
    "scm": GasVolume(1.0, 288.15, "15 degC and 1 atm"),
    "scf": GasVolume(_CUBIC_FOOT, (60 + 459.67) / 1.8, "60 degF and 14.696 psia"),
}
# A power cannot end a unit's own name, so Nm3 and its kin become the names above.
GAS_SPELLINGS = (
    (r"\b(k|M{1,2})?(?:N|norm(?:al)?\.? ?)m(?:\^|\*\*)?3", r"\1ncm"),
    (r"\b(k|M{1,2})?(?:S|st(?:d|andard)\.? ?)m(?:\^|\*\*)?3", r"\1scm"),
    (r"\b(k|M{1,2})?(?:S|st(?:d|andard)\.? ?)ft(?:\^|\*\*)?3", r"\1scf"),
    (r"\bm\^?3 ?(?:\(n\)|n\b)", "ncm"),
    (r"\bm\^?3 ?\(st?d?\)", "scm"),
    (r"\b(M{1,2}) (s(?:cf|cm))", r"\1\2"),
)
# Each unit's spellings, and its size in units of ``unit_table``. The barrel is that of oil.
PLANT_UNITS: dict[str, tuple[float, str]] = {
    "gal gallon gallons USgal": (231, "in3"),
    "bbl bbls barrel barrels": (42, "gal"),
    "kbbl": (1e3, "bbl"),
    **{name: (gas.moles, "mol") for name, gas in GAS_VOLUMES.items()},
    "NL": (1e-3, "ncm"),
    "kncm": (1e3, "ncm"),
    "MMncm": (1e6, "ncm"),
    "kscm": (1e3, "scm"),
    "MMscm": (1e6, "scm"),
    "kscf Mscf": (1e3, "scf"),
    "MMscf": (1e6, "scf"),
    **{
        f"{volume}{letter}": (1, f"{volume}/{time}")
        for volume in ("ncm", "scm", "MMscm", "scf", "kscf", "Mscf", "MMscf")
        for letter, time in (("m", "min"), ("h", "h"), ("d", "d"))
    },
    "gpm USgpm": (1, "gal/min"),
    "gph": (1, "gal/h"),
    "gpd": (1, "gal/d"),
    "lpm": (1, "L/min"),
    "lph": (1, "L/h"),
    "bph": (1, "bbl/h"),
    "bpd bpsd bopd": (1, "bbl/d"),
    "kbpd kbpsd kbd": (1e3, "bpd"),
    "tph mtph": (1, "t/h"),
    "tpd mtpd": (1, "t/d"),
    "kgph": (1, "kg/h"),
    "pph": (1, "lb/h"),
    "klb": (1e3, "lb"),
    "kpph": (1, "klb/h"),
}
# What else each of these may be.
AMBIGUOUS_FLOWS = {
    "mscm": "a thousand standard cubic metres or a million. Write kSm3 or MMSm3",
    "mncm": "a thousand normal cubic metres or a million. Write kNm3 or MMNm3",
    **dict.fromkeys(("mbpd", "mbbl", "mbd"), "a thousand barrels or a million. Write kbpd or kbbl"),
    **dict.fromkeys(
        ("cfm", "cfh", "acfm", "acfh", "am", "mcf", "mcfd", "mmcfd"),
        "of gas at any pressure. Write scfm, Nm3/h or another standard volume",
    ),
    **dict.fromkeys(("slpm", "slm", "sccm"), "at 0, 20 or 25 degC. Write NL/min for 0 degC"),
    **dict.fromkeys(
        ("tpa", "tpy", "kta", "ktpa", "mtpa"), "over any number of operating hours. Write t/h"
    ),
}


@lru_cache(maxsize=512)
def gas_conditions(unit: str) -> str | None:
    """The conditions of the gas volume in a unit of molar flow, if it has one."""
    for pattern, name in (*GAS_SPELLINGS, (r"\bNL\b", "ncm")):
        unit = re.sub(pattern, name, unit, flags=re.IGNORECASE)
    return next((gas.conditions for name, gas in GAS_VOLUMES.items() if name in unit.lower()), None)
