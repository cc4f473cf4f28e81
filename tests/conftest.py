import os

import pytest

# The tests run side by side, so a thread pool in each would only make them fight.
for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(name, "1")


@pytest.fixture
def as_ipopt(monkeypatch):
    """savarit.use_as_ipopt(), for one test."""
    from pyomo.contrib.solver.common.factory import SolverFactory as newer
    from pyomo.environ import SolverFactory

    import savarit

    for factory in (SolverFactory, newer):
        monkeypatch.setattr(factory, "_cls", dict(factory._cls))
    savarit.use_as_ipopt()
