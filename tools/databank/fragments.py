"""UNIFAC groups from a molecule's structure, for the compounds that DDBST has not assigned."""

from collections import Counter
from functools import cache

from rdkit import Chem
from rdkit.Chem.rdMolDescriptors import CalcMolFormula

_AMINE = "NX3;!$(N[C,S]=O);!$(N[N,O])"
_ETHER = "OX2H0;!$(OC=O);!$(O[O,N,S,P]);!r3"
_NITRO = "[N+](=O)[O-]"
_KETONE = "[CX3H0;!$(C[N,F,Cl,Br,S]);!$(C[OH])]=O"
_ESTER = "(=O)[OX2H0;!$(OO)]"
_CARBONATE = "OC(=O)O"
_SULFIDE = "[SX2H0;!$(SS)]"

# A pattern, then its subgroup in Dortmund UNIFAC and in PSRK, whose first 108 are original
# UNIFAC's. A method that lacks the group has 0. Where two patterns fit, the earlier is taken.
_EXACT = (
    ("[OH2]", 16, 16),
    ("[CH3][OH]", 15, 15),
    ("[OH][CH2][CH2][OH]", 62, 62),
    ("[CH](=O)[OH]", 43, 43),
    ("S=C=S", 58, 58),
    ("[CH3][SX3](=O)[CH3]", 67, 67),
    ("[CH2]=[CH]C#N", 68, 68),
    ("[cH]1[cH][cH]oc1[CH]=O", 61, 61),
    ("[CH3]N([CH3])[CH]=O", 72, 72),
    ("[CH2]N([CH2])[CH]=O", 73, 73),
    ("[CH3]N1[CH2][CH2][CH2]C1=O", 0, 85),
    ("[CH2]1[CH2]O[CH2][CH2][NH]1", 0, 105),
    ("O=[C;R][N;R][CH3]", 86, 0),
    ("O=[C;R][N;R][CH2;!R]", 87, 0),
    ("O=[C;R][N;R][CH;!R]", 88, 0),
    ("[CH](=O)[NH][CH3]", 93, 0),
    ("[CH](=O)[NH][CH2]", 94, 0),
    ("[CH0](=O)[NH2]", 91, 94),
    ("[CH0](=O)[NH][CH3]", 92, 95),
    ("[CH0](=O)[NH][CX4H2]", 100, 96),
    ("[CH0](=O)N([CH3])[CH3]", 101, 97),
    ("[CH0](=O)N([CH3])[CX4H2]", 102, 98),
    ("[CH0](=O)N([CX4H2])[CX4H2]", 103, 99),
    ("[CH2]S(=O)(=O)[CH2]", 110, 0),
    ("[CH2]S(=O)(=O)[CH]", 111, 0),
    (f"[CH3]{_CARBONATE}[CH3]", 112, 0),
    (f"[CH2]{_CARBONATE}[CH2]", 113, 0),
    (f"[CH2]{_CARBONATE}[CH3]", 114, 0),
    ("C(=O)[OH]", 42, 42),
    (f"[CH3]C{_ESTER}", 21, 21),
    (f"[CX4H2]C{_ESTER}", 22, 22),
    (f"[CH]{_ESTER}", 23, 23),
    (f"[CH0]{_ESTER}", 77, 77),
    (f"[CH3]{_KETONE}", 18, 18),
    (f"[CX4H2]{_KETONE}", 19, 19),
    ("[CH;$(C[#6])]=O", 20, 20),
    ("[CH2]1[CH2]O1", 119, 139),
    ("[CH2]1[CH]O1", 107, 136),
    ("[CH]1[CH]O1", 109, 137),
    ("[CH0]1[CH]O1", 108, 138),
    ("[CH2]1[CH0]O1", 153, 140),
    ("[OH][CH2][CH2][OX2H0;!$(OC=O)]", 0, 100),
    (f"[CH2;R][{_ETHER};R][CH2;R]", 27, 0),
    (f"[CH2;R][{_ETHER};R]", 0, 27),
    (f"[CH3][{_ETHER}]", 24, 24),
    (f"[CX4H2][{_ETHER};!R]", 25, 25),
    (f"[CX4H][{_ETHER};!R]", 26, 26),
    ("c[OH]", 17, 17),
    ("[OH;$(O[CX4H2])]", 14, 14),
    ("[OH;$(O[CX4H])]", 81, 14),
    ("[OH;$(O[CX4H0])]", 82, 14),
    ("[CH3]C#N", 40, 40),
    ("[CX4H2]C#N", 41, 41),
    (f"c{_NITRO}", 57, 57),
    *((f"[CX4H{3 - n}]{_NITRO}", 54 + n, 54 + n) for n in range(3)),
    (f"c[{_AMINE};H2]", 36, 36),
    *((f"[CX4H{3 - n}][{_AMINE};H2]", 28 + n, 28 + n) for n in range(3)),
    (f"[CX4H0][{_AMINE};H2]", 85, 152),
    *((f"[CX4H{3 - n}][{_AMINE};H1]", 31 + n, 31 + n) for n in range(3)),
    *((f"[CX4H{3 - n}][{_AMINE};H0]", 34 + n, 34 + n) for n in range(2)),
    ("[cH][nX2;r6][cH]", 37, 0),
    ("[cH][nX2;r6][cH0]", 38, 0),
    ("[cH0][nX2;r6][cH0]", 39, 0),
    ("[cH]s[cH]", 104, 0),
    ("[cH]s[cH0]", 105, 0),
    ("[cH0]s[cH0]", 106, 0),
    ("[CH3][SH]", 59, 59),
    ("[CH2][SH]", 60, 60),
    ("[CH][SH]", 0, 134),
    ("[CH0][SH]", 0, 135),
    *((f"[CX4H{3 - n}]{_SULFIDE}", 122 + n, 102 + n) for n in range(3)),
    ("[SX2][SX2]", 201, 0),
    ("C(Cl)(Cl)(Cl)Cl", 52, 52),
    ("[CH](Cl)(Cl)Cl", 50, 50),
    ("[CH0](Cl)(Cl)Cl", 51, 51),
    ("[CH0](F)(F)F", 74, 74),
    *((f"[CX4H{2 - n}](Cl)Cl", 47 + n, 47 + n) for n in range(3)),
    ("[CX4H0](F)F", 75, 75),
    *((f"[CX4H{2 - n}]Cl", 44 + n, 44 + n) for n in range(3)),
    ("[CX4H0]F", 76, 76),
    ("cCl", 53, 53),
    ("cF", 71, 71),
    ("[Cl;$(ClC=C)]", 69, 69),
    ("[I;$(I[#6])]", 63, 63),
    ("[Br;$(Br[#6])]", 64, 64),
    ("[CH]#[CH0]", 65, 65),
    ("[CH0]#[CH0]", 66, 66),
    ("[CH2]=[CX3H]", 5, 5),
    ("[CX3H]=[CX3H]", 6, 6),
    ("[CH2]=[CX3H0]", 7, 7),
    ("[CX3H]=[CX3H0]", 8, 8),
    ("[CX3H0]=[CX3H0]", 70, 70),
)
# PSRK gives each of these gases a group of its own.
_GASES = {
    **{"C=C": 109, "C#C": 110, "N": 111, "[C-]#[O+]": 112, "[H][H]": 113, "S": 114, "N#N": 115},
    **{"[Ar]": 116, "O=C=O": 117, "C": 118, "O=O": 119, "[2H][2H]": 120, "O=S=O": 121},
    **{"[N]=O": 122, "[N-]=[N+]=O": 123, "FS(F)(F)(F)(F)F": 124, "[He]": 125, "[Ne]": 126},
    **{"[Kr]": 127, "[Xe]": 128, "F": 129, "Cl": 130, "Br": 131, "I": 132, "O=C=S": 133},
    **{"FF": 142, "ClCl": 143, "BrBr": 144, "C#N": 145, "FC(F)(F)F": 147},
}
# The nearest group to one that the method lacks, which mostly differs by a hydrogen atom.
_NEAREST = (
    (f"[#6]{_CARBONATE}[#6]", 113, 0),
    (f"[CX4;R][{_ETHER};R][CX4;R]", 27, 0),
    (f"[#6;R][{_ETHER};R]", 83, 27),
    (f"[#6;H0][{_ETHER}]", 26, 26),
    ("[cH]o[c]", 27, 0),
    (f"[#6]{_KETONE}", 19, 19),
    ("[CH2]=O", 20, 20),
    ("[CH](=O)[NH2]", 91, 94),
    ("[CH](=O)N([CX4])[CX4]", 73, 73),
    ("[#6]C#N", 41, 41),
    ("[CH3]S(=O)(=O)[CX4]", 110, 0),
    ("[#6][SH]", 60, 60),
    (f"[CX4H0]{_SULFIDE}", 124, 104),
    (f"[CX4][{_AMINE};H1]", 33, 33),
    (f"[CX4][{_AMINE};H0]", 35, 35),
    ("[CH](F)(F)F", 74, 74),
    ("[CX4](F)F", 75, 75),
    ("[CX4]F", 76, 76),
    ("[CH3]Cl", 44, 44),
)
# The carbon atoms that are left.
_SKELETON = (
    *((f"[cH0][CX4H{3 - n};!R]", 11 + n, 11 + n) for n in range(3)),
    *((f"[cH0][CX4H{2 - n};R]", 0, 12 + n) for n in range(2)),
    ("[cH]", 9, 9),
    ("[cH0]", 10, 10),
    *((f"[CX4H{2 - n};R]", 78 + n, 0) for n in range(3)),
    *((f"[CX4H{3 - n}]", 1 + n, 1 + n) for n in range(4)),
)
DORTMUND, PSRK = 1, 2
Match = tuple[int, frozenset[int]]


