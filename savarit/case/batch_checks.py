"""What a batch needs of the rest of its case, and what it does not take."""

from savarit.case.batch import Batch, Cut
from savarit.case.contents import CaseContents, Objective
from savarit.case.fields import Range
from savarit.case.words import FieldError, errors_under

_CONTINUOUS = ("feeds", "draws", "exchangers", "columns", "units", "products", "assays")
_MOST_STAGES = 200


def leaves_a_choice(case: CaseContents) -> bool:
    cuts = case.batch.cuts.values()
    return isinstance(case.column.stages, Range) or any(cut.leaves_a_choice for cut in cuts)


def check_batch(case: CaseContents) -> None:
    batch: Batch = case.batch
    batch.spell(case.thermo.components)
    for table in (*_CONTINUOUS, *(case.model_extra or {})):
        if table != "reactions" and getattr(case, table):
            advice = "Use a cut's own feed." if table == "feeds" else "Remove it."
            raise FieldError(f"a batch does not take this table. {advice}", table)
    if case.thermo.free_water:
        raise FieldError("a batch has no free water. Use two liquids.", "thermo", "free_water")
    if len(case.thermo.components) < 2:
        raise FieldError("a batch needs at least two components.", "thermo", "components")
    _check_column(case)
    _check_reactions(case)
    for name, cut in batch.cuts.items():
        with errors_under("batch", "cuts", name):
            _check_cut(case, cut)


def require_objective(case: CaseContents) -> None:
    """Refuse a choice that nothing decides, and those that the optimiser cannot make."""
    if not leaves_a_choice(case):
        return
    if case.design == Objective() and not case.specs:
        raise FieldError(
            "the recipe leaves a choice, so it needs an objective. Give one under [design], such "
            'as maximize = "cuts.NAME.amount", and give the purities under [specs].',
            "design",
        ).public()
    holdup = case.batch.holdup
    for name, cut in case.batch.cuts.items():
        if cut.recycle or (cut.hold and (holdup.drum or holdup.tray)):
            what = "off-cuts that go back" if cut.recycle else "a held purity and holdup"
            raise FieldError(
                f"a recipe with {what} cannot be optimised. Remove this, or sweep the choices.",
                *("batch", "cuts", name, "recycle" if cut.recycle else "hold"),
            ).public()


def _check_column(case: CaseContents) -> None:
    column, batch = case.column, case.batch
    fewest, most = column.stage_bounds()
    if column.stages is None or most > _MOST_STAGES:
        raise FieldError(
            f"a batch needs from 2 to {_MOST_STAGES} stages, counting the drum and the still. A "
            "simple still has 2.",
            *("column", "stages"),
        )
    if column.condenser not in ("total", "decanter") or column.reboiler != "partial":
        raise FieldError("a batch has a total condenser or a decanter, and a reboiler.", "column")
    if not isinstance(column.pressure, float):
        raise FieldError(
            "a batch takes one pressure at the top, not a list or a range. Give one value, and a "
            "pressure_drop if you need it.",
            "column",
            "pressure",
        )
    if batch.vessel_stage and batch.vessel_stage >= fewest:
        raise FieldError(f"give a stage from 2 to {fewest - 1}.", "batch", "vessel_stage")
    if column.condenser == "decanter":
        if batch.configuration == "stripper":
            raise FieldError(
                "a batch stripper takes no distillate, so it cannot have a decanter.",
                "column",
                "condenser",
            )
        if any(isinstance(share, Range) for _, share in dict(column)["decanter_reflux"]):
            raise FieldError("a batch needs both shares as numbers.", "column", "decanter_reflux")
    for key in ("subcooling", "reflux_temperature"):
        if getattr(column, key) and case.thermo.model == "constant-alpha":
            raise FieldError("constant-alpha has no temperatures. Remove this.", "column", key)


def _check_reactions(case: CaseContents) -> None:
    for name, keys in case.stage_reactions.items():
        if name in case.batch.reactions:
            raise FieldError("[batch.reactions] has this name too. Rename one.", "reactions", name)
        if keys.rate is None:
            raise FieldError("a reaction in a batch needs a rate.", "reactions", name, "rate")
        if any(isinstance(value, Range) for _, value in (*keys, ("", case.column.stages))):
            raise FieldError(
                "in a batch, this reaction's keys and column.stages take numbers, not ranges.",
                "reactions",
                name,
            )


def _check_cut(case: CaseContents, cut: Cut) -> None:
    form, fewest = case.batch.configuration, case.column.stage_bounds()[0]
    decants = case.column.condenser == "decanter"
    closed = {"stripper": ("reflux_ratio", "hold"), "rectifier": ("boilup_ratio",)}.get(form, ())
    cut._refuse(f"a {form} takes no product at that end", *closed)
    if form != "rectifier" and cut.boilup_ratio is None:
        raise FieldError('this is missing. Give a number, a range or "total".', "boilup_ratio")
    is_plain = case.column.stages == 2 or decants or form == "stripper"
    if cut.reflux_ratio is None and cut.hold is None and not is_plain:
        raise FieldError(
            'this is missing. Give a number, a range, "optimal" or "total", or else hold.',
            "reflux_ratio",
        )
    if cut.hold and (fewest < 3 or decants):
        raise FieldError("only a column with trays and no decanter can hold a purity.", "hold")
    if cut.feed and (cut.feed.stage or 1) > fewest:
        raise FieldError(f"give a stage from 1 to {fewest}.", "feed", "stage")
    for parts, _ in cut.until.leaves():
        if parts[0] == "bottoms_receiver" and form != "middle-vessel":
            raise FieldError("only a middle vessel has two receivers.", "until", *parts)
        if parts[-1] == "temperature" and case.thermo.model == "constant-alpha":
            raise FieldError("constant-alpha has no temperatures.", "until", *parts)
    if cut.feed and cut.feed.temperature and case.thermo.model == "constant-alpha":
        raise FieldError("constant-alpha has no temperatures.", "feed", "temperature")
