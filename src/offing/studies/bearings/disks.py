"""The four forecasts against what a large fleet of disk drives did next."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from offing import spares
from offing.datasets import backblaze
from offing.intervals import Estimate, mean_interval, share_interval

FIRST_WEEK = 70  # August 2014: earlier, the fleet has too little history


def replay(
    disks: pd.DataFrame, counters: Sequence[str], lead_weeks: int, service_level: float
) -> pd.DataFrame:
    """Return `back_test` on windows that do not overlap, each with its ``date``."""
    step = max(lead_weeks, 10)
    weeks = np.arange(backblaze.END_WEEK - step, FIRST_WEEK, -step)[::-1]
    windows = spares.back_test(disks, counters, list(weeks), lead_weeks, service_level, step)
    dates = backblaze.BEGIN + pd.to_timedelta(7 * windows["week"], unit="D")
    return windows.assign(date=dates.dt.round("D"))


def findings(windows: pd.DataFrame) -> dict[str, Any]:
    """Return each model's scores, and what the paper's method gains over age alone."""
    found: dict[str, Any] = {}
    for name, row in spares.score_back_test(windows).iterrows():
        found |= {
            f"{name}_mean_absolute_error_units": row["mean_absolute_error"],
            f"{name}_bias_units": row["bias"],
            f"{name}_coverage": row["coverage"],
            f"{name}_stockouts": int(row["stockouts"]),
        }
    wide = windows.pivot(index="week", columns="model", values=["expected", "stock", "actual"])
    miss, short = (wide["expected"] - wide["actual"]).abs(), wide["actual"] > wide["stock"]
    # An exact interval for each kind of disagreement, so that few windows cannot look conclusive.
    helped = share_interval(short["age"] & ~short["paper"])
    harmed = share_interval(short["paper"] & ~short["age"])
    return found | {
        "paper_error_reduction_units": mean_interval(miss["age"] - miss["paper"]),
        "paper_stockout_reduction": Estimate(
            helped.value - harmed.value, helped.low - harmed.high, helped.high - harmed.low
        ),
    }
