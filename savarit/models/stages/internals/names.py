"""The results of a section of internals, with their dimensions."""

from functools import lru_cache
from typing import Any

from savarit.case.kinds import Named

# A design keeps to this share of the way to weeping, a full downcomer and a dry packing.
CLEARANCE = 0.9
# The limits, each as a fraction that is 1 where the internals fail. The last is on low flows.
TRAY_LIMITS = ("flooding", "downcomer_backup", "downcomer_choking", "weeping")
BED_LIMITS = ("flooding", "dewetting")
# Below ``profile.K.hydraulics``. A section has the sum of the drops, and the most of each other.
OF_TRAYS = dict.fromkeys(TRAY_LIMITS, "fraction") | {
    "pressure_drop": "pressure_difference",
    "entrainment": "fraction",
    "weir_load": "m2/s",
    "f_factor": "none",
    "clear_liquid_height": "length",
    "froth_height": "length",
}
OF_BEDS = dict.fromkeys(BED_LIMITS, "fraction") | {
    "pressure_drop": "pressure_difference",
    "pressure_gradient": "Pa/m",
    "loading": "fraction",
    "holdup": "fraction",
    "liquid_load": "velocity",
    "f_factor": "none",
}
TRAY_GEOMETRY = {
    "diameter": "length",
    "spacing": "length",
    "weir_height": "length",
    "weir_length": "length",
    "flow_path": "length",
    "downcomer_fraction": "fraction",
    "hole_fraction": "fraction",
}
SHOWN_LOADS = {"liquid_flow": "liquid_mass_flow", "vapor_flow": "vapor_mass_flow"}

VAPOR_TEMPERATURE = Named("profile.{stage}.vapor_temperature", "temperature")
INTERFACE_TEMPERATURE = Named("profile.{stage}.interface.temperature", "temperature")
INTERFACE_X = Named("profile.{stage}.interface.x.{component}", "fraction")
INTERFACE_Y = Named("profile.{stage}.interface.y.{component}", "fraction")
EQUILIBRIUM_Y = Named("profile.{stage}.equilibrium_y.{component}", "fraction")
MURPHREE = Named("profile.{stage}.murphree.{component}", "none")
TBK = Named("profile.{stage}.tbk_efficiency", "none")


def allowed(limit: str, max_flooding: float) -> float:
    """The most that a design lets a limit's fraction be."""
    return max_flooding if limit in ("flooding", "downcomer_choking") else CLEARANCE


def of_stage(keys: Any) -> dict[str, str]:
    return {} if not keys.is_rated else OF_BEDS if keys.is_bed else OF_TRAYS


def of_section(keys: Any) -> dict[str, str]:
    found = {"height": "length"} | of_stage(keys)
    if keys.is_rated:
        found |= {"diameter": "length"} if keys.is_bed else TRAY_GEOMETRY
    if keys.has_hetp:
        found |= {"hetp": "length", "theoretical_stages": "none"}
        found |= {} if keys.has_films else {"height_fraction": "none"}
    return found


@lru_cache(maxsize=64)
def results(keys: Any) -> tuple[Named, ...]:
    found = [Named(f"internals.{{name}}.{key}", unit) for key, unit in of_section(keys).items()]
    found += [
        Named(f"profile.{{stage}}.hydraulics.{k}", unit) for k, unit in of_stage(keys).items()
    ]
    if keys.has_films:
        found.append(VAPOR_TEMPERATURE)
    if not keys.is_bed and keys.model != "equilibrium":
        own = (
            [INTERFACE_TEMPERATURE, INTERFACE_X, INTERFACE_Y] if keys.has_films else [EQUILIBRIUM_Y]
        )
        found += [*own, MURPHREE, TBK]
    return tuple(found)
