"""The Weibull baseline (equation 4), alone or fitted jointly with the covariates."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from offing.errors import InputError
from offing.spares.checks import finite
from offing.spares.likelihood import (
    Derivatives,
    NoEstimate,
    as_names,
    maximise,
    standardise,
    unpack,
)

LEAST_SHAPE = 0.02


@dataclass(frozen=True)
class Weibull:
    """Equation 1 with a Weibull baseline. Ages are in the unit of ``scale``.

    Attributes
    ----------
    shape, scale : float
        The paper's α and T, for a unit whose covariates are all zero.
    covariates : tuple of str
        The names that order ``coef``.
    coef : numpy.ndarray
        The paper's β.
    se : numpy.ndarray or None
        After a fit, the standard errors of the shape, of the *logarithm* of the scale, and of
        each coefficient.
    """

    shape: float
    scale: float
    covariates: tuple[str, ...] = ()
    coef: np.ndarray = field(default_factory=lambda: np.zeros(0))
    se: np.ndarray | None = None

    def __post_init__(self) -> None:
        if not (0 < self.shape < np.inf and 0 < self.scale < np.inf):
            raise InputError("A Weibull model's shape and scale must be positive and finite.")
        if np.shape(self.coef) != (len(self.covariates),) or not np.isfinite(self.coef).all():
            raise InputError("A Weibull model needs one finite coefficient for each covariate.")

    def baseline_hazard(self, age: ArrayLike) -> np.ndarray:
        """Return the failure rate at each age, with every covariate zero."""
        return self.shape / self.scale * (_ages(age) / self.scale) ** (self.shape - 1)

    def cumulative_hazard(self, age: ArrayLike) -> np.ndarray:
        """Return the integral of the baseline hazard from new to each age."""
        return (_ages(age) / self.scale) ** self.shape


def _ages(age: ArrayLike) -> np.ndarray:
    ages = np.asarray(age, dtype=float)
    if not ((ages >= 0) & (ages < np.inf)).all():
        raise InputError("A Weibull model needs every age to be finite, and zero or more.")
    return ages


def failure_probability(model: Weibull, units: pd.DataFrame, lead_time: float) -> np.ndarray:
    """Return each working unit's chance of failing within the lead time, given its ``age``.

    The covariates, which are further columns of ``units``, stay as they are now. A unit with a
    missing covariate gets NaN.
    """
    age = _ages(finite(units, "age"))
    if not 0 < lead_time < np.inf:
        raise InputError(f"The lead time must be positive and finite, not {lead_time}.")
    pairs = zip(model.coef, model.covariates, strict=True)
    log_ratio = sum(beta * finite(units, name, gaps=True) for beta, name in pairs)
    with np.errstate(over="ignore", divide="ignore"):
        # Equation 4a in logarithms, so that an old unit's two cumulative hazards do not cancel.
        share_ahead = -np.expm1(-model.shape * np.log1p(lead_time / age))
        log_ahead = model.shape * np.log((age + lead_time) / model.scale) + np.log(share_ahead)
        return -np.expm1(-np.exp(log_ahead + log_ratio))


def fit_weibull(intervals: pd.DataFrame, covariates: Sequence[str] = ()) -> Weibull:
    """Fit shape, scale and coefficients together by maximum likelihood.

    The intervals are those of `fit_cox`, with ages counted from new. The best scale has a closed
    form, and what remains is concave in the shape and the coefficients. With no covariates this
    is the paper's separately fitted baseline.
    """
    names = as_names(covariates)
    start, stop, event, columns = unpack(intervals, names)
    if start.min() < 0:
        raise InputError("A Weibull model counts age from new, so no 'start' may be negative.")
    x, centre, spread = standardise(columns, names, np.ones_like(event))
    unit, failures = stop.max(), event.sum()
    entered = start > 0
    log_start, log_stop = np.log(np.where(entered, start, unit) / unit), np.log(stop / unit)
    at_failures = np.append(log_stop[event].sum(), x[:, event].sum(axis=1))

    def moments(point: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        """Return the log of total exposure, and the mean and covariance of (log age, x) in it."""
        shape = point[0]
        log_risk = point[1:] @ x
        shift = log_risk.max()
        risk = np.exp(log_risk - shift)
        upper, lower = risk * np.exp(shape * log_stop), risk * np.exp(shape * log_start) * entered
        mass = upper - lower
        total = mass.sum()
        upper, lower = upper * log_stop, lower * log_start
        first = upper - lower - mass / shape
        second = np.empty((len(point), len(point)))
        second[0, 0] = upper @ log_stop - lower @ log_start - 2 * first.sum() / shape
        second[0, 1:] = second[1:, 0] = x @ first
        second[1:, 1:] = (x * mass) @ x.T
        mean = np.append(first.sum(), x @ mass) / total
        return np.log(total / shape) + shift, mean, second / total - np.outer(mean, mean)

    def profile(point: np.ndarray) -> Derivatives:
        log_exposure, mean, covariance = moments(point)
        value = point @ at_failures - failures * log_exposure if point[0] > LEAST_SHAPE else -np.inf
        return value, at_failures - failures * mean, failures * covariance

    guess = np.append(1.0, np.zeros(len(names)))
    point, _, covariance, _ = maximise(profile, guess, ("age", *names))
    shape, coef = point[0], point[1:] / spread
    log_exposure, mean, _ = moments(point)
    log_scale = (log_exposure + np.log(shape / failures) + coef @ centre) / shape
    if abs(log_scale) > 500:
        raise NoEstimate("The baseline is out of range. Shift the covariates to lie nearer zero.")
    slope = (mean + np.append(1 / shape - log_scale, centre / spread)) / shape
    scale_error = np.sqrt(slope @ covariance @ slope + 1 / (failures * shape**2))
    se = np.insert(np.sqrt(np.diag(covariance)) / np.append(1, spread), 1, scale_error)
    return Weibull(float(shape), float(unit * np.exp(log_scale)), names, coef, se)
