"""``savarit sensitivity``."""

from typing import Annotated

import typer

from savarit.cli.common import Shared, run
from savarit.errors import InvalidCaseError


def command(
    shared: Shared,
    of: Annotated[
        list[str], typer.Option(metavar="PATH", help="A result, as reboiler.duty. Repeatable.")
    ],
    wrt: Annotated[
        list[str] | None,
        typer.Option(
            metavar="PATH",
            help="An input, as specs.reflux.flow. Repeatable. Default: specs, streams, pressure.",
        ),
    ] = None,
    deviation: Annotated[
        list[str] | None,
        typer.Option(
            metavar="PATH=VALUE", help="An input's standard deviation, with a unit or in %."
        ),
    ] = None,
) -> None:
    """Exact derivatives of results, with elasticities ranked."""
    import savarit
    from savarit.case.words import split_setting

    deviations = {}
    for setting in deviation or []:
        path, _, value = split_setting(setting)
        if not path or not value:
            raise InvalidCaseError(
                f"--deviation: '{setting}' is not PATH=VALUE. "
                "Write it as --deviation 'feeds.main.flow=2 %'."
            )
        deviations[path] = value
    run(
        shared,
        lambda case: savarit.sensitivity(
            case, of, wrt, deviations=deviations, solver=shared.solver
        ),
    )
