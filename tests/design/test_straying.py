"""IPOPT is stopped once it has left the equations for good."""

import numpy as np
import pytest

from savarit.solvers.numerics.routes import _Lost, _Straying


def test_only_an_unbroken_run_of_large_residuals_ends_the_solve():
    straying, far, near = _Straying(patience=3), np.array([0.0, -50.0]), np.array([0.5, 0.0])
    for residuals in (far, far, far, near, far, far, far):
        straying.note(residuals)
    with pytest.raises(_Lost):
        straying.note(far)
    assert straying.iterations == 8
