"""The shapes of demand, wind and net demand, as in the paper's figures 3 to 5."""

import numpy as np
import pandas as pd

from offing.intervals import Estimate, jackknife_interval
from offing.periodic.basis import fourier_basis, month_of_step
from offing.periodic.process import Curves, fit_curves
from offing.periodic.record import HOURS, Record, hourly_record


def quartiles(series: pd.Series, periods: list[int]) -> np.ndarray:
    """Return the quartiles at each hour of the year, with the paper's two harmonics a period."""
    basis = fourier_basis(np.arange(HOURS), periods, 2)
    return fit_curves(hourly_record(series), basis, [0.25, 0.5, 0.75]).values


def daily_peaks(curve: np.ndarray) -> dict[str, int]:
    """Count the peaks of a year's hourly curve on 15 January and on 15 July."""
    days = curve.reshape(365, 24)
    peaks = ((days > np.roll(days, 1, axis=1)) & (days > np.roll(days, -1, axis=1))).sum(axis=1)
    return {"winter_peaks": int(peaks[14]), "summer_peaks": int(peaks[195])}


def summer_winter_ratio(turbine_mw: pd.Series) -> Estimate:
    """Return June–August output over December–February output, with years as the draws."""
    month = pd.DatetimeIndex(turbine_mw.index).month
    summer, winter = (
        turbine_mw[month.isin(months)].resample("YS").mean() for months in ([6, 7, 8], [12, 1, 2])
    )
    return jackknife_interval(
        summer.sum() / winter.sum(), (summer.sum() - summer) / (winter.sum() - winter)
    )


def folded_quantiles(record: Record, fits: dict[str, Curves]) -> pd.DataFrame:
    """Fold January and July on to one day each: the data's own quantiles, and each fit's mean."""
    month, taus = month_of_step(HOURS), next(iter(fits.values())).taus
    folded = {}
    for index, name in {0: "January", 6: "July"}.items():
        rows = record.take(month[record.step] == index)
        folded[name, "Data"] = pd.Series(rows.value).groupby(rows.step % 24).quantile(taus)
        for fit, curves in fits.items():
            mean = curves.at(np.flatnonzero(month == index)).reshape(-1, 24, len(taus)).mean(axis=0)
            folded[name, fit] = pd.Series(mean.ravel(), folded[name, "Data"].index)
    return pd.concat(folded, names=["month", "fit", "hour", "tau"]).reset_index(name="mw")