def assign(smiles: str, method: int, *, nearest: bool = False) -> dict[int, int]:
    """The count of each subgroup, with every atom in exactly one; empty if that cannot be."""
    molecule = Chem.MolFromSmiles(smiles) if smiles else None
    if molecule is None:
        return {}
    if method == PSRK and (gas := _gases().get(_formula(molecule))):
        return {gas: 1}
    functional = _matches(molecule, _EXACT + _NEAREST * nearest, method)
    skeleton = _matches(molecule, _SKELETON, method)
    plain = {atom for _, atoms in skeleton if len(atoms) == 1 for atom in atoms}
    needed = frozenset(range(molecule.GetNumAtoms())) - plain
    if not needed <= {atom for _, atoms in functional for atom in atoms}:
        return {}
    chosen = _cover(needed, functional)
    if chosen is None:
        return {}
    taken = {atom for _, atoms in chosen for atom in atoms}
    for group, atoms in skeleton:
        if taken.isdisjoint(atoms):
            chosen.append((group, atoms))
            taken |= atoms
    return dict(sorted(Counter(group for group, _ in chosen).items()))


def _cover(needed: frozenset[int], matches: list[Match]) -> list[Match] | None:
    """Matches that share no atom and hold all the needed ones, by backtracking."""
    if not needed:
        return []
    if not needed <= {atom for _, atoms in matches for atom in atoms}:
        return None
    atom = next(min(atoms & needed) for _, atoms in matches if atoms & needed)
    for match in (each for each in matches if atom in each[1]):
        free = [other for other in matches if other[1].isdisjoint(match[1])]
        if (rest := _cover(needed - match[1], free)) is not None:
            return [match, *rest]
    return None


def _matches(molecule: Chem.Mol, patterns: tuple, method: int) -> list[Match]:
    return [
        (row[method], frozenset(atoms))
        for row in patterns
        if row[method]
        for atoms in molecule.GetSubstructMatches(_pattern(row[0]))
    ]


@cache
def _gases() -> dict[str, int]:
    return {_formula(Chem.MolFromSmiles(smiles)): group for smiles, group in _GASES.items()}


def _formula(molecule: Chem.Mol) -> str:
    return CalcMolFormula(molecule, separateIsotopes=True)


_pattern = cache(Chem.MolFromSmarts)
