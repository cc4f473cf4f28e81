"""Chemical formulas as people write them: C3H8, C2H5OH, (CH3)2CO, CH2=CHCl.

A condensed formula is read from left to right. Each atom is bonded to the last one before it that
still has a bond to spare, and a reading counts only if every atom ends with its valence.
"""

import re
import zlib
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

MOST_ATOMS = 60
_MOST_READINGS = 2000
_ELEMENT = "Cl|Br|Si|He|Ne|Ar|Kr|Xe|Ti|Sn|Ge|[HDBCNOFPSI]"
_PHENYL = "Ph"
_VALENCES = {"C": 4, "Si": 4, "N": 3, "O": 2, "S": 2, "NO2": 1, "SO2": 2, _PHENYL: 1}
_VALENCES |= dict.fromkeys(("F", "Cl", "Br", "I"), 1)
# An alkyl group of three carbons or more has isomers, so only a prefix says which is meant.
_ALKYLS = (
    (r"(?:iso|i)-?C3H7", "(CH3)2CH"),
    (r"(?:iso|i)-?C4H9", "(CH3)2CHCH2"),
    (r"(?:sec|s)-?C4H9", "C2H5CH(CH3)"),
    (r"(?:tert|t)-?C4H9", "(CH3)3C"),
    *((rf"n-?C{n}H{2 * n + 1}", f"CH3(CH2){n - 1}") for n in range(3, 21)),
)
_UNIT = re.compile(
    r"(?P<open>\()|\)(?P<times>\d*)|(?P<group>C6H5|NO2|O2N|SO2)(?!\d)"
    rf"|(?P<element>{_ELEMENT})(?P<count>\d*)"
)


class Atom(NamedTuple):
    """An atom other than hydrogen, or a phenyl, nitro or sulfonyl group."""

    element: str
    hydrogens: int = 0

    @property
    def valence(self) -> int:
        return _VALENCES[self.element] - self.hydrogens


Unit = Atom | list["Unit"]
Bond = tuple[int, int]
_GROUPS: dict[str, list[Unit]] = {"C6H5": [Atom(_PHENYL)], "SO2": [Atom("SO2")]}
_GROUPS |= {"NO2": [Atom("NO2")], "O2N": [Atom("NO2")]}


def tidied(word: str) -> str:
    """The formula with its alkyl groups spelled out, and no spaces or signs of bonds."""
    for pattern, spelled in _ALKYLS:
        spelled = spelled.lower() if word.islower() else spelled
        word = re.sub(f"^{pattern.lower() if word.islower() else pattern}", spelled, word)
    if word.islower() and re.search(r"\d", word):
        word = re.sub("CL|BR", lambda match: match[0].title(), word.upper())
    # A dash at an end closes a ring. It stays, and so the word is no formula that is read here.
    return re.sub(r"(?<=.)[-=≡#·](?=.)| ", "", word).translate(str.maketrans("[]", "()"))


def composition(formula: str) -> dict[str, int] | None:
    """The count of each element, or None if the text is no formula."""
    if len(formula) > 4 * MOST_ATOMS:
        return None
    while inner := re.search(r"\(([^()]+)\)([1-9]\d?)?", formula):
        counts = composition(inner[1])
        if counts is None or sum(counts.values()) * int(inner[2] or 1) > 4 * MOST_ATOMS:
            return None
        flat = "".join(element * count for element, count in counts.items()) * int(inner[2] or 1)
        return composition(formula[: inner.start()] + flat + formula[inner.end() :])
    if not re.fullmatch(rf"(?:(?:{_ELEMENT})(?:[1-9]\d?)?)+", formula):
        return None
    total: Counter[str] = Counter()
    for element, count in re.findall(rf"({_ELEMENT})(\d*)", formula):
        total[element] += int(count or 1)
    return dict(total)


def hill_formula(counts: dict[str, int]) -> str:
    """Carbon, hydrogen and then the alphabet; with no carbon, the alphabet alone."""
    first = ("C", "H") if "C" in counts else ()
    order = sorted(counts, key=lambda each: (first.index(each) if each in first else 2, each))
    return "".join(f"{each}{counts[each] if counts[each] > 1 else ''}" for each in order)


def is_molecular(formula: str) -> bool:
    """Whether it only counts atoms, naming each element once."""
    elements = re.findall(_ELEMENT, formula)
    return "(" not in formula and len(elements) == len(set(elements))


def shapes(formula: str) -> set[str]:
    """The ``shape`` of each molecule that a condensed formula can stand for."""
    units = _units(formula)
    if units is None:
        return set()
    atoms: list[Atom] = []
    numbered = _numbered(units, atoms)
    if len(atoms) > MOST_ATOMS:
        return set()
    readings = list(islice(_chains(numbered, atoms, _Chain()), _MOST_READINGS + 1))
    if len(readings) > _MOST_READINGS:
        return set()
    whole = (each.bonds for each in readings if len(each.bonds) == len(atoms) - 1)
    return {shape(atoms, bonds) for bonds in whole if _fills_valences(atoms, bonds)}


def shape(atoms: Sequence[Atom], bonds: Sequence[Bond]) -> str:
    """A label of a molecule with no ring but phenyl's, whatever the order of its atoms."""
    neighbours: list[list[int]] = [[] for _ in atoms]
    for i, j in bonds:
        neighbours[i].append(j)
        neighbours[j].append(i)

    def branch(i: int, parent: int) -> str:
        inner = sorted(branch(j, i) for j in neighbours[i] if j != parent)
        return f"{atoms[i].element}{atoms[i].hydrogens}({''.join(inner)})"

    return f"{zlib.crc32(min(branch(i, -1) for i in range(len(atoms))).encode()):08x}"


