"""The check of a drum with free water: it leaves only a drum whose vapour it saturates."""

import numpy as np

from savarit.check.kinds import Shown
from savarit.check.record import Outlet
from savarit.thermo.free_water import SOLUBILITY


def check(kind: Shown) -> None:
    record, mixture = kind.record, kind.record.mixture
    if not record.case.column.has_condenser:
        return
    shown, z = record.data["free_water"], np.eye(mixture.count)[mixture.free_water]
    T, flow = float(record.temperature[0]), shown["flow"]
    enthalpy = float(mixture.evaluate("liquid_enthalpy", T, record.pressure[0], z))
    record.own_outlets.append(Outlet("free_water", shown, 0, "liquid", flow, z, enthalpy, T))
    excess = float(record.x[0] @ z) / SOLUBILITY - 1
    residual = abs(excess) if flow > 0 else excess
    kind.findings.note("equilibrium", residual, "the water that saturates the drum")
