"""``savarit map``."""

from savarit.cli.common import Shared, run


def command(shared: Shared) -> None:
    """Find the azeotropes, residue curves and distillation boundaries."""
    import savarit

    run(shared, lambda case: savarit.residue_map(case))
