"""Judging the results: paired comparisons of strategies, and the calibration of scenarios."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import fft

from offing.errors import InputError
from offing.intervals import Estimate, student_interval
from offing.maintenance.checks import numbers, whole_numbers
from offing.maintenance.farm import SERIES, Site
from offing.maintenance.scenarios import gp_scenarios, point_scenario
from offing.maintenance.simulation import METRICS
from offing.parallel import progress

LEVELS = np.arange(1, 10) / 10


def overlap_interval(values: np.ndarray, overlap: float) -> Estimate:
    """Return a mean and its 95% interval, from values in time order that overlap.

    The variance comes from the series' slowest cosine waves, which overlap hardly dampens: those
    whose half-period covers two runs or more. Their number is the degrees of freedom of
    Student's t. With no overlap this is the ordinary interval; with no such wave it is NaN.

    Parameters
    ----------
    values : numpy.ndarray
        One value for each experiment.
    overlap : float
        The length of a run over the time between starts.
    """
    values, overlap = _series(values), float(numbers("overlap", overlap, (), 0))
    count, mean = len(values), float(np.mean(values))
    waves = count - 1 if overlap <= 1 else int(count / (2 * overlap))
    if waves < 1:
        return Estimate(mean, np.nan, np.nan)
    amplitudes = fft.dct(values, norm="ortho")[1 : waves + 1]
    return student_interval(mean, np.mean(amplitudes**2) / count, waves)


def moving_block_interval(values: np.ndarray, length: int, overlap: float = 1.0) -> Estimate:
    """Return a mean and its 95% interval, by resampling blocks of ``length`` neighbouring values.

    Blocks start anywhere and wrap round the end. The variance over all such resamples has a closed
    form, so nothing is drawn. It is raised by the share that the blocks' edges cut off, if each run
    spans ``overlap`` starts. Student's t allows for there being few blocks: with blocks of one
    this is the ordinary interval, and with fewer than two blocks it is NaN.
    """
    values, length = _series(values), int(whole_numbers("length", length, (), 1))
    overlap = float(numbers("overlap", overlap, (), 1, length))
    count, mean = len(values), float(values.mean())
    if count < 2 * length:
        return Estimate(mean, np.nan, np.nan)
    blocks = values.take(np.arange(count)[:, None] + np.arange(length), mode="wrap").mean(axis=1)
    kept = 1 - (overlap - 1 / overlap) / (3 * length)
    degrees = min(round(1.5 * (count / length - 1)), count - 1)
    return student_interval(mean, blocks.var() * length / (count - length) / kept, degrees)


def _series(values: np.ndarray) -> np.ndarray:
    if not len(values := numbers("values", values, (None,))):
        raise InputError("An interval needs at least one value.")
    return values


def complete_experiments(runs: pd.DataFrame) -> pd.DataFrame:
    """Return the runs of those experiments that every strategy finished."""
    return runs[~runs["start_day"].isin(runs.loc[~runs["finished"].astype(bool), "start_day"])]


def compare(
    runs: pd.DataFrame,
    reference: str = "STOCHOS",
    metrics: Sequence[str] = METRICS,
    block_runs: float = 3.0,
) -> pd.DataFrame:
    """Compare every strategy with a reference, over the experiments that all of them finished.

    Runs that overlap share their weather, so the intervals resample blocks of start days that are
    ``block_runs`` times as long as a run.

    Returns
    -------
    pandas.DataFrame
        By ``strategy`` and ``metric``: the ``mean`` and ``median``; the mean ``excess`` over the
        reference in the same experiment, with its 95% interval from ``low`` to ``high``; and the
        shares of experiments in which the strategy is ``above`` and ``below`` the reference.
    """
    if missing := {"strategy", "start_day", "days", "finished", *metrics} - set(runs):
        raise InputError(f"runs lacks the columns {', '.join(sorted(missing))}.")
    if (pd.crosstab(runs["start_day"], runs["strategy"]).to_numpy() != 1).any():
        raise InputError("runs must hold every strategy exactly once for each start_day.")
    kept = complete_experiments(runs)
    if kept.empty:
        raise InputError(
            "The data ended before every strategy had finished, in each experiment. Start earlier "
            "(first_day), shorten the lives or repairs, or raise the access limits or the crews."
        )
    groups = {name: group.sort_values("start_day") for name, group in kept.groupby("strategy")}
    if reference not in groups:
        raise InputError(f"No strategy in runs is '{reference}'. Choose from {', '.join(groups)}.")
    base = groups[reference]
    spacing = np.diff(base["start_day"]).mean() if len(base) > 1 else np.inf
    rows = []
    for strategy in runs["strategy"].unique():
        group = groups[strategy]
        overlap = np.maximum(group["days"].to_numpy(), base["days"].to_numpy()).mean() / spacing
        length = (
            int(np.ceil(numbers("block_runs", block_runs, (), 1) * overlap)) if overlap > 1 else 1
        )
        for metric in metrics:
            values = numbers(f"{metric} of {strategy}", group[metric])
            excess = values - base[metric].to_numpy(float)
            shares = np.mean(excess > 1e-6), np.mean(excess < -1e-6)
            centres = values.mean(), np.median(values)
            interval = moving_block_interval(excess, length, max(overlap, 1))
            rows.append((strategy, metric, *centres, *interval, *shares))
    columns = ["strategy", "metric", "mean", "median", "excess", "low", "high", "above", "below"]
    return pd.DataFrame(rows, columns=columns).set_index(["strategy", "metric"])


def calibration(
    site: Site, days: Sequence[int] | np.ndarray, later_days: int, count: int, seed: int = 0
) -> pd.DataFrame:
    """Check the Gaussian-process scenarios of some days against what was then measured.

    Returns
    -------
    pandas.DataFrame
        By ``step`` (hourly or daily) and ``series``: the scenarios' ``spread`` (standard
        deviation), the root-mean-square ``error`` of their mean and the raw ``forecast_error``;
        then ``inside_10`` to ``inside_90``, the share of measurements in each central band.
    """
    if count < 19:
        raise InputError(f"A 90% band needs at least 19 scenarios, not {count}.")
    if not len(days):
        raise InputError("days must list at least one day to check.")
    drawn = [gp_scenarios(site, d, later_days, count, seed) for d in progress(days, "Calibration")]
    truth = [point_scenario(site.measured, day, later_days) for day in days]
    raw = [point_scenario(site.forecast, day, later_days) for day in days]
    rows = []
    for step in ("hourly", "daily"):
        stacked = [
            np.concatenate([getattr(one, step) for one in kind], axis=1)
            for kind in (drawn, truth, raw)
        ]
        for series, paths, measured, forecast in zip(SERIES, *stacked, strict=True):
            row = {
                "step": step,
                "series": series,
                "spread": np.sqrt(paths.var(axis=1, ddof=1).mean()),
                "error": np.sqrt(np.mean((paths.mean(axis=1) - measured[:, 0]) ** 2)),
                "forecast_error": np.sqrt(np.mean((forecast - measured) ** 2)),
            }
            # With these plotting positions, a finite sample from the truth covers the level.
            ends = np.quantile(
                paths, [0.5 - LEVELS / 2, 0.5 + LEVELS / 2], axis=1, method="weibull"
            )
            inside = ((ends[0] <= measured[:, 0]) & (measured[:, 0] <= ends[1])).mean(axis=1)
            rows.append(row | {f"inside_{10 * k}": share for k, share in enumerate(inside, 1)})
    return pd.DataFrame(rows).set_index(["step", "series"])
