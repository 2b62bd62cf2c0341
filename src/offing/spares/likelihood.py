"""What the Cox and Weibull fits share: checked intervals, and Newton's method."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
from scipy.linalg import LinAlgError, cho_factor, cho_solve

from offing.errors import InputError
from offing.spares.checks import finite, spans

Derivatives = tuple[float, np.ndarray, np.ndarray]  # log-likelihood, score, information


class NoEstimate(InputError):
    """The intervals are well formed, but they do not determine the model."""


def as_names(covariates: Sequence[str]) -> tuple[str, ...]:
    """Return covariate names as a tuple; a lone string is one name."""
    return (covariates,) if isinstance(covariates, str) else tuple(covariates)


def unpack(
    intervals: pd.DataFrame, names: tuple[str, ...]
) -> tuple[np.ndarray, np.ndarray, np.ndarray, list[np.ndarray]]:
    """Return checked arrays ``start``, ``stop`` and ``event``, and one for each covariate."""
    start, stop, event = spans(intervals)
    x = [finite(intervals, name) for name in names]
    if not event.any():
        raise NoEstimate("The intervals hold no events: the fit needs at least one failure.")
    return start, stop, event, x


def standardise(
    columns: list[np.ndarray], names: tuple[str, ...], used: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the ``used`` part of each column with mean 0 and variance 1; its mean and its s.d."""
    x = np.empty((len(names), np.count_nonzero(used)))
    for name, values, column in zip(names, x, columns, strict=True):
        values[:] = column[used]
        low, high = values.min(), values.max()
        size = max(-low, high)
        if size and not 1e-100 < size < 1e100:
            raise InputError(f"Covariate '{name}' is of size {size:.0e}. Change its unit.")
        if high - low <= 8 * np.finfo(float).eps * size:
            raise NoEstimate(
                f"Covariate '{name}' is constant among the units at risk, so its effect cannot "
                "be estimated. Leave it out."
            )
    mean = x.mean(axis=1)
    x -= mean[:, None]
    spread = np.sqrt(np.einsum("ij,ij->i", x, x) / x.shape[1])
    return np.divide(x, spread[:, None], out=x), mean, spread


def maximise(
    derivatives: Callable[[np.ndarray], Derivatives], guess: np.ndarray, names: tuple[str, ...]
) -> tuple[np.ndarray, float, np.ndarray, float]:
    """Maximise a concave log-likelihood by Newton's method, halving any step that overshoots.

    Returns the estimate, its log-likelihood, its covariance and the log-likelihood of the guess.
    If the likelihood flattens out while the steps stay long, its maximum is at infinity.
    """
    point = guess
    value, score, information = derivatives(point)
    first_value = value
    if not names:
        return point, value, information, first_value
    sizes, directions = np.linalg.eigh(information)
    if sizes[0] <= 1e-11 * max(sizes[-1], 1):
        involved = [n for n, d in zip(names, directions[:, 0], strict=True) if abs(d) > 1e-3]
        raise NoEstimate(
            f"The effect of {' and '.join(map(repr, involved))} cannot be estimated: among the "
            "units at risk it is constant, or collinear with another covariate. Leave one out."
        )
    first_error = np.sqrt(np.diag(np.linalg.inv(information)))
    moving = np.ones(len(names))
    for _ in range(100):
        try:
            factor = cho_factor(information)
        except (LinAlgError, ValueError):
            break
        step = cho_solve(factor, score)
        moving = np.abs(step) / first_error
        if score @ step < 1e-12:
            if np.any(np.abs(step) > 1e-4 * (np.abs(point) + first_error)):
                break
            return point + step, value, cho_solve(factor, np.eye(len(names))), first_value
        reach = 0.5 + np.abs(point).max()  # a skewed covariate makes the first step far too long
        step = step * min(1, reach / np.abs(step).max())
        for _ in range(40):
            with np.errstate(all="ignore"):
                trial = derivatives(point + step)
            if np.isfinite(trial[0]) and trial[0] >= value - 1e-12 * (1 + abs(value)):
                break
            step = step / 2
        else:
            break
        point, (value, score, information) = point + step, trial
    raise NoEstimate(
        f"The likelihood has no maximum: the estimate for '{names[moving.argmax()]}' never "
        "settles. The usual cause is separation, where the units that failed always had its "
        "highest (or lowest) value. Use more failures or fewer covariates."
    )
