"""Excess Gibbs energy models, one to a file."""

from collections.abc import Callable
from importlib import import_module
from typing import Any


def model_terms(model: str) -> Callable[..., list[Any]]:
    """The function that gives a model's terms from its components and their pairs."""
    return import_module(f"{__name__}.{model.replace('-', '_')}").terms
