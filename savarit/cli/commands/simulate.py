"""``savarit simulate``."""

from savarit.cli.common import Shared, run


def command(shared: Shared) -> None:
    """Solve a fully specified column or process."""
    import savarit

    run(shared, lambda case: savarit.simulate(case, solver=shared.solver))
