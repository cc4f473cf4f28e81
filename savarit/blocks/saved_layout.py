"""A block's stages as a Param, so that what saves a model's values saves its stages too."""

import json
from typing import Any

from pyomo.core import Any as Anything
from pyomo.core.base.param import ScalarParam

from savarit.blocks.column_case import point_task
from savarit.errors import InvalidCaseError
from savarit.models.layout import Layout, Layouts


class SavedLayout(ScalarParam):
    """Setting it, as IDAES's ``from_json`` does, builds the block's equations at those stages.

    It is the block's first component, so the values that are restored next find their variables.
    """

    def __init__(self) -> None:
        super().__init__(within=Anything, mutable=True, initialize="")

    def record(self, layouts: Layouts) -> None:
        super().set_value(_as_text(layouts))

    def set_value(self, value: Any, *index: Any) -> None:
        unit = self.parent_block()
        if getattr(unit, "formulation", None) is not None and value != _as_text(unit.layouts):
            layouts = tuple(Layout(stages, tuple(rest)) for stages, *rest in json.loads(value))
            if not _is_allowed(unit, layouts):
                stages = " and ".join(str(layout.stages) for layout in layouts)
                raise InvalidCaseError(
                    f"{unit.name}: the saved design has {stages} stages, in a layout that this "
                    "block's case does not allow. Build the block from the case that was saved."
                )
            unit.load(unit.moved(point_task(unit), layouts, unit.piece()))
        super().set_value(value, *index)


def _is_allowed(unit: Any, layouts: Layouts) -> bool:
    counts = [[len(layout.locations) for layout in each] for each in (layouts, unit.layouts)]
    pairs = zip(unit.allowed_layouts().columns, layouts, strict=True)
    return counts[0] == counts[1] and all(space.nearest(own) == own for space, own in pairs)


def _as_text(layouts: Layouts) -> str:
    return json.dumps([[int(stages), *map(int, locations)] for stages, locations in layouts])
