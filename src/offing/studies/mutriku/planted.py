"""Faults planted in recorded signals, and the two detectors compared on them at equal alarms."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from offing.anomaly.episodes import candidate_thresholds, episodes_by_day, weeks_of, within_budget
from offing.intervals import Estimate
from offing.studies.mutriku.pipeline import SCORES

ALONG, ALL, NONE = "Slides down the curve", "All faults", "No fault"
# The signal that each fault multiplies, and the range from which the factor is drawn.
FAULTS = {
    "Power reads low": ("power_kw", 0.5, 0.8),
    "Speed reads high": ("speed_rpm", 1.05, 1.2),
    ALONG: ("power_kw", 0.3, 0.6),
    NONE: ("power_kw", 1.0, 1.0),
}


def plant_faults(rows: pd.DataFrame, rng: np.random.Generator, copies: int = 1) -> pd.DataFrame:
    """Return each ``stretch`` of the rows with each ``kind`` of fault, ``copies`` times over.

    A turbine that slides down its curve loses power, and with it the speed that goes with that
    power in these rows. It is planted only where the new power is still a usual one.
    """
    shares = np.linspace(0, 1, 101)
    power, speed = rows[["power_kw", "speed_rpm"]].quantile(shares).to_numpy().T
    stretch, names = pd.factorize(rows["stretch"])
    parts = []
    for copy in range(copies):
        for kind, (signal, low, high) in FAULTS.items():
            factor = rng.uniform(low, high, len(names))[stretch]
            part = rows.assign(kind=kind, copy=copy, **{signal: rows[signal] * factor})
            if kind == ALONG:
                before, after = (np.interp(at["power_kw"], power, speed) for at in (rows, part))
                part["speed_rpm"] *= after / before
                part = part[part["power_kw"].groupby(stretch).transform("min") > max(power[5], 0)]
            parts.append(part)
    return pd.concat(parts, ignore_index=True)


def worst(faults: pd.DataFrame) -> pd.DataFrame:
    """Return each planted fault's ``kind``, ``day`` and lowest scores."""
    days = faults.assign(day=faults["time"].dt.tz_localize(None).dt.normalize())
    groups = days.groupby(["kind", "copy", "stretch"], sort=False)
    return groups[["day", *SCORES.values()]].min().reset_index()


def below(rows: pd.DataFrame, column: str, like: pd.DataFrame) -> np.ndarray:
    """Count the rows below each threshold on each day: the columns and index of ``like``."""
    counts = np.zeros((len(like), len(like.columns) + 1))
    first = like.columns.searchsorted(rows[column], "right")
    np.add.at(counts, (like.index.get_indexer(rows["day"]), first), 1)
    return counts.cumsum(axis=1)[:, :-1]


def compare(
    false_alarms: Mapping[str, pd.DataFrame],
    exposure: pd.Series,
    faults: pd.DataFrame,
    rate: float,
    seed: int = 0,
    resamples: int = 1000,
) -> pd.DataFrame:
    """Compare the detectors on the days as they are (row 0), and on resamples of whole days.

    Each resample sets the thresholds afresh.

    Parameters
    ----------
    false_alarms : mapping
        For ``States`` and ``Pooled``, the false alarms on each day (rows) at each threshold.
    exposure : Series
        The length of each day's record, in the unit that ``rate`` is counted in.
    faults : DataFrame
        From :func:`worst`.
    rate : float
        The false alarms that each detector is allowed.

    Returns
    -------
    DataFrame
        For each detector, the percentage found of each kind of fault and of all, and ``needed``:
        its false alarms when it finds the share that is midway between the two detectors'.
    """
    n, rng = len(exposure), np.random.default_rng(seed)
    weights = np.vstack([np.ones(n), rng.multinomial(n, np.full(n, 1 / n), resamples)])
    length, draw = weights @ exposure.to_numpy(), np.arange(len(weights))
    result: dict[tuple[str, str], np.ndarray] = {}
    curves = {}
    for name, column in SCORES.items():
        days = false_alarms[name].loc[exposure.index]
        spent = np.maximum.accumulate(weights @ days.to_numpy(float), axis=1)
        at, found = within_budget(spent, rate * length), {}
        for kind, rows in faults.groupby("kind", sort=False):
            planted = weights @ np.bincount(days.index.get_indexer(rows["day"]), minlength=n)
            hits = weights @ below(rows, column, days)
            found[kind] = hits * (100 / np.where(planted, planted, np.nan))[:, None]
        found[ALL] = np.mean([curve for kind, curve in found.items() if kind != NONE], axis=0)
        result |= {(name, kind): curve[draw, at] for kind, curve in found.items()}
        curves[name] = spent, found[ALL]
    midway = np.mean([result[name, ALL] for name in SCORES], axis=0)
    for name, (spent, overall) in curves.items():
        at = (overall[:, :-1] < midway[:, None] - 1e-9).sum(axis=1)
        result[name, "needed"] = np.where(np.isnan(midway), np.nan, spent[draw, at] / length)
    return pd.DataFrame(result)


def compare_by_episode(
    healthy: pd.DataFrame, faults: pd.DataFrame, per_week: float, seed: int, resamples: int = 1000
) -> pd.DataFrame:
    """Call :func:`compare` on an unbroken record, whose false alarms come in episodes."""
    time = healthy["time"]
    false_alarms = {
        name: episodes_by_day(healthy[column], time, candidate_thresholds(healthy[column]))
        for name, column in SCORES.items()
    }
    days = time.dt.tz_localize(None).dt.normalize()
    weeks = days.value_counts(normalize=True, sort=False) * weeks_of(time)
    return compare(false_alarms, weeks, faults, per_week, seed, resamples)


def estimate(draws: pd.Series) -> Estimate:
    """Return the first draw, with the percentile interval of the others."""
    return Estimate(draws.iloc[0], *draws.iloc[1:].quantile([0.025, 0.975]))


def gains(draws: pd.DataFrame) -> pd.DataFrame:
    """Return the share of each kind of fault that each detector finds, and the gain from states."""
    states, pooled = (draws[name].drop(columns="needed") for name in SCORES)
    rows = {
        kind: (states[kind][0], pooled[kind][0], *estimate(states[kind] - pooled[kind]))
        for kind in states
    }
    columns = ["states_pct", "pooled_pct", "gain_pct", "low", "high"]
    return pd.DataFrame(rows, columns).T.rename_axis("fault")
