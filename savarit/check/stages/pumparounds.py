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
    label, findings = ".".join(kind.entry.owner), kind.findings
    findings.note("component_balance", -flow / kind.feeds.total, "{}, which runs backwards", label)
    duty, scale = flow * float(returned - drawn), flow * record.latent_heat
    findings.compare(f"{label}.duty", kind.value("duty"), duty, scale)
    T = float(record.temperature[source])
    findings.compare(f"{label}.draw_temperature", kind.value("draw_temperature"), T)
    check_amount(kind, kind.settings.basis, flow, x)
