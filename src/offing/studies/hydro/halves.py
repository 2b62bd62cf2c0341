"""The paper's claims on its plan, with intervals from refitting on random halves of the years.

Percentiles and decisions move in steps, which a jackknife over a few folds magnifies. Estimates
from half the years vary about the whole record's as much as that would from one record to another.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from offing import periodic
from offing.errors import InputError
from offing.intervals import Estimate, student_interval
from offing.parallel import progress, remembered
from offing.periodic import Process, Record, Solution
from offing.studies.hydro.held_out import Fold
from offing.studies.hydro.planner import Planner
from offing.studies.hydro.tables import plan_findings

NEW_MONTH = np.diff(periodic.month_of_step(52), prepend=11) != 0


def month_end_weeks(record: Record, planner: Planner) -> pd.DataFrame:
    """Return each week's mean output and shift, under the Fourier plan and a monthly one."""
    return pd.concat(
        pd.DataFrame(
            np.transpose(planner.decisions(record, *plan)), columns=["thermal_mw", "shift_mw"]
        ).assign(model=name, week=np.arange(1, 53), new_month=NEW_MONTH)
        for name, plan in _plans(record, planner).items()
    )


def _plans(record: Record, planner: Planner) -> dict[str, tuple[Process, Solution]]:
    monthly = replace(planner, basis=periodic.monthly_basis(52))
    try:
        return {"Fourier": planner.plan(record), "Monthly": monthly.plan(record)}
    except InputError as error:
        raise InputError(f"The monthly model cannot use these quantile_levels. {error}") from None


def measure(record: Record, planner: Planner) -> dict[str, float]:
    """Return the findings on the plan, and the two measures of a month-end effect.

    Each measure is the logarithm of the monthly plan's change in the first week of a month over the
    Fourier plan's. Where decisions hardly change there is none.
    """
    plans = _plans(record, planner)
    output, shift = np.swapaxes([planner.decisions(record, *p) for p in plans.values()], 0, 1)
    jump = np.abs(output - np.roll(output, 1, axis=1))
    found = plan_findings(*plans["Fourier"], planner.system)
    for key, change in {"month_end_ratio": jump, "month_end_shift_ratio": shift}.items():
        smooth, stepped = change[:, NEW_MONTH].mean(axis=1)
        moves = min(smooth, stepped) > 1e-6 * planner.system.demand_mw
        found[key] = np.log(stepped / smooth) if moves else np.nan
    return found


@remembered
def plan_claims(record: Record, planner: Planner, seed: int, splits: int) -> dict[str, Estimate]:
    """Return :func:`measure` with intervals, from both halves of so many random splits."""
    rng, years = np.random.default_rng(seed), np.unique(record.year)
    masks = [np.isin(record.year, rng.permutation(years)[::2]) for _ in range(splits)]
    parts = [record.take(rows) for half in masks for rows in (half, ~half)]
    return _intervals(record, planner, parts, 1, len(years) - 1)


def jackknifed_claims(
    record: Record, planner: Planner, folds: Sequence[Fold]
) -> dict[str, Estimate]:
    """Return :func:`measure` with intervals from a jackknife over the folds."""
    parts = [fold.train for fold in folds]
    return _intervals(record, planner, parts, len(parts) - 1, len(parts) - 1)


def _intervals(
    record: Record, planner: Planner, parts: Sequence[Record], inflation: int, degrees: int
) -> dict[str, Estimate]:
    whole = measure(record, planner)
    try:
        refits = pd.DataFrame([measure(part, planner) for part in progress(parts, "Refits")])
        variance = inflation * refits.var(ddof=0, skipna=False)
    except (InputError, periodic.ConvergenceError):  # leaving a part out would narrow the interval
        variance = pd.Series(np.nan, list(whole))
    found = {key: student_interval(whole[key], variance[key], degrees) for key in whole}
    return {
        key: Estimate(*np.exp(each).tolist()) if key.endswith("ratio") else each
        for key, each in found.items()
    }
