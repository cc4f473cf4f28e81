"""The check of a pumparound."""

from savarit.check.kinds import Shown
from savarit.check.petroleum import check_amount


def check(kind: Shown) -> None:
    record, flow, mixture = kind.record, kind.value("flow"), kind.record.mixture
    source, sink = kind.value("from_stage") - 1, kind.value("to_stage") - 1
    x, drawn = record.x[source], record.liquid_enthalpy[source]
    returned = mixture.evaluate(
        "liquid_enthalpy", kind.value("return_temperature"), record.pressure[source], x
    )
    record.lost.components[source] += flow * x
    record.lost.heat[source] += flow * drawn
    record.gained.components[sink] += flow * x
    record.gained.heat[sink] += flow * returned
    backflow = -flow / kind.feeds.total
    kind.findings.note("component_balance", backflow, "{}, which runs backwards", kind.label)
    kind.compare_key("duty", flow * (returned - drawn), flow * record.latent_heat)
    kind.compare_key("draw_temperature", record.temperature[source])
    check_amount(kind, kind.settings.basis, flow, x)
