"""``savarit shortcut``."""

from savarit.cli.common import Shared, run


def command(shared: Shared) -> None:
    """Estimate a column by Fenske-Underwood-Gilliland, or an absorber by Kremser."""
    import savarit

    run(shared, lambda case: savarit.shortcut(case))
