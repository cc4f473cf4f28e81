"""Users' text, made harmless for a terminal and fitted to its encoding."""

import re

# Control codes would move the cursor or recolour it; direction marks would reorder the digits.
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
_SPELLINGS = {
    "°": "deg",
    "Δ": "Delta ",
    "α": "alpha",
    "γ": "gamma",
    "θ": "theta",
    "σ": "sigma",
    "τ": "tau",
    "µ": "u",
    "²": "2",
    "³": "3",
    "×": "x",
    "·": "*",
    "±": "+/-",
    "≥": ">=",
    "≤": "<=",
    "→": "->",
    "–": "-",
    "—": "-",
    "−": "-",
    "─": "-",
    "…": "...",
}


def printable(text: str, encoding: str = "utf-8") -> str:
    """One line of text with no control code and nothing that ``encoding`` lacks."""
    text = _CONTROLS.sub(" ", text)
    if text.isascii():
        return text
    return "".join(_spelled(character, encoding) for character in text)


def _spelled(character: str, encoding: str) -> str:
    try:
        character.encode(encoding)
    except UnicodeEncodeError:
        return _SPELLINGS.get(character) or character.encode("ascii", "backslashreplace").decode()
    return character
