"""Scenarios: Gaussian processes for the errors of the forecasts, and Weibull lives."""

from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from scipy.linalg import toeplitz
from scipy.linalg.lapack import dpbsv, dpotrf, dtrtrs
from scipy.stats import qmc

from offing.errors import InputError
from offing.maintenance.checks import numbers, whole_numbers
from offing.maintenance.farm import Site, Tasks

PAST_HOURS = 120
PAST_DAYS = 50
LEAST_PAST_DAYS = PAST_HOURS // 24
MOST_SCENARIOS = 1000
LENGTH_SCALES = np.geomspace(0.1, 1000, 41)
FLOORS = np.array([0.5, 0.1, 0.0])[:, None, None]  # wind, wave, price


@dataclass(frozen=True, eq=False)
class Scenarios:
    """Equally likely futures of wind (m/s), wave height (m) and price (USD/MWh).

    Attributes
    ----------
    hourly : numpy.ndarray
        Today, by series, hour and scenario.
    daily : numpy.ndarray
        The means of the later days, by series, day and scenario.
    """

    hourly: np.ndarray
    daily: np.ndarray


def posterior(
    errors: np.ndarray, noise_variance: np.ndarray, steps: int
) -> tuple[np.ndarray, np.ndarray, float]:
    """Return the mean and covariance of the next errors, and the likeliest length scale.

    The prior has zero mean and a squared-exponential covariance of amplitude 1, whatever the
    unit of the errors.
    """
    errors = numbers("errors", errors, (None,))
    noise_variance = numbers("noise_variance", noise_variance, errors.shape, 0)
    past, steps = len(errors), int(whole_numbers("steps", steps, (), 1))
    if not past:
        raise InputError("errors must hold at least one value.")
    misfits, least_spread = [], np.log(np.maximum(noise_variance, 1e-300)).sum() / 2
    for by_lag in _covariances(past):
        # The matrix is zero beyond a few length scales from its diagonal, so store only that band.
        band = np.empty((len(by_lag), past), order="F")
        band[:] = by_lag[:, None]
        band[0] += noise_variance
        factor, weights, failed = dpbsv(band, errors, lower=True, overwrite_ab=True)
        residual = np.inf if failed else errors @ weights / 2
        misfits.append(np.inf if failed else residual + np.log(factor[0]).sum())
        if residual + least_spread > min(misfits) + past:
            break  # too smooth by far to follow the errors, and a longer scale is smoother still
    if not np.isfinite(min(misfits)):
        raise InputError("errors are too large to fit. Give them in a larger unit.")
    scale = float(LENGTH_SCALES[np.argmin(misfits)])  # the least −log marginal likelihood
    kernel = _kernel(past + steps, scale)
    factor, _ = dpotrf(kernel[:past, :past] + np.diag(noise_variance), lower=True)
    solved, _ = dtrtrs(factor, np.column_stack([errors, kernel[:past, past:]]), lower=True)
    white, link = solved[:, 0], solved[:, 1:]
    return link.T @ white, kernel[past:, past:] - link.T @ link, scale


def point_scenario(record: np.ndarray, day: int, later_days: int) -> Scenarios:
    """Return one scenario, read straight from ``site.forecast`` or ``site.measured``."""
    if np.ndim(record) != 3 or np.shape(record)[::2] != (3, 24):
        raise InputError(f"record must be by 3 series, day and 24 hours, not {np.shape(record)}.")
    day, later_days = whole_numbers("day or later_days", [day, later_days], (2,)).tolist()
    ahead = np.asarray(record, float)[:, day : day + 1 + later_days]
    if ahead.shape[1] <= later_days or not np.isfinite(ahead).all():
        raise InputError(
            f"A plan for day {day} needs data up to day {day + later_days}. "
            "Choose another day, or fewer later_days."
        )
    return Scenarios(ahead[:, 0, :, None], ahead[:, 1:].mean(axis=2, keepdims=True))


def gp_scenarios(site: Site, day: int, later_days: int, count: int, seed: int) -> Scenarios:
    """Return the forecasts less ``count`` sampled errors; with a count of 1, less the mean error.

    Each of the six series has its own process, fitted only to the days before ``day``.
    """
    forecast = point_scenario(site.forecast, day, later_days)
    errors = _past_errors(site, day, count, PAST_DAYS)
    hourly, daily = [], []
    for series, past in enumerate(errors):
        recent, means = past.ravel()[-PAST_HOURS:].tobytes(), past.mean(axis=1).tobytes()
        hourly.append(_paths(recent, 24, count, (seed, day, series), series == 1))
        daily.append(_paths(means, later_days + 1, count, (seed, day, series + 3), series < 2)[1:])
    return _less(forecast, np.array(hourly), np.array(daily))


def marginal_scenarios(
    site: Site, day: int, later_days: int, count: int, seed: int, repeats: int = 1
) -> Scenarios:
    """Return the forecasts less independent normal errors with the spread of all past ones.

    The errors of waves and price are added ``repeats`` times. The authors' code adds them once
    for each turbine.
    """
    forecast = point_scenario(site.forecast, day, later_days)
    spread = _past_errors(site, day, count, day).std(axis=(1, 2), keepdims=True)
    spread[1:] *= np.sqrt(whole_numbers("repeats", repeats, (), 1))
    draws = np.random.default_rng((seed, day, 6)).standard_normal((count, 3, 24 + later_days))
    errors = spread * draws.transpose(1, 2, 0)
    return _less(forecast, errors[:, :24], errors[:, 24:])


