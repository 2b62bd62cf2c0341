"""Is a plant's wave sensor good enough to help? Its scatter, and a trial on held-out days."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from offing import anomaly
from offing.intervals import Estimate, block_interval
from offing.page.prose import leaning, spanned
from offing.studies.mutriku import planted
from offing.studies.mutriku.pipeline import Preparation

POWER_EXPONENT = 1.6  # power grows as this power of chamber pressure, in both records of Mutriku
LEAST_DAYS = 5  # fewer cannot be resampled
UNKNOWN = Estimate(np.nan, np.nan, np.nan)


@dataclass(frozen=True)
class Trial:
    """The faults found with and without sea states, and the gain over all of them."""

    table: pd.DataFrame
    gain_pct: Estimate


def scatter_of(rows: pd.DataFrame, column: str, exponent: float = 1, seed: int = 0) -> Estimate:
    """Return the scatter of a column that grows as pressure to the ``exponent``, given the waves.

    The interval comes from resampling whole days.
    """
    errors = anomaly.scatter_residuals(rows[column], rows["hs_m"], rows["tp_s"]) / exponent
    return Estimate(*np.sqrt(block_interval(errors**2, rows["time"].dt.date, seed)))


def estimate_scatter(
    record: pd.DataFrame, sea: pd.DataFrame, lag_hours: float = 0, seed: int = 0
) -> Estimate:
    """Estimate the scatter of chamber pressure from hourly power, for want of a pressure gauge.

    The calmest and the roughest fifth of the hours are left out, since there the turbine motors
    or is throttled, and its power no longer follows the pressure.
    """
    hour = (record["time"] - record["time"].min()) // pd.Timedelta(hours=1)
    hours = record.groupby(hour)[["time", "power_kw", "flux_kw_m"]].mean()
    waves = sea.set_index(sea["time"] + pd.Timedelta(hours=lag_hours))
    for name in ("hs_m", "tp_s"):
        hours[name] = anomaly.interpolate_flux(waves[name], hours["time"])
    middling = hours["flux_kw_m"].between(*hours["flux_kw_m"].quantile([0.2, 0.8]))
    hours = hours[middling & (hours[["power_kw", "hs_m", "tp_s"]] > 0).all(axis=1)]
    if hours["time"].dt.date.nunique() < LEAST_DAYS:
        return UNKNOWN
    return scatter_of(hours, "power_kw", POWER_EXPONENT, seed)


def trial(
    detector: anomaly.Detector, test: pd.DataFrame, prepare: Preparation, per_week: float, seed: int
) -> Trial:
    """Plant faults in every half-hour of the test, and compare at equal false alarms a week."""
    rows = test[["time", "flux_kw_m", *anomaly.SIGNALS]]
    stretch = (rows["time"] - rows["time"].min()) // pd.Timedelta(minutes=30)
    faults = planted.plant_faults(rows.assign(stretch=stretch), np.random.default_rng(seed))
    faults = prepare.scored(faults, detector)
    healthy = faults[faults["kind"] == planted.NONE]
    table = planted.gains(
        planted.compare_by_episode(healthy, planted.worst(faults), per_week, seed)
    )
    if rows["time"].dt.date.nunique() < LEAST_DAYS:
        return Trial(table.assign(low=np.nan, high=np.nan), UNKNOWN)
    return Trial(table, Estimate(*table.loc[planted.ALL, ["gain_pct", "low", "high"]]))


def verdict(scatter: Estimate, gain_pct: Estimate) -> str:
    """Say whether the wave sensor helps."""
    if np.isnan(gain_pct.value):
        return f"Judging the wave sensor takes {LEAST_DAYS} or more days after training."
    helps = leaning(
        gain_pct, "is good enough to help", "does more harm than good", "has not been shown to help"
    )
    known = f", with a scatter of {spanned(scatter, '.2f')}," * bool(np.isfinite(scatter.value))
    return (
        f"The wave sensor{known} **{helps}**: on held-out days, sea states change the share of "
        f"planted faults found by {spanned(gain_pct, '.0f')} points."
    )
