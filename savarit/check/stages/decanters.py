"""A side decanter: a fresh split of the liquid that goes through it."""

from savarit.check.kinds import Shown


def check(kind: Shown) -> None:
    record, row, mixture = kind.record, kind.value("stage") - 1, kind.record.mixture
    cooled = kind.settings.temperature is not None
    T = kind.value("temperature") if cooled else float(record.temperature[row])
    P, x, through = record.pressure[row], record.x[row], kind.value("share") * record.liquid[row]
    is_split, share, organic, aqueous, _ = (each[0] for each in mixture.layers(T, P, x))
    z, share = (aqueous, share) if kind.settings.layer == "aqueous" else (organic, 1 - share)
    flow = float(through * share * is_split)
    h = float(mixture.with_liquids(1).evaluate("liquid_enthalpy", T, P, z))
    outlet = record.outlet((*kind.entry.owner, "product"), row, "liquid", flow)
    record.own_outlets.append(outlet._replace(composition=z, enthalpy=h, temperature=T))
    # The product leaves from the stream between two stages, so it is the lower one that lacks it.
    for carried, at in ((record.gained, row), (record.lost, row + 1)):
        carried.components[at] += flow * z
        carried.heat[at] += flow * h
    if cooled:
        after = float(mixture.evaluate("liquid_enthalpy", T, P, x))
        duty = float(through * (after - record.liquid_enthalpy[row]))
        record.gained.heat[row + 1] += duty
        kind.compare(kind.settings.results[1], duty, record.latent_heat * record.liquid[row])
        if mixture.bubble_point(P, x).temperature < T - 1e-6:
            kind.findings.defects.append(f"The liquid would boil in {kind.label}.")
