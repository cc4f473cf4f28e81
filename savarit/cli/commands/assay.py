"""``savarit assay``."""

from typing import Annotated

import typer

from savarit.cli.common import Shared, run


def command(
    shared: Shared,
    cut_point: Annotated[
        list[str] | None,
        typer.Option(
            metavar="TEMPERATURE", help="A TBP temperature that parts the yields. Repeatable."
        ),
    ] = None,
) -> None:
    """Convert, blend and cut petroleum assays, and give their yields."""
    import savarit

    run(shared, lambda case: savarit.assay(case, cut_points=cut_point or None))
