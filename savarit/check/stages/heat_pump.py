"""The check of a heat pump. Its loop is worked out again by flashes."""

import numpy as np

from savarit.check.compression import isentropic_enthalpy
from savarit.check.kinds import Shown
from savarit.models.stages.heat_pump import working_fluid


def check(kind: Shown) -> None:
    record, keys, value, compare = kind.record, kind.settings, kind.value, kind.compare_key
    fluid = working_fluid(keys.fluid, record.mixture.spec) if keys.fluid else record.mixture
    low, high, flow = value("suction_pressure"), value("discharge_pressure"), value("flow")
    condenser, reboiler = (record.data[end]["duty"] for end in ("condenser", "reboiler"))

    T = value("suction_temperature") - value("superheat")
    if keys.type == "overhead":
        flows = np.array([record.vapor[1], flow - record.vapor[1]]) / flow
        z = flows @ record.y[[1, 0]]
        miss = fluid.evaluate("vapor_enthalpy", T, low, z) - flows @ record.vapor_enthalpy[[1, 0]]
        kind.findings.note(
            "energy_balance", abs(miss) / record.latent_heat, "the heat pump's inlet"
        )
        compare("suction_pressure", record.pressure[0])
    else:
        z = np.ones(1) if keys.fluid else record.x[-1]
        dew = fluid.dew_point(low, z).temperature
        compare("suction_temperature", dew + value("superheat"))
        compare("approach", record.temperature[0] - dew, dew)
    if keys.type == "bottoms":
        liquid, hot = record.liquid_enthalpy[-1], record.temperature[-1]
        compare("discharge_pressure", record.pressure[-1])
    else:
        bubble = fluid.bubble_point(high, z)
        liquid, hot = bubble.liquid_enthalpy, bubble.temperature
        compare("approach", hot - record.temperature[-1], hot)
    compare("condensing_temperature", hot)

    suction = fluid.evaluate("vapor_enthalpy", value("suction_temperature"), low, z)
    discharge = fluid.evaluate("vapor_enthalpy", value("discharge_temperature"), high, z)
    ideal = isentropic_enthalpy(fluid, value("suction_temperature"), low, z, high)
    work = flow * (discharge - suction)
    compare("efficiency", float((ideal - suction) / (discharge - suction)))
    compare("flow", -condenser / (suction - liquid))
    compare("power", work)
    compare("trim_duty", reboiler + condenser - work, abs(reboiler))
    compare("coefficient_of_performance", reboiler / work)
    compare("pressure_ratio", high / low)
