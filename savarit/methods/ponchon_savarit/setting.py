"""From a case and the options of ``step`` to the tower that is stepped."""

from dataclasses import dataclass, replace

from savarit.case import Case
from savarit.case.freedom import freedoms, require_column, require_plain
from savarit.case.reading import FilePath
from savarit.errors import InvalidCaseError
from savarit.methods.ponchon_savarit import binary
from savarit.solvers.column.conditions import Conditions, conditions
from savarit.solvers.stepping.levels import Level
from savarit.solvers.stepping.sources import ConstantOverflow, Enthalpy, Equilibrium
from savarit.solvers.stepping.tower import Tower, tower_of
from savarit.thermo import mixture
from savarit.thermo.diagnostics import require_usable


@dataclass(frozen=True)
class Setting:
    """What a construction is drawn on. ``span`` is the range of x that a measured table covers."""

    conditions: Conditions
    tower: Tower
    level: Level
    mccabe_thiele: bool
    span: tuple[float, float] | None


def setting_of(case: Case, level: Level, mccabe_thiele: bool, table: FilePath | None) -> Setting:
    _require_steppable(case, level, mccabe_thiele, table is not None)
    model, span = mixture(case.thermo).with_liquids(1), None
    equilibrium: Equilibrium
    enthalpy: Enthalpy
    if table is None:
        given = conditions(case, model)
        z = given.component_flow / given.flow
        require_usable(model, z, given.top_pressure, case.column.condenses_all)
        equilibrium, enthalpy = level.sources(model, given.top_pressure)
    else:
        given = binary.saturated_feeds(case, model)
        curves, has_enthalpy = binary.read_curves(table, _latent_heat(given))
        equilibrium, enthalpy, span = curves, curves, curves.span
        mccabe_thiele = mccabe_thiele or not has_enthalpy
        states = binary.stated(case)
        for name, (key, _) in zip(case.feeds, states, strict=True):
            if key == "enthalpy" and not has_enthalpy:
                raise InvalidCaseError(
                    f"feeds.{name}.enthalpy: the table has no enthalpies to compare this with. "
                    "Give q or vapor_fraction."
                )
        given = binary.on_curves(given, curves, curves, states)
    if mccabe_thiele:
        pressure, z = given.top_pressure, given.component_flow / given.flow
        level_surfaces = ConstantOverflow(
            enthalpy.vapor(pressure, z) - enthalpy.liquid(pressure, z)
        )
        given = binary.on_curves(given, equilibrium, level_surfaces, binary.as_q(given, enthalpy))
        enthalpy = level_surfaces
    tower = replace(tower_of(given, equilibrium, enthalpy), interpolated=level.method is not None)
    return Setting(given, tower, level, mccabe_thiele, span)


def _latent_heat(given: Conditions) -> float:
    state = given.mixture.bubble_point(given.top_pressure, given.component_flow / given.flow)
    return state.vapor_enthalpy - state.liquid_enthalpy


def _require_steppable(case: Case, level: Level, mccabe_thiele: bool, measured: bool) -> None:
    require_column(case)
    require_plain(case, "stepping")
    for unit in ("condenser", "reboiler"):
        if unit not in case.column.end_units:
            raise InvalidCaseError(
                f"column.{unit}: stepping runs from a condenser to a reboiler. Give the column "
                "both, or use `savarit design`."
            )
    for path in freedoms(case)[2:]:
        raise InvalidCaseError(f"{path}: stepping needs one fixed value here. Give it.")
    count = len(case.thermo.components)
    for option, chosen in (("mccabe_thiele", mccabe_thiele), ("table", measured)):
        if chosen and count != 2:
            raise InvalidCaseError(f"{option}: this is for two components; the case has {count}.")
    if measured and level.name != "rigorous":
        raise InvalidCaseError("level: a table takes the place of a lattice. Leave level out.")
    if measured and (case.column.subcooling or case.column.reflux_temperature):
        raise InvalidCaseError(
            "column.subcooling: a table holds only saturated mixtures. Leave the reflux at its "
            "bubble point, or step with the model."
        )
