"""The quick tier takes a few of a test's many parameters, and the whole suite takes them all."""

import pytest


def slow_except(values, quick):
    """Parameters for a test, of which only those in `quick` are in the quick tier."""
    assert all(value in values for value in quick)
    return [
        pytest.param(value, marks=[pytest.mark.slow] * (value not in quick)) for value in values
    ]
