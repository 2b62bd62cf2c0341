"""Alarms counted as an operator meets them: a burst of them is one episode."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from offing.anomaly.checks import as_numbers, as_scores, as_times, check_count
from offing.errors import InputError

EPISODE_GAP = pd.Timedelta(minutes=30)  # alarms no further apart than this share an episode
MEMORY_WEEKS = 13


def episode_starts(scores: ArrayLike, times: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Return two ends for each row: it starts an episode at thresholds in (first, second].

    A row starts an episode if it alarms and nothing in the half-hour before it does. The
    ``times`` must increase.
    """
    low, index = as_scores(scores), as_times(times, "times")
    if len(low) != len(index) or not (index.is_monotonic_increasing and index.is_unique):
        raise InputError("times must increase, with one for each score. Sort the rows by time.")
    before = pd.Series(np.nan_to_num(low), index).rolling(EPISODE_GAP, closed="left").min()
    return low, np.maximum(low, before.fillna(np.inf).to_numpy())


def count_episodes(scores: ArrayLike, times: ArrayLike, thresholds: ArrayLike) -> np.ndarray:
    """Return the number of episodes at each threshold. A score below a threshold alarms."""
    levels = as_scores(thresholds, "thresholds")
    low, high = (np.sort(ends).searchsorted(levels) for ends in episode_starts(scores, times))
    return low - high


def weeks_of(times: ArrayLike) -> float:
    """Return how many weeks of running the rows cover, each lasting their usual step."""
    index = as_times(times, "times")
    steps = np.diff(np.sort(index.values))
    steps = steps[steps > np.timedelta64(0, "s")] / np.timedelta64(1, "W")
    if not len(steps):
        raise InputError("times must hold two or more different times, to show their step.")
    return float((len(steps) + 1) * np.median(steps))


def episode_threshold(healthy_scores: ArrayLike, times: ArrayLike, per_week: float) -> float:
    """Return the threshold above which healthy scores first exceed a budget of episodes a week.

    At high thresholds episodes run together, so their number has a peak. A budget beyond that
    gives the threshold of the peak.
    """
    return float(episode_thresholds(healthy_scores, times, [per_week])[0])


def episode_thresholds(scores: ArrayLike, times: ArrayLike, budgets: ArrayLike) -> np.ndarray:
    """Return :func:`episode_threshold` for each of several budgets."""
    per_week = as_numbers(budgets, "The budget")
    if (per_week < 0).any():
        raise InputError(f"The budget is {per_week.min()} episodes a week. Give zero or more.")
    levels = np.unique(as_scores(scores, "healthy_scores", least=2))
    return levels[within_budget(count_episodes(scores, times, levels), per_week * weeks_of(times))]


def episodes_by_day(scores: ArrayLike, times: ArrayLike, thresholds: ArrayLike) -> pd.DataFrame:
    """Return the episodes that start on each day (rows) at each rising threshold (columns)."""
    levels = as_scores(thresholds, "thresholds")
    if (levels[1:] < levels[:-1]).any():
        raise InputError("thresholds must rise. Sort them.")
    day, days = _days(times)
    changes = np.zeros((len(days), len(levels) + 1), dtype=int)
    for ends, sign in zip(episode_starts(scores, times), (1, -1), strict=True):
        np.add.at(changes, (day, levels.searchsorted(ends, "right")), sign)
    return pd.DataFrame(changes.cumsum(axis=1)[:, :-1], days, levels)


def candidate_thresholds(scores: ArrayLike) -> np.ndarray:
    """Return the 500 lowest scores, and as many again spread over the rest."""
    return _thinned(np.unique(as_scores(scores, least=1)))


def _thinned(levels: np.ndarray) -> np.ndarray:
    return np.concatenate([levels[:500], levels[500 :: max(1, len(levels) // 500)]])


def within_budget(counts: np.ndarray, allowed: ArrayLike) -> np.ndarray:
    """Return the last place in each row of counts before they first exceed what is ``allowed``."""
    most = np.maximum.accumulate(counts, axis=-1)
    last = (most <= np.asarray(allowed)[..., None] + 1e-9).sum(axis=-1) - 1
    return np.clip(last, 0, most.argmax(axis=-1))


def tracking_thresholds(
    scores: ArrayLike, times: ArrayLike, n_train: int, per_week: float
) -> np.ndarray:
    """Return a threshold for each row after the first ``n_train``, set again every day.

    A threshold that suited a calm month overspends in a stormy one. So each day's is the
    :func:`episode_threshold` of the last 13 weeks' scores, for a budget that would make up within a
    week for what has been overspent or saved since training. It never falls below the lowest
    training score, so a fault cannot hide a later reading that is stranger than all of training.

    Parameters
    ----------
    scores, times : array_like
        The whole record, in order of time. The scores of training must be held out.
    n_train : int
        How many of the rows are training.
    per_week : float
        The budget, in episodes a week of running.
    """
    values, index = as_scores(scores), as_times(times, "times")
    check_count(n_train, "n_train", 2)
    if not n_train <= len(values) == len(index):
        raise InputError("Give one time for each score, and an n_train no more than their number.")
    level = episode_threshold(values[:n_train], index[:n_train], per_week)
    low, high = episode_starts(values, index)
    step = weeks_of(index[:n_train]) / n_train
    day = _days(index)[0]
    thresholds, spent, floor = np.full(len(values), level), 0.0, low[:n_train].min()
    starts = np.unique([n_train, *np.flatnonzero(np.diff(day[n_train:])) + n_train + 1])
    for start, end in zip(starts, [*starts[1:], len(values)], strict=True):
        if start > n_train:
            saved = per_week * (start - n_train) * step - spent
            budget = np.clip(per_week + saved, 0, 2 * per_week)
            recent = slice(max(0, start - round(MEMORY_WEEKS / step) - 1), start)
            lows, highs = np.sort(low[recent]), np.sort(high[recent])
            levels = _thinned(lows)
            counts = lows.searchsorted(levels) - highs.searchsorted(levels)
            level = max(levels[within_budget(counts, budget * len(lows) * step)], floor)
        thresholds[start:end] = level
        spent += np.count_nonzero((low[start:end] < level) & (level <= high[start:end]))
    return thresholds[n_train:]


def _days(times: ArrayLike) -> tuple[np.ndarray, pd.DatetimeIndex]:
    return pd.factorize(as_times(times, "times").tz_localize(None).normalize())
