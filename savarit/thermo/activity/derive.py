"""Differentiates each model's form with SymPy, and prints the outcome as ``derived.py``.

After changing or adding a form:  python -m savarit.thermo.activity.derive && ruff format
"""

import re
from pathlib import Path
from typing import Any

import sympy as sp
from sympy.printing.str import StrPrinter

from savarit.thermo.activity.gibbs import Form
from savarit.thermo.activity.margules import margules
from savarit.thermo.activity.nrtl import nrtl
from savarit.thermo.activity.uniquac import uniquac_combinatorial, uniquac_residual
from savarit.thermo.activity.van_laar import van_laar
from savarit.thermo.activity.wilson import wilson
from savarit.thermo.symbolic import Expression, T

FORMS = (margules, nrtl, uniquac_combinatorial, uniquac_residual, van_laar, wilson)
_HEAD = '''"""Printed by ``derive.py`` from the models' own files. Change those, never this.

``v`` holds exp, log and the value of each symbol. Weights come with their slopes to T.
"""

from typing import Any
'''


class _Printer(StrPrinter):
    def _print_Function(self, expression: Expression) -> str:
        return f"v.{super()._print_Function(expression)}"

    def _print_Symbol(self, symbol: Expression) -> str:
        is_shared = re.fullmatch(r"u\d+", symbol.name)
        return symbol.name if is_shared else f"v.{symbol.name}"


def derivatives(form: Form) -> dict[str, dict[str, Any]]:
    """What each printed function of this form returns."""
    summand, sums = form(sp)
    return {
        f"{form.__name__}_weights": {s.name: sp.Tuple(w, sp.diff(w, T)) for s, w in sums.items()},
        f"{form.__name__}_partials": {s.name: sp.diff(summand, s) for s in (*sums, T)},
    }


def _function(name: str, returned: dict[str, Any]) -> str:
    show = _Printer().doprint
    shared, values = sp.cse(list(returned.values()), sp.numbered_symbols("u"))
    entries = (f'"{key}": {show(value)}' for key, value in zip(returned, values, strict=True))
    lines = [
        f"def {name}(v: Any) -> dict[str, Any]:",
        *(f"{symbol} = {show(value)}" for symbol, value in shared),
        f"return {{{', '.join(entries)}}}",
    ]
    return "\n    ".join(lines) + "\n"


if __name__ == "__main__":
    functions = [_function(*each) for form in FORMS for each in derivatives(form).items()]
    Path(__file__).with_name("derived.py").write_text("\n\n".join([_HEAD, *functions]), "utf-8")
