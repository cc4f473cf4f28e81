"""Numbers as people write them, with a decimal point or a decimal comma."""

import math
import re
from contextlib import suppress

from savarit.case.limits import MAX_VALUE_LENGTH
from savarit.case.words import FieldError, plain, quoted

_LEADING = re.compile(
    r"([+-]?) ?([.,]?[0-9](?:[0-9.,_']| (?=[0-9]{3}(?![0-9])))*)([eE][+-]?[0-9]+)?"
)
_EITHER_MARK = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_SUPERSCRIPT_AFTER_DIGIT = re.compile(r"[0-9][⁰¹²³⁴-⁹⁻½¼¾]")


def _with_mark(digits: str, mark: str) -> str | None:
    """The digits as Python writes them, if they make sense with this decimal mark."""
    whole, _, decimals = digits.partition(mark)
    grouped = re.fullmatch(r"[0-9]*|[1-9][0-9]{0,2}([.,_' ])[0-9]{3}(?:\1[0-9]{3})*", whole)
    if not grouped or not re.fullmatch(r"[0-9]*", decimals):
        return None
    return f"{re.sub('[^0-9]', '', whole)}.{decimals}"


def decimal_mark(text: str) -> str | None:
    """The mark that this number proves its writer to use, if it proves one."""
    found = _LEADING.match(plain(text))
    if found is None:
        return None
    marks = [mark for mark in ".," if _with_mark(found[2], mark) is not None]
    return marks[0] if len(marks) == 1 else None


def split_number(text: str, mark: str | None = None) -> tuple[float, str]:
    """The number that starts the text, and what follows it.

    ``mark`` is the decimal mark that the rest of the file uses, where that is known.
    """
    if len(text) > MAX_VALUE_LENGTH:
        raise FieldError(f"{quoted(text)} is longer than {MAX_VALUE_LENGTH} characters.")
    typed = plain(text)
    if currency := re.match(r"(?:US)?\$ ?", typed):
        number, rest = split_number(typed[currency.end() :], mark)
        return number, f"${rest}" if rest[:1] in ("", "/") else f"{rest} $"
    found = _LEADING.match(typed)
    if found is None or _SUPERSCRIPT_AFTER_DIGIT.search(text):
        raise FieldError(f"{quoted(text)} is not a number. Write one such as 12.5 or 1e-3.")
    sign, digits, exponent = found.groups("")
    if _EITHER_MARK.fullmatch(digits):
        own = "," if "," in digits else "."
        if own != (mark or ".") and not exponent:
            whole, decimals = digits.split(own)
            raise FieldError(
                f"{quoted(text)} is ambiguous: the {'comma' if own == ',' else 'point'} may mark "
                f"thousands or decimals. Write {whole}{decimals} or {whole}{mark or '.'}{decimals}."
            )
        python: str | None = digits.replace(",", ".")
    else:
        python = _with_mark(digits, ".") or _with_mark(digits, ",")
    if python is None:
        raise FieldError(f"{quoted(text)} is not a number. Write one such as 12.5 or 1e-3.")
    number = float(sign + python + exponent)
    if not math.isfinite(number):
        raise FieldError(f"{quoted(text)} is too large to be a number.")
    return number, typed[found.end() :].strip()


def leading_number(text: str) -> tuple[float, str] | None:
    """As ``split_number`` under either decimal mark, or None if no number starts the text."""
    for mark in ".,":
        with suppress(FieldError):
            return split_number(text, mark)
    return None
