"""The four forecasts against what a large fleet of disk drives did next."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from offing import spares
from offing.datasets import backblaze
from offing.errors import InputError
from offing.intervals import Estimate, mean_interval, share_interval
from offing.parallel import remembered
from offing.studies.bearings.tables import MODELS

FIRST_WEEK = 70  # August 2014: earlier, the fleet has too little history
RUN = 3  # errors persist, so this many windows in a row count as one draw


@remembered
def replay(
    disks: pd.DataFrame,
    counters: Sequence[str],
    lead_weeks: int,
    service_level: float,
    shift_weeks: float = 0,
    centred: bool = False,
) -> pd.DataFrame:
    """Return `back_test` on windows that do not overlap, each with its ``date``.

    The last ends ``shift_weeks`` before the records do.
    """
    step = max(lead_weeks, 10)
    weeks = list(np.arange(backblaze.END_WEEK - step - shift_weeks, FIRST_WEEK, -step)[::-1])
    windows = spares.back_test(disks, counters, weeks, lead_weeks, service_level, step, centred)
    dates = backblaze.BEGIN + pd.to_timedelta(7 * windows["week"], unit="D")
    return windows.assign(date=dates.dt.round("D"))


def fleet(data: str, seed: int, counters: Sequence[str] | None) -> tuple[pd.DataFrame, list[str]]:
    """Return the real drives on public data and otherwise simulated ones, and their counters."""
    disks = backblaze.load_disks() if data == "public" else backblaze.simulate_disks(seed)
    wanted = dict.fromkeys(counters or backblaze.COUNTERS)
    if present := [name for name in wanted if name in disks]:
        return disks, present
    raise InputError("The simulated drives have only smart_197. Add it to disk_counters.")


def scores(windows: pd.DataFrame) -> pd.DataFrame:
    """Return `score_back_test` for a reader."""
    table = spares.score_back_test(windows).rename(index=MODELS)
    return table.drop(columns=["windows", "under_forecasts"])


def findings(windows: pd.DataFrame) -> dict[str, Any]:
    """Return each model's scores, and what the paper's method gains over age alone.

    The model with the fewest stock-outs is, among equals, that with the least unused stock.
    ``matched_age_stockouts`` is for age alone with its stocks scaled to the paper's total.
    """
    table = spares.score_back_test(windows)
    found: dict[str, Any] = {}
    for name, row in table.iterrows():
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
    matched = wide["stock"]["age"] * wide["stock"]["paper"].sum() / wide["stock"]["age"].sum()
    runs = np.arange(len(wide)) // RUN
    return found | {
        "back_test_windows": len(wide),
        "fewest_stockouts_model": table.sort_values(["stockouts", "mean_unused"]).index[0],
        "matched_age_stockouts": int((wide["actual"]["age"] > matched.round()).sum()),
        "paper_error_reduction_units": mean_interval(miss["age"] - miss["paper"], runs),
        "paper_stockout_reduction": Estimate(
            helped.value - harmed.value, helped.low - harmed.high, helped.high - harmed.low
        ),
    }
