"""The paper's own figures, which live in :mod:`offing.studies.mutriku.published`."""

import importlib
from typing import Any

NAMES = ("THRESHOLDS", "published_events", "published_mixtures", "published_table_2")


def __getattr__(name: str) -> Any:
    if name not in NAMES:
        raise AttributeError(f"module 'offing.anomaly' has no attribute {name!r}")
    return getattr(importlib.import_module("offing.studies.mutriku.published"), name)
