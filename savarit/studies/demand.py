"""Whether a case asks for a rating or a design, and the result paths that a study is to follow."""

from collections.abc import Iterable

from savarit.case import Case
from savarit.case.freedom import leaves_no_choice, require_design, require_pressure
from savarit.errors import InvalidCaseError


def is_rating(case: Case) -> bool:
    """True if nothing is left to choose. Raises InvalidCaseError if it is no design either."""
    if case.batch is not None:
        from savarit.case.batch_checks import leaves_a_choice, require_objective

        require_pressure(case)
        require_objective(case)
        return not leaves_a_choice(case)
    require_design(case)
    return leaves_no_choice(case)


def path_list(given: str | Iterable[str] | None, field: str) -> list[str]:
    """One path or several, each once."""
    if given is None:
        return []
    paths = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not all(isinstance(path, str) for path in paths):
        raise InvalidCaseError(f"{field}: give a path as text, or a list of paths.")
    return list(dict.fromkeys(paths))
