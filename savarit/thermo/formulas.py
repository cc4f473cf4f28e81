"""A user's formula in T, read as data: only the syntax listed here is understood."""

import ast
import math
import operator
from collections.abc import Callable
from typing import Any, NoReturn

import sympy as sp

from savarit.case.limits import MAX_FORMULA_LENGTH
from savarit.errors import InvalidCaseError
from savarit.thermo.symbolic import Expression, T

MOST_TERMS = 400
MOST_DEPTH = 60
LARGEST_EXPONENT = 100

_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
# Each for a number and for an expression.
_FUNCTIONS: dict[str, tuple[Callable[..., Any], Callable[..., Any]]] = {
    "exp": (math.exp, lambda value: sp.exp(value, evaluate=False)),
    "log": (math.log, lambda value: sp.log(value, evaluate=False)),
    "log10": (math.log10, lambda value: sp.log(value, evaluate=False) / math.log(10)),
    "sqrt": (math.sqrt, sp.sqrt),
}


def parse(text: str, field: str) -> Expression:
    """The formula as a SymPy expression. ``field`` names it in a refusal."""
    return Reader(field).parse(text)


class Reader:
    """Constant parts are worked out in floats, so that 9**9**9 overflows at once."""

    allowed = "numbers, T, + - * / **, brackets, exp, log, log10 and sqrt"

    def __init__(self, field: str) -> None:
        self.field = field

    def parse(self, text: str) -> Expression:
        if len(text) > MAX_FORMULA_LENGTH:
            self.refuse(f"is longer than {MAX_FORMULA_LENGTH} characters; shorten it")
        if "^" in text:
            self.refuse("uses ^; write a power with **, as in T**2")
        if "#" in text:
            self.refuse(f"uses #; it may hold only {self.allowed}")
        try:
            tree = ast.parse(" ".join(text.replace("−", "-").split()), mode="eval")
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            self.refuse(
                f"cannot be read; check its brackets, write every *, and use only {self.allowed}"
            )
        if sum(isinstance(node, ast.expr) for node in ast.walk(tree)) > MOST_TERMS:
            self.refuse(f"has more than {MOST_TERMS} numbers and operations; shorten it")
        value = self.read(tree.body, depth=0)
        return sp.Float(value) if isinstance(value, float) else value

    def variable(self, node: ast.Name | ast.Subscript) -> Expression:
        """The symbol that a name stands for. A reader with further variables gives its own."""
        if not isinstance(node, ast.Name):
            self.refuse(f"holds {ast.unparse(node)[:60]!r}; it may hold only {self.allowed}")
        if node.id != "T":
            self.refuse(f"uses the name {node.id[:30]!r}; its only variable is T, in K")
        return T

    def refuse(self, reason: str) -> NoReturn:
        raise InvalidCaseError(f"{self.field}: the formula {reason}.") from None

    def read(self, node: ast.expr, depth: int) -> Expression:
        if depth > MOST_DEPTH:
            self.refuse(f"is nested more than {MOST_DEPTH} deep; shorten it")
        try:
            value = self._read(node, depth + 1)
            if isinstance(value, sp.Expr) and not value.free_symbols:
                value = float(value)
            atoms = value.atoms() - value.free_symbols if isinstance(value, sp.Expr) else [value]
            real = all(math.isfinite(float(number)) for number in atoms)
        except InvalidCaseError:
            raise
        except (ArithmeticError, ValueError, TypeError):
            real = False
        if not real:
            self.refuse(f"has a part that is no finite real number: {ast.unparse(node)[:60]}")
        return value

    def _read(self, node: ast.expr, depth: int) -> Expression:
        match node:
            case ast.Constant(value=int() | float() as value) if not isinstance(value, bool):
                return float(value)
            case ast.Name() | ast.Subscript():
                return self.variable(node)
            case ast.UnaryOp(op=sign, operand=operand) if type(sign) in _OPERATORS:
                return _OPERATORS[type(sign)](self.read(operand, depth))
            case ast.BinOp(left=left, op=ast.Pow(), right=right):
                return self._power(self.read(left, depth), self.read(right, depth))
            case ast.BinOp(left=left, op=sign, right=right) if type(sign) in _OPERATORS:
                return _OPERATORS[type(sign)](self.read(left, depth), self.read(right, depth))
            case ast.Call(func=ast.Name(id="ln")):
                self.refuse("uses ln; write log for the natural logarithm")
            case ast.Call(func=ast.Name(id=name), args=[inner], keywords=[]) if name in _FUNCTIONS:
                argument = self.read(inner, depth)
                return _FUNCTIONS[name][not isinstance(argument, float)](argument)
        self.refuse(f"holds {ast.unparse(node)[:60]!r}; it may hold only {self.allowed}")

    def _power(self, base: Expression, exponent: Expression) -> Expression:
        if not isinstance(exponent, float):
            if isinstance(base, float):
                return sp.exp(math.log(base) * exponent, evaluate=False)
            return sp.Pow(base, exponent, evaluate=False)
        if isinstance(base, float):
            return math.pow(base, exponent)
        if abs(exponent) > LARGEST_EXPONENT:
            self.refuse(f"has a power beyond {LARGEST_EXPONENT}; use a smaller one")
        return base ** (int(exponent) if exponent.is_integer() else exponent)
