"""``savarit new``."""

from typing import Annotated

import typer

from savarit.cli.terminal import print_json, print_text

# ASCII only, so that it survives redirection by any shell in any code page.
STARTER_CASE = """\
# Run this case with: savarit design case.toml
# A plain value is fixed; { min = ..., max = ... } is a range for the optimiser.
# A dimensional value is a string with its unit. Results are shown in the same units.
# Stages count from the top: the condenser is stage 1 and the reboiler is the last.

title = "Benzene and cyclohexane from toluene"

[thermo]
components = ["benzene", "cyclohexane", "toluene"]  # names or CAS numbers
# ideal, nrtl, wilson, uniquac, unifac, margules, van-laar, peng-robinson, srk, constant-alpha
model = "nrtl"  # left out, it is chosen

[column]
stages = { min = 6, max = 40 }
pressure = "1 atm"  # at the top
# pressure_drop = "0.7 kPa"  # per stage
# condenser = "partial"  # total (the default), partial or none
# efficiency = 0.7  # Murphree, vapour

[feeds.main]
flow = "100 kmol/h"  # molar or mass
composition = { benzene = 0.5, cyclohexane = 0.2, toluene = 0.3 }  # or mass_composition
vapor_fraction = 0  # or q, temperature or enthalpy
# stage = 8  # left out, it is chosen

[specs]
# Any result: distillate.composition.benzene, distillate.flow, reflux_ratio, reboiler.duty ...
distillate.recovery.benzene = { min = 0.974 }
bottoms.recovery.toluene = { min = 0.982 }

[design]
minimize = "cost.total"  # or "stages", "reboiler.duty" or any other result
"""


def command(
    as_json: Annotated[bool, typer.Option("--json", help="Print the case as JSON.")] = False,
) -> None:
    """Print a commented starter case."""
    if as_json:
        import tomllib

        print_json(tomllib.loads(STARTER_CASE))
    else:
        print_text(STARTER_CASE)
