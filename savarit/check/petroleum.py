"""Whether the volumes, gravities and curves that a result shows follow from its streams."""

from savarit.check.feeds import Feeds
from savarit.check.findings import Data, Findings
from savarit.check.kinds import Shown
from savarit.check.record import Record
from savarit.models.profile import Array
from savarit.petroleum.gravity import WATER_DENSITY
from savarit.petroleum.streams import CURVES, Sample

# K. The size by which a gap is judged, since it may be zero.
_GAP_SCALE = 100.0


def _volume(record: Record, flow: float, z: Array) -> float:
    masses = flow * z * record.mixture.molar_mass
    return float((masses / record.mixture.slate.specific_gravity).sum()) / WATER_DENSITY


def check_amount(kind: Shown, basis: str | None, flow: float, z: Array, below: str = "") -> None:
    """A kind's flow by mass or by volume, against its molar flow."""
    if basis in ("mass_flow", "volume_flow"):
        mass = flow * float(z @ kind.record.mixture.molar_mass)
        found = mass if basis == "mass_flow" else _volume(kind.record, flow, z)
        kind.compare_key(below + basis, found)


def check_petroleum(record: Record, feeds: Feeds, findings: Findings) -> None:
    for inlet in feeds.inlets:
        path, shown, z = inlet.path, inlet.shown, inlet.composition
        _check_stream(record, path, shown, inlet.flow, z, findings)
        if shown["overflash"] is not None:
            row = shown["stage"] - 2
            washing = _volume(record, float(record.liquid[row]), record.x[row])
            found = washing / _volume(record, inlet.flow, z)
            findings.compare(f"{path}.overflash", shown["overflash"], found)
    lighter = None
    for outlet in sorted(record.outlets, key=lambda outlet: outlet.row):
        path, shown = outlet.path, outlet.shown
        own = _check_stream(record, path, shown, outlet.flow, outlet.composition, findings)
        if path == "free_water":
            continue
        if lighter and shown["gap"] is not None:
            gap = own.d86(0.05) - lighter.d86(0.95)
            findings.compare(f"{path}.gap", shown["gap"], gap, _GAP_SCALE)
        if lighter and shown["overlap"] is not None:
            overlap = lighter.tbp(0.95) - own.tbp(0.05)
            findings.compare(f"{path}.overlap", shown["overlap"], overlap, _GAP_SCALE)
        lighter = own


def _check_stream(
    record: Record, path: str, shown: Data, flow: float, z: Array, findings: Findings
) -> Sample:
    findings.compare(f"{path}.volume_flow", shown["volume_flow"], _volume(record, flow, z))
    gravity = float(z @ record.mixture.molar_mass) / (WATER_DENSITY * _volume(record, 1.0, z))
    findings.compare(f"{path}.specific_gravity", shown["specific_gravity"], gravity)
    findings.compare(f"{path}.api_gravity", shown["api_gravity"], 141.5 / gravity - 131.5, 100.0)
    sample = Sample(record.mixture.slate, z.tolist())
    for curve in CURVES:
        for word, value in shown[curve].items():
            if (found := sample.point(curve, float(word))) is not None:
                findings.compare(f"{path}.{curve}.{word}", value, found)
    return sample
