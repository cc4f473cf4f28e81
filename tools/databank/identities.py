"""Which compounds are worth a row, and what each one is."""

import re
from dataclasses import dataclass
from functools import cache

from rdkit import Chem, RDLogger

from savarit.thermo.databank import chemsep, structures
from savarit.thermo.records import COMMON, INDUSTRIAL, RARE, Record, atoms, package_file
from tools.databank import tables

RDLogger.DisableLog("rdApp.*")

# A later file corrects an earlier one.
_FILES = (
    "chemical identifiers pubchem large",
    "chemical identifiers pubchem small",
    "chemical identifiers example user db",
    "Inorganic db",
)
_NONMETALS = set("H D B C N O F Si P S Cl Br I He Ne Ar Kr Xe".split())  # noqa: SIM905
_VOLATILE_METALS = {"Ti", "Ge", "Sn", "As", "Se", "V", "Pb", "Hg", "W", "U"}
_CONDENSED = {
    "Ph": Chem.MolFromSmarts("[cH0]1[cH][cH][cH][cH][cH]1"),
    "NO2": Chem.MolFromSmarts("[N+](=O)[O-]"),
    "SO2": Chem.MolFromSmarts("[SX4](=O)=O"),
}


@dataclass
class Identity:
    cas: str
    formula: str
    molar_mass: float
    smiles: str
    inchi: str
    inchi_key: str
    # PubChem's systematic name, its common name, and then its synonyms.
    names: list[str]
    chemsep: Record | None

    @property
    def rank(self) -> int:
        if self.chemsep or tables.row(tables.PERRY_PRESSURE, self.cas):
            return COMMON
        industrial = (tables.DIPPR, tables.REFERENCE, tables.VDI_PRESSURE)
        return INDUSTRIAL if any(tables.row(path, self.cas) for path in industrial) else RARE


@cache
def candidates() -> list[Identity]:
    """Every molecule of known structure that has a vapour pressure or a boiling point."""
    records = {cas: chemsep.record(cas) for cas in chemsep.cas_numbers()}
    volatility = (
        *(tables.REFERENCE, tables.PERRY_PRESSURE, tables.VDI_PRESSURE, tables.DIPPR),
        *(tables.LANDOLT, tables.YAWS_BOILING, tables.CRC_ORGANIC, tables.WEBBOOK),
        tables.COMMON_CHEMISTRY,
    )
    wanted = set(records).union(*map(tables.every_row, volatility))
    found = {
        cas: Identity(cas, "", each.constants["MolecularWeight"], each.smiles, "", "", [], each)
        for cas, each in records.items()
    }
    for name in _FILES:
        path = package_file("chemicals", "Identifiers", f"{name}.tsv")
        for line in path.read_text(encoding="utf-8").splitlines():
            _, cas, formula, mass, smiles, inchi, key, *names = line.split("\t")
            if cas in wanted or key in tables.bell_rows():
                hill = structures.hill_formula(atoms(formula))
                labels = (smiles, inchi, key, names)
                found[cas] = Identity(cas, hill, float(mass), *labels, records.get(cas))
    return [each for each in found.values() if each.rank == COMMON or _is_molecule(each)]


def without_twins(identities: list[Identity]) -> list[Identity]:
    """One CAS number for each structure. The others are old numbers, or those of mixed isomers."""
    first: dict[str, Identity] = {}
    for each in best_first(identities):
        first.setdefault(each.inchi, each)
    return [each for each in identities if each.rank == COMMON or first[each.inchi] is each]


def shapes(identities: list[Identity]) -> dict[str, str]:
    """By CAS number. Of several optical isomers, a structural formula finds the best known."""
    first: dict[str, Identity] = {}
    for each in best_first(identities):
        first.setdefault(without_layers(each.inchi, "tms"), each)
    return {each.cas: _shape(each.smiles) for each in first.values()}


def without_layers(inchi: str, dropped: str) -> str:
    """The layers b and t of an InChI hold its diastereomer, and m and s its mirror image."""
    return re.sub(rf"/[{dropped}][^/]*", "", inchi)


def best_first(identities: list[Identity]) -> list[Identity]:
    return sorted(identities, key=lambda each: (each.rank, -len(each.names), len(each.cas)))


def _shape(smiles: str) -> str:
    """The label that a structural formula of it has; none if it has a ring other than phenyl."""
    molecule = Chem.MolFromSmiles(smiles) if smiles else None
    if molecule is None or any(atom.GetIsotope() for atom in molecule.GetAtoms()):
        return ""
    kept = {
        atom.GetIdx(): structures.Atom(atom.GetSymbol(), atom.GetTotalNumHs())
        for atom in molecule.GetAtoms()
    }
    for label, pattern in _CONDENSED.items():
        for first, *others in molecule.GetSubstructMatches(pattern):
            kept = {i: atom for i, atom in kept.items() if i not in others}
            kept[first] = structures.Atom(label)
    places = {i: place for place, i in enumerate(kept)}
    ends = ((bond.GetBeginAtomIdx(), bond.GetEndAtomIdx()) for bond in molecule.GetBonds())
    bonds = [(places[i], places[j]) for i, j in ends if i in kept and j in kept]
    is_tree = len(bonds) == len(kept) - 1 and "." not in smiles
    return structures.shape(list(kept.values()), bonds) if is_tree else ""


def _is_molecule(identity: Identity) -> bool:
    """Salts, ions, radicals and rare labelled compounds are left out."""
    allowed = _NONMETALS | (_VOLATILE_METALS if identity.rank == INDUSTRIAL else set())
    if not atoms(identity.formula).keys() <= allowed or "." in identity.smiles:
        return False
    molecule = Chem.MolFromSmiles(identity.smiles)
    if molecule is None or not molecule.GetNumAtoms() or Chem.GetFormalCharge(molecule):
        return False
    odd = any(atom.GetIsotope() or atom.GetNumRadicalElectrons() for atom in molecule.GetAtoms())
    return identity.rank == INDUSTRIAL or not odd
