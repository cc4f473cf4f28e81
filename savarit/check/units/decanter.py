"""The decanter on a condenser: its layers, and the reflux and the distillate that they make."""

import numpy as np

from savarit.check.kinds import Shown
from savarit.check.liquids import shown_layers
from savarit.check.reported import check_amounts

_LAYERS = ("organic", "aqueous")


def check(kind: Shown) -> None:
    record, findings, distillate = kind.record, kind.findings, kind.record.outlets[0]
    is_split, share, *layers = (each[0] for each in shown_layers(record))
    if not is_split:
        findings.defects.append("The liquid in the decanter does not split.")
        return
    T, P, reflux = float(record.temperature[0]), float(record.pressure[0]), float(record.liquid[0])
    flows = (reflux + distillate.flow) * np.array([1 - share, share])
    enthalpies = record.mixture.with_liquids(1).evaluate("liquid_enthalpy", T, P, layers)
    for name, flow, z, h in zip(_LAYERS, flows.tolist(), layers, enthalpies, strict=True):
        path, shown = f"decanter.{name}", record.data["decanter"][name]
        check_amounts(record.mixture, path, shown, flow, z, findings)
        findings.compare(f"{path}.enthalpy", shown["enthalpy"], float(h), record.latent_heat)
        findings.compare(f"{path}.temperature", shown["temperature"], T)
        findings.compare(f"{path}.pressure", shown["pressure"], P)
    returned = flows * [kind.value(f"decanter_reflux.{name}") for name in _LAYERS]
    error = abs(returned.sum() - reflux) / flows.sum()
    findings.note("specifications", error, "the reflux, which is not the shares of the layers")
    back, out = returned / returned.sum(), (flows - returned) / (flows - returned).sum()
    record.reflux = back @ layers, float(back @ enthalpies)
    taken = {"composition": out @ layers, "enthalpy": float(out @ enthalpies)}
    record.own_outlets.append(distillate._replace(**taken))