def _units(formula: str) -> list[Unit] | None:
    """Atoms with their hydrogens, and a list for each pair of brackets."""
    formula = re.sub(r"C2([HF])5(?!\d)", _ethyl, formula)
    stack: list[list[Unit]] = [[]]
    waiting = position = 0
    for match in _UNIT.finditer(formula):
        units, element, count = stack[-1], match["element"], int(match["count"] or 1)
        if match.start() != position:
            return None
        position = match.end()
        if match["open"]:
            stack.append([])
        elif match["times"] is not None:
            inner = stack.pop()
            stack[-1] += [inner] * int(match["times"] or 1)
        elif match["group"]:
            units += _GROUPS[match["group"]]
        elif element == "H" and units and isinstance(units[-1], Atom):
            units[-1] = units[-1]._replace(hydrogens=units[-1].hydrogens + count)
        elif element == "H":
            waiting = count
        elif element not in _VALENCES or (element == "C" and count > 1):
            return None
        else:
            units += [Atom(element, waiting), *[Atom(element)] * (count - 1)]
            waiting = 0
    return None if waiting or position < len(formula) else stack[0]


def _ethyl(match: re.Match[str]) -> str:
    return f"(C{match[1]}3C{match[1]}2)"


Numbered = int | list["Numbered"]


def _numbered(units: list[Unit], atoms: list[Atom]) -> list[Numbered]:
    """The same nesting, of places in ``atoms``, to which each atom is added."""
    places: list[Numbered] = []
    for unit in units:
        if isinstance(unit, Atom):
            atoms.append(unit)
        places.append(len(atoms) - 1 if isinstance(unit, Atom) else _numbered(unit, atoms))
    return places


class _Chain(NamedTuple):
    """A reading so far. ``last`` takes the next bond, and ``waiting`` are groups written first."""

    bonds: tuple[Bond, ...] = ()
    first: int | None = None
    last: int | None = None
    waiting: tuple[int, ...] = ()


def _chains(units: list[Numbered], atoms: list[Atom], chain: _Chain) -> Iterator[_Chain]:
    """Every way to bond these units on to a chain."""
    if not units:
        yield chain
        return
    unit, *rest = units
    for bonds, head, tail in _pieces(unit, atoms):
        for longer in _joined(chain, bonds, head, tail, atoms):
            yield from _chains(rest, atoms, longer)


def _pieces(
    unit: Numbered, atoms: list[Atom]
) -> Iterator[tuple[tuple[Bond, ...], int, int | None]]:
    """A unit's own bonds, the atom that joins it on, and the one from which the chain goes on."""
    if isinstance(unit, int):
        valence = atoms[unit].valence
        if valence > 1:
            yield (), unit, unit
        if valence == 1 or atoms[unit] in (Atom("O"), Atom("S")):
            yield (), unit, None
        return
    for inner in _chains(unit, atoms, _Chain()):
        if inner.first is not None and inner.last is not None:
            yield inner.bonds, inner.first, inner.last
            yield from ((inner.bonds, end, None) for end in {inner.first, inner.last})
        elif len(inner.waiting) == 1:
            yield inner.bonds, inner.waiting[0], None


def _joined(
    chain: _Chain, bonds: tuple[Bond, ...], head: int, tail: int | None, atoms: list[Atom]
) -> Iterator[_Chain]:
    bonds += chain.bonds
    if tail is None and chain.last is not None:
        longer = [chain._replace(bonds=(*bonds, (chain.last, head)))]
        # In CH3OOCCH3 and HOOCCH3, a carbonyl's oxygen stands before its carbon.
        if atoms[head] == Atom("O") == atoms[chain.last]._replace(hydrogens=0):
            longer.append(chain._replace(bonds=bonds, waiting=(*chain.waiting, head)))
    elif tail is None:
        longer = [chain._replace(bonds=bonds, waiting=(*chain.waiting, head))]
        if len(chain.waiting) == 1:
            longer.append(_Chain((*bonds, (chain.waiting[0], head))))
    else:
        before = chain.waiting if chain.last is None else (*chain.waiting, chain.last)
        first = head if chain.first is None else chain.first
        longer = [_Chain((*bonds, *((each, head) for each in before)), first, tail)]
    for each in longer:
        degrees = Counter(atom for bond in each.bonds for atom in bond)
        if all(degree <= atoms[atom].valence for atom, degree in degrees.items()):
            yield each


def _fills_valences(atoms: list[Atom], bonds: tuple[Bond, ...]) -> bool:
    """Whether single, double and triple bonds can give each atom its valence: from the ends in."""
    spare, left = [atom.valence for atom in atoms], list(bonds)
    while left:
        degrees = Counter(atom for bond in left for atom in bond)
        bond = next((each for each in left if 1 in (degrees[each[0]], degrees[each[1]])), None)
        if bond is None:
            return False
        end, inner = bond if degrees[bond[0]] == 1 else bond[::-1]
        if not 1 <= spare[end] <= 3:
            return False
        spare[inner], spare[end] = spare[inner] - spare[end], 0
        left.remove(bond)
    return not any(spare)
