"""Estimates with 95% intervals, for the kinds of dependence that the chapters meet."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats


class Estimate(NamedTuple):
    """A value and the ends of its 95% interval."""

    value: float
    low: float
    high: float


def mean_interval(values: ArrayLike, groups: ArrayLike | None = None) -> Estimate:
    """Return a mean and Student's interval. A single draw gives an infinite interval.

    Parameters
    ----------
    values : array_like
        Such as the paired differences between two policies.
    groups : array_like, optional
        A label for each value, such as its day. Each group, of whatever size, then counts as one
        independent draw. By default each value does.
    """
    sample = pd.Series(np.asarray(values, dtype=float))
    mean = float(sample.mean(skipna=False))
    sums = (sample - mean).groupby(sample.index if groups is None else np.asarray(groups)).sum()
    if len(sums) < 2:
        return Estimate(mean, -np.inf, np.inf)
    variance = (sums**2).sum() * len(sums) / (len(sums) - 1) / len(sample) ** 2
    return student_interval(mean, variance, len(sums) - 1)


def jackknife_interval(value: float, refits: ArrayLike) -> Estimate:
    """Return an interval about a value, from what it becomes with each fold left out in turn."""
    sample = np.asarray(refits, dtype=float)
    return student_interval(value, sample.var() * (len(sample) - 1), len(sample) - 1)


def block_interval(values: ArrayLike, blocks: ArrayLike, seed: int = 0) -> Estimate:
    """Return a mean and a percentile interval, from resampling whole blocks of values."""
    groups = pd.Series(np.asarray(values, dtype=float)).groupby(np.asarray(blocks))
    sums, sizes = groups.sum().to_numpy(), groups.size().to_numpy()
    draws = np.random.default_rng(seed).integers(len(sums), size=(2000, len(sums)))
    low, high = np.quantile(sums[draws].sum(axis=1) / sizes[draws].sum(axis=1), [0.025, 0.975])
    return Estimate(float(sums.sum() / sizes.sum()), float(low), float(high))


def share_interval(flags: ArrayLike) -> Estimate:
    """Return the share of independent flags that are true, and its exact interval."""
    sample = np.asarray(flags, dtype=bool)
    low, high = stats.binomtest(int(sample.sum()), len(sample)).proportion_ci()
    return Estimate(float(sample.mean()), float(low), float(high))


def student_interval(value: float, variance: float, degrees: int) -> Estimate:
    """Return the interval about a value whose variance has so many degrees of freedom."""
    reach = float(stats.t.ppf(0.975, degrees) * np.sqrt(variance))
    return Estimate(float(value), float(value) - reach, float(value) + reach)


def summarise(
    frame: pd.DataFrame,
    by: str | Sequence[str],
    value: str,
    interval: Callable[..., Estimate] = mean_interval,
    groups: str | None = None,
) -> pd.DataFrame:
    """Return the columns ``value``, ``low`` and ``high``, indexed by ``by`` in the frame's order.

    Parameters
    ----------
    frame : DataFrame
        Tidy, with a row for each draw.
    by : str or list of str
        The columns that name what is estimated, such as a policy.
    value : str
        The column to average.
    interval : callable
        One of this module's functions.
    groups : str, optional
        A column to give it as its second argument, such as the day.
    """
    parts = frame.groupby(by, sort=False, observed=True)
    rows = [interval(part[value], *([part[groups]] if groups else [])) for _, part in parts]
    return pd.DataFrame(rows, parts.size().index, Estimate._fields)


def paired(
    frame: pd.DataFrame, by: str, value: str, against: str, on: str | Sequence[str]
) -> pd.DataFrame:
    """Return the other rows, each with its ``value`` less that of ``against`` in the same draw.

    ``by`` is the column that names the rivals, and ``on`` the columns that name a draw.
    """
    keys = [on] if isinstance(on, str) else list(on)
    own = frame[by] == against
    base = frame.loc[~own, keys].merge(frame.loc[own, [*keys, value]], "left", keys, validate="m:1")
    return frame[~own].assign(**{value: frame.loc[~own, value] - base[value].to_numpy()})


def estimate_of(row: pd.Series) -> Estimate:
    """Return a row of :func:`summarise` as an estimate."""
    return Estimate(*(float(row[name]) for name in Estimate._fields))
