"""``savarit flash``."""

from savarit.cli.common import Shared, run


def command(shared: Shared) -> None:
    """Show each feed's phases, properties, and bubble and dew points."""
    import savarit

    run(shared, savarit.flash)
