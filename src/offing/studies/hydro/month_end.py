"""Whether monthly quantiles distort decisions when the month turns (the paper's section 2)."""

import numpy as np
import pandas as pd

from offing import periodic
from offing.errors import InputError
from offing.intervals import Estimate, jackknife_interval
from offing.periodic import HydroSystem, Process, Record, Solution
from offing.studies.hydro.held_out import HydroStudy, plan_reservoir

NEW_MONTH = np.diff(periodic.month_of_step(52), prepend=11) != 0


def month_end_weeks(
    record: Record, process: Process, solution: Solution, system: HydroSystem, rule: str = "auto"
) -> pd.DataFrame:
    """Return each week's mean output and shift, under a Fourier plan and a monthly one."""
    basis, taus = periodic.monthly_basis(52), process.curves.taus
    try:
        monthly = plan_reservoir(record, basis, taus, system, rule)
    except InputError as error:
        raise InputError(f"The monthly model cannot use these quantile_levels. {error}") from None
    return pd.concat(
        pd.DataFrame(
            {
                "model": name,
                "week": np.arange(1, 53),
                "new_month": NEW_MONTH,
                "thermal_mw": periodic.mean_dispatch_mw(best, system),
                "shift_mw": periodic.decision_shift_mw(record, model, best, system),
            }
        )
        for name, (model, best) in {"Fourier": (process, solution), "Monthly": monthly}.items()
    )


def month_end_ratios(weeks: pd.DataFrame, study: HydroStudy) -> dict[str, Estimate]:
    """Return the monthly plan's change at month ends over the Fourier plan's, on two measures.

    The intervals are jackknives over the folds. Where decisions hardly change there is no ratio.
    """
    dispatch, shift = (weeks[name].to_numpy().reshape(2, 52) for name in ("thermal_mw", "shift_mw"))
    least_mw = 1e-6 * max(dispatch.max(), 1)
    return {
        "month_end_ratio": _ratio(_jump(dispatch), _jump(study.dispatch_mw), least_mw),
        "month_end_shift_ratio": _ratio(shift, study.shift_mw, least_mw),
    }


def _jump(dispatch_mw: np.ndarray) -> np.ndarray:
    return np.abs(dispatch_mw - np.roll(dispatch_mw, 1, axis=-1))


def _ratio(whole: np.ndarray, folds: np.ndarray, least_mw: float) -> Estimate:
    changes = np.concatenate([whole[None], folds])[..., NEW_MONTH].mean(axis=-1)
    if changes.min() < least_mw:
        return Estimate(np.nan, np.nan, np.nan)
    value, *refits = np.log(changes[:, 1] / changes[:, 0])
    return Estimate(*np.exp(jackknife_interval(value, refits)))
