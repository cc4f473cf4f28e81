"""Recycles whose columns cannot all meet their specifications alone."""

import pytest
from frozen.problems import example

from savarit.blocks.flowsheet.designer import FlowsheetDesigner


@pytest.mark.slow
@pytest.mark.parametrize("purity", [0.995, 0.9995])
def test_a_column_upstream_is_tightened_for_one_that_it_leaves_short(purity):
    """All the acetone that the first column loses, 1 % as specified, ends in the methanol."""
    m = example("extractive")["build"]()
    m.recovery.input("specs.distillate.composition.methanol.min").fix(purity)
    designer = FlowsheetDesigner(m)
    assert designer.start()
    designer.load(designer.ranked()[0])
    assert m.recovery.result()["distillate.composition.methanol"] > purity - 1e-9
    # The feed is half and half, so the acetone lost is at most the methanol's impurity.
    assert m.extraction.result()["distillate.recovery.acetone"] > 1 - (1 - purity) / purity