def with_history(site: Site, day: int, scenarios: Scenarios, later_days: int) -> Scenarios:
    """Lengthen scenarios to ``later_days``, with daily means that were measured before ``day``.

    Each scenario goes on with its own stretch of the last 50 days, in their order, so that storms
    last as long as they did. The first stretch ends yesterday, and the others are spread evenly.
    """
    _, known, count = scenarios.daily.shape
    past = site.measured[:, max(0, day - PAST_DAYS) : day]
    if later_days <= known or not (measured := np.isfinite(past).all(axis=(0, 2))).any():
        return scenarios
    means = past[:, measured].mean(axis=2)
    shifts = np.arange(count) * means.shape[1] // count
    beyond = means.take(np.arange(known - later_days, 0)[:, None] - shifts, axis=1, mode="wrap")
    return Scenarios(scenarios.hourly, np.concatenate([scenarios.daily, beyond], axis=1))


def weibull_lives(tasks: Tasks, shape: float, count: int, seed: int) -> np.ndarray:
    """Return residual lives in days, by task and scenario, from the same draws every day."""
    _check_count(count)
    if not 0 < shape < np.inf:
        raise InputError(f"The Weibull shape must be a number above 0, not {shape}.")
    draws = np.array([_weibull(seed, int(turbine), shape)[:count] for turbine in tasks.turbine])
    predicted = tasks.predicted_life_days[:, None]
    return np.where(predicted > 0, np.clip(predicted * draws, 1, 1e6), 0.0)


def _check_count(count: int) -> None:
    if not isinstance(count, int | np.integer) or not 1 <= count <= MOST_SCENARIOS:
        raise InputError(f"scenarios must be an integer from 1 to {MOST_SCENARIOS}, not {count}.")


def _past_errors(site: Site, day: int, count: int, days: int) -> np.ndarray:
    _check_count(count)
    window = slice(max(0, day - days), day)
    errors = site.forecast[:, window] - site.measured[:, window]
    if day < LEAST_PAST_DAYS or np.isnan(errors).any():
        raise InputError(
            f"Scenarios for day {day} need measurements up to the day before, and at least "
            f"{LEAST_PAST_DAYS} days of them."
        )
    return errors


def _less(forecast: Scenarios, hourly: np.ndarray, daily: np.ndarray) -> Scenarios:
    return Scenarios(
        np.maximum(forecast.hourly - hourly, FLOORS), np.maximum(forecast.daily - daily, FLOORS)
    )


def _paths(errors: bytes, steps: int, count: int, seed: tuple, smoothest: bool) -> np.ndarray:
    """Sample error paths, by step and scenario. The errors come as bytes, which a cache can key."""
    mean, factor, flattest = _fit(errors, steps, seed, smoothest)
    if count == 1:
        return mean
    if smoothest:
        return mean + factor @ _sobol_normals(steps)[:, flattest[:count]]
    return mean + factor @ np.random.default_rng((*seed, 1)).standard_normal((count, steps)).T


@lru_cache(maxsize=16384)
def _fit(errors: bytes, steps: int, seed: tuple, ranked: bool) -> tuple[np.ndarray, ...]:
    """Return the mean, a Cholesky factor and, if ``ranked``, the Sobol paths from flattest up."""
    past = np.frombuffer(errors)
    noise_variance = np.random.default_rng(seed).random(len(past)) ** 2 + 1e-10
    mean, covariance, _ = posterior(past, noise_variance, steps)
    mean, factor = mean[:, None], np.linalg.cholesky(covariance + 1e-6 * np.eye(steps))
    wobble = (mean + factor @ _sobol_normals(steps)).var(axis=0) if ranked else []
    return mean, factor, np.argsort(wobble, kind="stable").astype(np.int16)


@lru_cache(maxsize=64)
def _covariances(size: int) -> list[np.ndarray]:
    """Return each length scale's covariance by lag, cut off before products would underflow."""
    by_lag = np.exp(-0.5 * (np.arange(size) / LENGTH_SCALES[:, None]) ** 2)
    return [row[row >= 1e-20] for row in by_lag]


@lru_cache(maxsize=128)
def _kernel(size: int, scale: float) -> np.ndarray:
    by_lag = np.exp(-0.5 * (np.arange(size) / scale) ** 2)
    return toeplitz(np.where(by_lag < 1e-20, 0, by_lag))


@cache
def _sobol_normals(steps: int) -> np.ndarray:
    first, second = qmc.Sobol(2, scramble=False).fast_forward(1).random(steps * MOST_SCENARIOS).T
    return (np.sqrt(-2 * np.log(first)) * np.cos(2 * np.pi * second)).reshape(steps, -1)


@lru_cache(maxsize=1024)
def _weibull(seed: int, turbine: int, shape: float) -> np.ndarray:
    return np.random.default_rng((seed, turbine, 7)).weibull(shape, MOST_SCENARIOS)
