"""``savarit batch``."""

from savarit.cli.common import Shared, run
from savarit.errors import InvalidCaseError


def command(shared: Shared) -> None:
    """Run a batch recipe, or find its best reflux policy."""
    import savarit

    if shared.solver != "bundled":
        raise InvalidCaseError(
            "--solver: a batch has its own optimiser. In Python, result.model() suits any other."
        )
    run(shared, savarit.batch)
