"""The independent check that stands between an answer and the word "solved".

It reads only the result and the case, and shares only the thermodynamics with the solvers.
"""

from collections.abc import Mapping

import numpy as np

from savarit.case import Case
from savarit.check import balances, equilibrium, liquids, reported, specifications
from savarit.check.feeds import Feeds, read_feeds
from savarit.check.findings import CheckResult, Data, Findings
from savarit.check.kinds import check_kinds
from savarit.check.record import Record, read_record
from savarit.errors import InfeasibleError, NotConvergedError
from savarit.thermo import Mixture


def check_column(
    case: Case,
    mixture: Mixture,
    data: Data,
    *,
    feeds_from_result: bool = False,
    links: Mapping[str, Data] | None = None,
) -> CheckResult:
    """The result's ``check``: the worst relative residual of each kind, ``passed`` and ``worst``.

    With ``feeds_from_result`` the feeds are whatever the result says, as in a flowsheet. ``links``
    gives feeds by name as the products of other columns, which enter in the phase that they left.
    """
    findings = Findings()
    # A wrong answer may overflow or divide by zero. Findings count what comes of it as failure.
    with np.errstate(all="ignore"):
        if specifications.check_layout(case, data, findings):
            try:
                if record := read_record(case, liquids.mixture_of(mixture, data), data, findings):
                    feeds = read_feeds(record, feeds_from_result, links or {}, findings)
                    _check_numbers(record, feeds, findings)
            except (InfeasibleError, NotConvergedError) as error:
                findings.defects.append(f"A flash of the check failed: {error.message}")
    return findings.summary()


def _check_numbers(record: Record, feeds: Feeds, findings: Findings) -> None:
    liquids.check_liquids(record, findings)
    check_kinds(record, feeds, findings)
    balances.check_fractions(record, findings)
    balances.check_components(record, feeds, findings)
    balances.check_energy(record, feeds, findings)
    equilibrium.check_equilibrium(record, feeds, findings)
    reported.check_reported(record, feeds, findings)
    if "tbp" in record.data["bottoms"]:
        from savarit.check.petroleum import check_petroleum

        check_petroleum(record, feeds, findings)
    specifications.check_inputs(record, findings)
    specifications.check_specs(record, feeds, findings)
