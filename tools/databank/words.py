"""The index of names. A list's synonym is believed only if it spells the compound's structure."""

import re
import tomllib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from savarit.thermo.databank import structures
from savarit.thermo.databank.names import MIXTURE, NAME, SEVERAL, SHORT, USUAL, is_cas_number, key
from savarit.thermo.records import COMMON, RARE, package_file
from tools.databank import opsin, tables
from tools.databank.identities import Identity, best_first, without_layers

Index = dict[str, tuple[str, list[str]]]

_NAMED_TABLES = (
    *(tables.CRC_ORGANIC, tables.REFERENCE, tables.VDI_PRESSURE),
    *(tables.CRC_INORGANIC, tables.PSRK, tables.YAWS_CRITICAL),
)
_LOCANTS = re.compile(r"(?<![a-z])(?:[\dnomp,']+|cis|trans|alpha|beta|\([\dezrs,]+\))-")
_REFRIGERANT_PREFIXES = ("R", "HFC", "HCFC", "CFC", "HFO", "freon", "refrigerant")
_ALKANE_STEMS = (
    *("hex", "hept", "oct", "non", "dec", "undec", "dodec", "tridec", "tetradec", "pentadec"),
    *("hexadec", "heptadec", "octadec", "nonadec", "eicos", "heneicos", "docos", "tricos"),
    *("tetracos", "pentacos", "hexacos", "heptacos", "octacos", "nonacos", "triacont"),
)
_LONGEST_NAME = 70


def structures_named(identities: list[Identity]) -> dict[str, opsin.Parsed]:
    """What each name of these compounds spells."""
    lists = (
        (*_handbook_names(each), *_listed_names(each), *_synonyms(each)) for each in identities
    )
    return opsin.parse(name for names in lists for name in names)


def confirmed(identity: Identity, parsed: dict[str, opsin.Parsed]) -> Identity | None:
    """The compound as the tables of its data name it, since PubChem's CAS numbers hold errors.

    It takes their stereoisomer. If they all name another molecule, it is left out.
    """
    names = [*_handbook_names(identity), *_table_names(identity)]
    spelled = [parsed[n].inchi for n in names if n in parsed and not parsed[n].is_ambiguous]
    skeleton = without_layers(identity.inchi, "btms")
    alike = [inchi for inchi in spelled if without_layers(inchi, "btms") == skeleton]
    if spelled and not alike and identity.rank == RARE:
        return None
    stated = [inchi for inchi in alike if inchi != skeleton]
    if stated and without_layers(identity.inchi, "ms") not in {
        without_layers(each, "ms") for each in stated
    }:
        own = identity.names if identity.inchi == skeleton else []
        return replace(identity, inchi=stated[0], names=own)
    prefix = re.match("cis|trans", names[0]) if names else None
    if prefix and identity.inchi == skeleton:
        return replace(identity, inchi=f"{skeleton}/t{prefix[0]}")
    return identity


def index(identities: list[Identity], parsed: dict[str, opsin.Parsed]) -> Index:
    """Each step overrules those before it."""
    listed = {each.cas: list(_listed_names(each)) for each in identities}
    synonyms = {each.cas: _synonyms(each) for each in identities}
    found = _unparsed(listed, synonyms, parsed)
    found |= _by_structure(identities, listed, synonyms, parsed)
    for each in identities:
        found |= {key(name): (NAME, [each.cas]) for name in _handbook_names(each)}
    return found | _short_names(found, {each.cas for each in identities})


def title(identity: Identity, found: Index) -> str:
    """The name by which results call a compound: the first that reads back as it."""
    of_chemsep = list(_handbook_names(identity))[1::-1] if identity.chemsep else []
    choices = [*of_chemsep, *_listed_names(identity), *_handbook_names(identity)]
    own = (name for name in choices if found.get(key(name)) == (NAME, [identity.cas]))
    name = next(own, next(iter(choices), identity.cas)).lower()
    on_nitrogen = r"\bn(?='|,|-(?:m?ethyl|phenyl|amino|vinyl|formyl|\())|(?<=,)n(?=-)"
    return re.sub(
        rf"{on_nitrogen}|(?<=[(,\d])[ezrs](?=[,)].*-)", lambda match: match[0].upper(), name
    )


