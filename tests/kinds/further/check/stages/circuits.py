def check(kind):
    record, flow = kind.record, kind.value("flow")
    source, sink = kind.value("from_stage") - 1, kind.value("to_stage") - 1
    heat = flow * record.liquid_enthalpy[source]
    record.lost.components[source] += flow * record.x[source]
    record.lost.heat[source] += heat
    record.gained.components[sink] += flow * record.x[source]
    record.gained.heat[sink] += heat + kind.value("duty")
    kind.compare(kind.settings.results[0], (heat + kind.value("duty")) / flow, record.latent_heat)
