"""The names of the chapters' studies, which live in :mod:`offing.studies` and load when used."""

import importlib
from typing import Any

HOMES = {
    "DOUBT": "hydro.rivals",
    "HydroStudy": "hydro.rivals",
    "plan_reservoir": "hydro.planner",
    "study_reservoir": "hydro.rivals",
    "rules_for": "seasonal",
    "WindStudy": "wind",
    "cost_against_wind": "wind",
    "plan_backup": "wind",
    "study_backup": "wind",
}
__all__ = list(HOMES)


def __getattr__(name: str) -> Any:
    if name not in HOMES:
        raise AttributeError(f"offing.periodic has no attribute '{name}'")
    return getattr(importlib.import_module(f"offing.studies.{HOMES[name]}"), name)
