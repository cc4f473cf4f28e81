import numpy as np


def check(kind):
    record, distillate = kind.record, kind.record.outlets[0]
    taken = np.array([distillate.shown["composition"][name] for name in record.mixture.names])
    reflux = taken.copy()
    reflux[0] /= kind.value("selectivity")
    reflux /= reflux.sum()
    state = record.temperature[0], record.pressure[0]
    h, h_taken = (
        float(record.mixture.evaluate("liquid_enthalpy", *state, z)) for z in (reflux, taken)
    )
    record.reflux = reflux, h
    record.own_outlets.append(distillate._replace(composition=taken, enthalpy=h_taken))
