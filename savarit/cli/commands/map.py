"""``savarit map``."""

from typing import Annotated

import typer

from savarit.cli.common import Shared, run


def command(
    shared: Shared,
    entrainers: Annotated[
        bool, typer.Option(help="For a binary azeotrope, rank the ways past it.")
    ] = True,
) -> None:
    """Find the azeotropes, residue curves and distillation boundaries."""
    import savarit

    run(shared, lambda case: savarit.residue_map(case, entrainers=entrainers))
