import numpy as np


def check(kind):
    """For constant volatility."""
    record, rows = kind.record, kind.rows
    active = record.x[rows]
    active[:, 0] *= kind.value("factor")
    active /= active.sum(axis=1, keepdims=True)
    state = record.temperature[rows], record.pressure[rows], active, record.y[rows]
    y = np.exp(record.mixture.evaluate("ln_k", *state)) * active
    error = np.abs(record.y[rows] * y.sum(axis=1, keepdims=True) / y - 1).max()
    kind.findings.note("equilibrium", error, "the equilibrium of the solvent's trays")
    record.exempt.setdefault("equilibrium", []).extend(rows)
    kind.compare(kind.settings.results[0], active)
