"""``savarit limits``."""

from savarit.cli.common import Shared, run


def command(shared: Shared) -> None:
    """Find the minimum reflux, its pinches, and the minimum stages."""
    import savarit

    run(shared, lambda case: savarit.limits(case, solver=shared.solver))