def _handbook_names(identity: Identity) -> Iterator[str]:
    if identity.chemsep:
        name = identity.chemsep.name.lower()
        yield from (name, name if name.startswith("n-amino") else name.removeprefix("n-"))
    yield from _legible([tables.row(tables.PERRY_PRESSURE, identity.cas).get("Chemical")])


def _listed_names(identity: Identity) -> Iterator[str]:
    """Its entries in tables that give one name to a compound."""
    yield from _legible([*identity.names[1:2], *_table_names(identity), *identity.names[:1]])


def _table_names(identity: Identity) -> list[str]:
    rows = (tables.row(path, identity.cas) for path in _NAMED_TABLES)
    return _legible([row.get("Name") or row.get("Chemical") or row.get("name") for row in rows])


def _legible(names: list) -> list[str]:
    texts = (name for name in names if isinstance(name, str) and name)
    return [name.lower() for name in texts if name.isascii() and name.isprintable()]


def _synonyms(identity: Identity) -> list[str]:
    return [] if identity.rank == RARE else _legible(identity.names[2:])


def _is_indexed(name: str) -> bool:
    """Inverted names are left to the list of synonyms, and formulas to their own reader."""
    is_formula = structures.composition(structures.tidied(name)) is not None
    return 3 < len(name) < _LONGEST_NAME and ", " not in name and not is_formula


def _unparsed(
    listed: dict[str, list[str]], synonyms: dict[str, list[str]], parsed: dict[str, opsin.Parsed]
) -> Index:
    """A table's trivial name is taken. A synonym of two compounds is refused."""
    found: Index = {}
    for lists in (synonyms, listed):
        owners = defaultdict(list)
        for cas, names in lists.items():
            for word in {key(name) for name in names if name not in parsed and _is_indexed(name)}:
                owners[word].append(cas)
        for word, numbers in owners.items():
            if len(numbers) > 1:
                found[word] = (SEVERAL, numbers)
            elif lists is listed and len(word) > 4:
                found[word] = (NAME, numbers)
    return {word: entry for word, entry in found.items() if not word.isdigit()}


def _by_structure(
    identities: list[Identity],
    listed: dict[str, list[str]],
    synonyms: dict[str, list[str]],
    parsed: dict[str, opsin.Parsed],
) -> Index:
    stereoisomers, positional = defaultdict(list), defaultdict(set)
    for each in best_first(identities):
        stereoisomers[without_layers(each.inchi, "btms")].append(each)
        for name in (*listed[each.cas], *synonyms[each.cas]):
            if name in parsed and without_layers(parsed[name].inchi, "btms") == without_layers(
                each.inchi, "btms"
            ):
                positional[key(_LOCANTS.sub("", name))].add(each.cas)
    believed, doubted = defaultdict(set), defaultdict(set)
    for each in identities:
        for name in {*listed[each.cas], *synonyms[each.cas]} & parsed.keys():
            inchi, is_ambiguous = parsed[name]
            spelled = set(
                _spelled(inchi, stereoisomers.get(without_layers(inchi, "btms"), []), each)
            )
            if is_ambiguous:
                spelled |= positional[key(name)]
            if spelled == {each.cas}:
                believed[key(name)] |= spelled if _is_indexed(name) else set()
            elif each.rank == COMMON or (each.cas in spelled and _is_indexed(name)):
                # Such a row stops the list of synonyms from being believed.
                doubted[key(name)] |= spelled | {each.cas}
    doubted |= {w: cas for w, cas in positional.items() if len(cas) > 1 and w.isalpha()}
    found: Index = {word: (SEVERAL, sorted(numbers)) for word, numbers in doubted.items()}
    return found | {
        word: (SEVERAL if len(numbers) > 1 else NAME, sorted(numbers))
        for word, numbers in believed.items()
        if numbers
    }


