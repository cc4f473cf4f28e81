"""A plain column does not pay for the other kinds."""

import subprocess
import sys
from pathlib import Path

import pytest

CASE = Path(__file__).parents[2] / "cases" / "ternary-rating.toml"
OTHER_KINDS = (
    *("internals", "hydraulics", "transport", "react"),
    *("petroleum", "assay", "towers", "stripper", "pumparound", "free_water"),
    *("heat_pump", "exergy", "entropy"),
)


@pytest.mark.slow
def test_a_plain_case_imports_no_other_kind():
    code = "import sys, savarit; str(savarit.simulate(sys.argv[1])); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code, CASE], text=True).split()
    ours = [name for name in modules if name.startswith("savarit.")]
    assert "savarit.studies.simulate" in ours
    assert [name for name in ours if any(word in name for word in OTHER_KINDS)] == []


@pytest.mark.slow
@pytest.mark.parametrize("study", ["optimize", "shortcut", "batch"])
def test_a_study_that_uses_scipy_does_not_set_off_pyomo_s_import_of_its_statistics(study):
    code = f"import sys, savarit; savarit.{study}; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "scipy.sparse" in modules
    assert "scipy.stats" not in modules
