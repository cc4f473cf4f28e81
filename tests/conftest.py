import gc
import os
import tempfile

import pytest

# The tests run side by side, so a thread pool in each would only make them fight.
for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(name, "1")

# As in the command line: at Python's own pace, much of a run goes on looking for garbage.
gc.set_threshold(200_000)


def pytest_configure(config):
    """Make the folder of `frozen.answers.solved`. Workers find it in their environment."""
    if not hasattr(config, "workerinput"):
        folder = tempfile.TemporaryDirectory(prefix="solved-")
        config.add_cleanup(folder.cleanup)
        os.environ["SOLVED_IN_THIS_RUN"] = folder.name


def pytest_collection_finish():
    """Leave the imported libraries and the collected tests out of the search for garbage."""
    gc.freeze()


@pytest.fixture
def pyomo_solvers_restored(monkeypatch):
    """Undoes savarit.use_as_ipopt() after the test."""
    from pyomo.contrib.solver.common.factory import SolverFactory as newer
    from pyomo.environ import SolverFactory

    for factory in (SolverFactory, newer):
        monkeypatch.setattr(factory, "_cls", dict(factory._cls))


@pytest.fixture
def as_ipopt(pyomo_solvers_restored):
    """savarit.use_as_ipopt(), for one test."""
    import savarit

    savarit.use_as_ipopt()