def _spelled(inchi: str, family: list[Identity], owner: Identity) -> list[str]:
    """Which of a family of stereoisomers, best known first, a name's structure stands for."""
    exact = [each for each in family if each.inchi == inchi]
    if inchi != without_layers(inchi, "btms"):
        # Mirror images boil alike, and so either may stand for the other.
        mirrored = [
            each
            for each in family
            if without_layers(each.inchi, "ms") == without_layers(inchi, "ms")
        ]
        chosen = exact or mirrored or [owner] * (owner in family and len(family) == 1)
        return [owner.cas] if owner in chosen else [each.cas for each in chosen[:1]]
    kinds = {
        without_layers(each.inchi, "ms"): each for each in reversed(family) if each not in exact
    }
    is_geometric = any("/b" in kind for kind in kinds) or any(e.rank == COMMON for e in family)
    if len(kinds) < 2 or (family[0] in exact and not (is_geometric and family[1].rank < RARE)):
        common = [each.cas for each in exact if each.rank == COMMON]
        return common or [each.cas for each in family[:1]]
    return [each.cas for each in kinds.values()]


def _short_names(found: Index, known: set[str]) -> Index:
    def cas(name: str) -> str:
        kind, numbers = (NAME, [name]) if is_cas_number(name) else found.get(key(name), ("", []))
        if kind != NAME or numbers[0] not in known:
            raise LookupError(f"words.toml: {name!r} is no full name of a databank compound.")
        return numbers[0]

    words = tomllib.loads(Path(__file__).with_name("words.toml").read_text(encoding="utf-8"))
    short: Index = dict(_refrigerants(known))
    for count, stem in enumerate(_ALKANE_STEMS, 6):
        normal = [cas(f"{stem}ane")]
        for word in (f"C{count}", f"nC{count}", f"nC{count}H{2 * count + 2}"):
            short[key(word)] = (SHORT, normal)
    for name, spellings in words["short"].items():
        for word in spellings:
            entry = (NAME, [cas(name)])
            short[key(word)] = entry if found.get(key(word)) == entry else (SHORT, entry[1])
    short |= {key(word): (NAME, [cas(name)]) for word, name in words["everyday"].items()}
    for kind in (USUAL, SEVERAL):
        short |= {key(word): (kind, list(map(cas, names))) for word, names in words[kind].items()}
    for mixture in words["mixtures"]:
        short |= {key(word): (MIXTURE, list(map(cas, mixture["of"]))) for word in mixture["names"]}
    plurals = {
        f"{word}s": (MIXTURE, numbers)
        for word, (kind, numbers) in (found | short).items()
        if kind == SEVERAL and word.isalpha() and word.endswith(("ene", "ol")) and len(word) < 12
    }
    return plurals | short


def _refrigerants(known: set[str]) -> Iterator[tuple[str, tuple[str, list[str]]]]:
    for cas, (row,) in tables.every_row(tables.REFERENCE).items():
        number = re.fullmatch(r"R([CE]?\d\w*?)", str(row["ID"]))
        if number and cas in known:
            geometric = re.sub(r"(?<=Z[DEZ])([EZ])$|(?<=YD)(Z)$", r"(\g<0>)", number[1])
            for prefix in _REFRIGERANT_PREFIXES:
                yield from ((key(prefix + n), (SHORT, [cas])) for n in (number[1], geometric))
    path = package_file("chemicals", "Identifiers", "Mixtures Compositions.tsv")
    for line in path.read_text(encoding="utf-8").splitlines()[1:]:
        name, _, count, *cells = line.split("\t")
        if name.startswith("R"):
            parts = [cas.strip() for cas in cells[: int(count)] if cas.strip() in known]
            yield key(name), (MIXTURE, parts)
