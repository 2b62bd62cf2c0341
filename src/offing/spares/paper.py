"""Another address for the paper's model and examples, which are in `offing.studies.bearings`."""

import importlib
from typing import Any

_HOMES = {
    "PUBLISHED": "paper",
    "WEEKS_IN": "paper",
    "example_readings": "paper",
    "study_farm": "small_farms",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"offing.spares has no attribute '{name}'")
    return getattr(importlib.import_module(f"offing.studies.bearings.{_HOMES[name]}"), name)
