"""The check of a side stripper, which is checked as a small column of its own."""

import numpy as np

from savarit.case.column import Column
from savarit.check import balances, equilibrium
from savarit.check.feeds import Feeds
from savarit.check.findings import Findings
from savarit.check.kinds import Shown
from savarit.check.petroleum import check_amount
from savarit.check.record import Record, read_record
from savarit.thermo.families import water_among

_BARE = Column.model_construct(condenser="none", reboiler="none")


def check(kind: Shown) -> None:
    record, label, own = kind.record, kind.label, Findings()
    source, sink = kind.value("from_stage") - 1, kind.value("to_stage") - 1
    case = record.case.model_copy(update={"column": _BARE, "draws": {}, "exchangers": {}})
    data = {"profile": kind.value("profile"), "bottoms": kind.value("product")}
    kind.findings.require(f"{label}.stages", len(data["profile"]), kind.settings.stages)
    kind.compare_key("stages", len(data["profile"]))
    stripper = read_record(case, record.mixture, data, own)
    if stripper is not None:
        feeds = _feeds(kind, stripper, source)
        balances.check_fractions(stripper, own)
        balances.check_components(stripper, feeds, own)
        balances.check_energy(stripper, feeds, own)
        equilibrium.check_equilibrium(stripper, feeds, own)
        errors = np.abs(stripper.pressure / record.pressure[source] - 1)
        own.note_stages("specifications", errors, "the pressure of stage {}")
        _join(kind, stripper, source, sink)
    kind.findings.adopt(own, label)


def _feeds(kind: Shown, stripper: Record, source: int) -> Feeds:
    """The liquid drawn, and the steam and the heat."""
    record, draw = kind.record, kind.value("draw_flow")
    components, heat = np.zeros(stripper.x.shape), np.zeros(len(stripper.x))
    components[0], heat[0] = draw * record.x[source], draw * record.liquid_enthalpy[source]
    heat[-1] += kind.value("duty") or 0.0
    if kind.settings.steam:
        mixture, steam = record.mixture, kind.value("steam.flow")
        z = np.eye(mixture.count)[water_among(mixture.components)]
        T, P = kind.value("steam.temperature"), record.pressure[source]
        components[-1] += steam * z
        heat[-1] += steam * mixture.evaluate("vapor_enthalpy", T, P, z)
        check_amount(kind, kind.settings.steam.basis, steam, z, "steam.")
    none = np.zeros(components.shape)
    return Feeds([], components, none, heat, none[:, 0], float(components.sum()))


def _join(kind: Shown, stripper: Record, source: int, sink: int) -> None:
    """The product is entered as coming back to the stage that it is then taken from."""
    record, draw = kind.record, kind.value("draw_flow")
    vapor, product = stripper.outlets
    record.lost.components[source] += draw * record.x[source]
    record.lost.heat[source] += draw * record.liquid_enthalpy[source]
    for row, outlet in ((sink, vapor), (source, product)):
        record.gained.components[row] += outlet.flow * outlet.composition
        record.gained.heat[row] += outlet.flow * outlet.enthalpy
    record.gained_vapor[sink] += vapor.flow * vapor.composition
    record.own_outlets.append(product._replace(path=f"{kind.label}.product", row=source))
    kind.compare_key("flow", product.flow)
    kind.compare_key("vapor_flow", vapor.flow)
    check_amount(kind, kind.settings.basis, product.flow, product.composition)
