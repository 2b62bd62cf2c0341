"""The context: wave energy flux, its sea states, and its alignment with the turbine's clock."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from offing.anomaly.checks import as_numbers, as_points, as_times, check_count, in_utc
from offing.errors import InputError

EDGES_KW_M = (5.0, 15.0, 25.0, 40.0)


def wave_energy_flux(hs_m: ArrayLike, tp_s: ArrayLike, alpha: float = 0.9) -> np.ndarray:
    """Return the flux in kW per metre of crest (the paper's equations 1 and 2)."""
    height, period = as_numbers(hs_m, "hs_m", missing=True), as_numbers(tp_s, "tp_s", missing=True)
    clash = any(1 != m != n != 1 for m, n in zip(height.shape, period.shape, strict=False))
    if 1 not in (height.size, period.size) and (clash or height.ndim != period.ndim):
        raise InputError(f"hs_m has shape {height.shape} and tp_s {period.shape}. Make them agree.")
    if not 0 < alpha < np.inf:
        raise InputError(f"alpha is {alpha}. Give the ratio of energy period to peak period.")
    if (height < 0).any() or (period < 0).any():
        raise InputError("hs_m and tp_s cannot be negative. Give a missing value as NaN.")
    return 0.49 * height**2 * alpha * period


def sea_state(flux_kw_m: ArrayLike, edges_kw_m: Sequence[float] = EDGES_KW_M) -> np.ndarray:
    """Return each flux's state, from 0 for WEF 1, or −1 where the flux is missing.

    A flux on an edge belongs to the state above it.
    """
    if not (np.diff([0.0, *edges_kw_m, np.inf]) > 0).all():
        raise InputError(f"edges_kw_m is {list(edges_kw_m)}. Give positive, increasing fluxes.")
    flux = _as_flux(flux_kw_m)
    edges = np.asarray(edges_kw_m, dtype=float) * (1 - 1e-7)  # on the edge, in single precision
    return np.where(np.isnan(flux), -1, np.searchsorted(edges, flux, side="right"))


def _as_flux(flux_kw_m: ArrayLike) -> np.ndarray:
    flux = as_numbers(flux_kw_m, "flux_kw_m", missing=True)
    if (flux < 0).any():
        raise InputError("flux_kw_m cannot be negative. Give a missing value as NaN.")
    return flux


def _in_time(values: pd.Series, name: str) -> pd.Series:
    """Return the values that are present, in order of time."""
    if not isinstance(values, pd.Series):
        raise InputError(f"{name} must be a pandas Series that is indexed by time.")
    times = in_utc(as_times(values.index, f"The index of {name}"))
    return pd.Series(as_numbers(values, name, missing=True), times).dropna().sort_index()


def interpolate_flux(flux_kw_m: pd.Series, times: ArrayLike, max_gap_h: float = 6.0) -> np.ndarray:
    """Interpolate a flux, indexed by time, linearly to ``times`` (section 5.4).

    The result is NaN outside the record, and inside a gap longer than ``max_gap_h``.
    """
    return _interpolate(_flux_record(flux_kw_m), as_times(times, "times"), max_gap_h)


def _flux_record(flux_kw_m: pd.Series) -> pd.Series:
    known = _in_time(flux_kw_m, "flux_kw_m")
    if (clash := known.index.duplicated() & ~np.isclose(known, known.shift(), atol=0)).any():
        raise InputError(f"flux_kw_m has two values at {known.index[clash][0]}. Keep one.")
    return known


def _interpolate(known: pd.Series, wanted: pd.DatetimeIndex, max_gap_h: float = 6.0) -> np.ndarray:
    if not max_gap_h >= 0:
        raise InputError(f"max_gap_h is {max_gap_h}. Give zero or more hours.")
    if known.empty or wanted.empty:
        return np.full(len(wanted), np.nan)
    if (known.index.tz is None) != (wanted.tz is None):
        raise InputError("Only one of the two records has a time zone. Give both one, or neither.")
    hours, at = (
        ((t - known.index[0]) / pd.Timedelta("1h")).to_numpy() for t in (known.index, wanted)
    )
    before = np.maximum(np.searchsorted(hours, at, side="right") - 1, 0)
    after = np.minimum(np.searchsorted(hours, at), len(hours) - 1)
    flux = np.interp(at, hours, known.to_numpy(), left=np.nan, right=np.nan)
    return np.where(hours[after] - hours[before] <= max_gap_h + 1e-9, flux, np.nan)


def cross_correlation(
    flux_kw_m: pd.Series, power_kw: pd.Series, max_lag_h: int = 24, seed: int = 0
) -> pd.DataFrame:
    """Correlate hourly mean power with the flux some hours earlier (section 5.2).

    Both series are indexed by time. Returns, for each ``lag_h``, Pearson's ``correlation`` and
    ``peak_share``: how often that lag is the peak when whole weeks are resampled. The
    correlation is NaN where a series is constant, or the two share fewer than 12 hours.
    """
    check_count(max_lag_h, "max_lag_h", 0)
    check_count(seed, "seed", 0)
    flux, power = _flux_record(flux_kw_m), _in_time(power_kw, "power_kw")
    if power.empty:
        raise InputError("power_kw has no values. Give some hours of power.")
    hours = power.index.floor("h")
    times = pd.DatetimeIndex(power.index.to_series().groupby(hours).mean())
    flux, power = _standard(flux), _standard(power).groupby(hours).mean()
    lags = pd.RangeIndex(-max_lag_h, max_lag_h + 1, name="lag_h")
    x = np.array([_interpolate(flux, times - pd.Timedelta(hours=lag)) for lag in lags])
    present = np.isfinite(x)
    x, y = np.where(present, x, 0.0), present * power.to_numpy()

    weeks, week = np.unique((times - times.min()).days // 7, return_inverse=True)
    sums = np.array([present, x, y, x * x, y * y, x * y]) @ np.eye(len(weeks))[week]
    draws = np.random.default_rng(seed).multinomial(len(weeks), [1 / len(weeks)] * len(weeks), 1000)
    n, sx, sy, sxx, syy, sxy = sums @ np.vstack([np.ones(len(weeks)), draws]).T
    spread_x, spread_y = n * sxx - sx**2, n * syy - sy**2
    varies = (n >= 12) & (spread_x > 1e-9 * sx**2) & (spread_y > 1e-9 * sy**2)
    r = (n * sxy - sx * sy) / np.sqrt(np.where(varies, spread_x * spread_y, np.nan))
    peaks = np.bincount(np.nan_to_num(r[:, 1:], nan=-1).argmax(axis=0), minlength=len(lags))
    return pd.DataFrame({"correlation": r[:, 0], "peak_share": peaks / len(draws)}, index=lags)


def _standard(values: pd.Series) -> pd.Series:
    """Centre and scale a series, so that its sums of squares lose no digits."""
    centred = values - values.median()
    return centred / (centred.abs().max() or 1.0)


def scatter_residuals(response: ArrayLike, hs_m: ArrayLike, tp_s: ArrayLike) -> np.ndarray:
    """Return what a power law in wave height and period leaves unexplained of ln ``response``.

    For chamber pressure, the root mean square of the result is the *scatter*: how loosely the
    reported sea fixes what the turbine feels. It is scaled up for the three fitted constants.
    """
    columns = [
        as_numbers(*pair) for pair in ((response, "response"), (hs_m, "hs_m"), (tp_s, "tp_s"))
    ]
    n = columns[0].size
    if n < 4 or any(column.shape != (n,) or (column <= 0).any() for column in columns):
        raise InputError("response, hs_m and tp_s need equally many values above zero: 4 or more.")
    logs = np.log(columns).T
    logs -= logs.mean(axis=0)
    slopes = np.linalg.lstsq(logs[:, 1:], logs[:, 0])[0]
    return (logs[:, 0] - logs[:, 1:] @ slopes) * np.sqrt(n / (n - 3))


def _gains(points: np.ndarray, part: np.ndarray, size: int, least: int) -> np.ndarray:
    """Return the log-likelihood, less a constant, of one Gaussian for the parts from i up to j."""
    centred = points - points.mean(axis=0)
    whitened = np.linalg.svd(centred / np.maximum(abs(centred).max(axis=0), 1e-300), False)[0]
    extended = np.column_stack([np.ones(len(points)), whitened * np.sqrt(len(points))])
    sums = np.cumsum([extended[part == i].T @ extended[part == i] for i in range(-1, size - 1)], 0)
    moments = sums[None, :] - sums[:, None]
    counts = moments[..., 0, 0]
    # The determinant of the mean products of (1, x) is that of the covariance of x.
    spreads = np.linalg.eigvalsh(moments / np.maximum(counts, 1)[..., None, None])
    sound = (counts >= least) & (spreads[..., 0] > 1e-12)  # or else a signal is stuck
    log_det = np.log(np.maximum(spreads, 1e-12)).sum(axis=-1)
    return -np.where(sound, log_det, np.inf) * np.maximum(counts, 1) / 2


def learn_edges(
    x: ArrayLike, flux_kw_m: ArrayLike, n_states: int = 5, min_points: int = 200, cuts: int = 40
) -> tuple[float, ...]:
    """Return the edges of the sea states that best separate the turbine's behaviour.

    The edges are chosen among ``cuts`` quantiles of the flux, to maximise the likelihood of ``x``
    with one Gaussian in each state. Dynamic programming finds the exact optimum. There are fewer
    than ``n_states`` states if that many cannot each hold ``min_points``.
    """
    points, flux = as_points(x), _as_flux(flux_kw_m)
    if flux.shape != (len(points),):
        raise InputError(f"x has {len(points)} rows and flux_kw_m {flux.size}. Give one of each.")
    check_count(n_states, "n_states", 1)
    check_count(min_points, "min_points", 0)
    check_count(cuts, "cuts", 1)
    points, flux = points[np.isfinite(flux)], flux[np.isfinite(flux)]
    if len(flux) < 2 * max(min_points, 1) or not np.ptp(points, axis=0).all():
        return ()
    inner = np.unique(np.quantile(flux, np.arange(1, cuts) / cuts))
    bounds = np.array([-np.inf, *inner[inner > 0], np.inf])
    gain = _gains(points, bounds.searchsorted(flux, "right") - 1, len(bounds), max(min_points, 2))

    # best[j] is the greatest gain from the states so far, if they end at bounds[j].
    best = gain[0]
    paths: list[tuple[float, ...]] = [()] * len(bounds)
    for _ in range(n_states - 1):
        totals = best[:, None] + gain
        if totals[:, -1].max() == -np.inf:
            break
        best, paths = totals.max(axis=0), [(*paths[i], float(bounds[i])) for i in totals.argmax(0)]
    return paths[-1]
