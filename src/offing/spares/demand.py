"""From each unit's failure probability to the fleet's demand, and the stock that covers it."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, stats

from offing.errors import InputError
from offing.spares.checks import precision


def _checked(probabilities: ArrayLike) -> np.ndarray:
    try:
        p = np.atleast_1d(np.asarray(probabilities, dtype=float).squeeze())
    except (TypeError, ValueError):
        raise InputError("The probabilities must be one list of numbers.") from None
    if p.ndim > 1:
        raise InputError(f"The probabilities must be one list, not a table of shape {p.shape}.")
    if not ((p >= 0) & (p <= 1)).all():
        raise InputError("Every probability must be a number from 0 to 1.")
    return p


def binomial_demand(probabilities: ArrayLike) -> np.ndarray:
    """Return the chances of 0, 1, ..., n demands by equation 5: every unit has the mean risk."""
    p = _checked(probabilities)
    return stats.binom.pmf(np.arange(len(p) + 1), len(p), p.mean() if len(p) else 0.0)


def exact_demand(probabilities: ArrayLike) -> np.ndarray:
    """Return the chances of 0, 1, ..., n demands from independent units of unequal risk.

    This Poisson-binomial distribution holds the coefficients of the product of the polynomials
    (1 − p) + p z. They are multiplied in pairs, so a fleet of n takes log n rounds.
    """
    return _multiply(_checked(probabilities)[None])[0]


def _multiply(p: np.ndarray) -> np.ndarray:
    """Return the Poisson-binomial distribution of each row of probabilities."""
    units = p.shape[1]
    padded = np.pad(p, ((0, 0), (0, (1 << units.bit_length()) - units)))  # these never fail
    factors = np.stack([1 - padded, padded], axis=2)
    while factors.shape[1] > 1:
        terms = 2 * factors.shape[2] - 1
        size = fft.next_fast_len(terms, real=True)
        spectra = fft.rfft(factors, size)
        factors = fft.irfft(spectra[:, 0::2] * spectra[:, 1::2], size)[..., :terms]
    return factors[:, 0, : units + 1].clip(0, 1)


def mixed_demand(probabilities: ArrayLike, variation: float) -> np.ndarray:
    """Return `exact_demand` when one unknown factor multiplies every unit's hazard.

    The factor is gamma-distributed, with mean 1 and standard deviation ``variation``, and is
    taken at 200 evenly spaced quantiles. A rate estimated from d failures has a ``variation``
    of about 1/√d.
    """
    p = _checked(probabilities)
    if not 0 < variation <= 2:
        raise InputError(f"The variation must be above 0 and at most 2, not {variation}.")
    factors = stats.gamma.ppf((np.arange(200) + 0.5) / 200, variation**-2, scale=variation**2)
    batches = np.split(factors[:, None], 10)  # so that a large fleet fits in memory
    return np.mean([_multiply(1 - (1 - p) ** batch).mean(axis=0) for batch in batches], axis=0)


def stock_level(demand: ArrayLike, service_level: float) -> int:
    """Return the least stock that meets the whole demand with chance ``service_level``."""
    if not 0 < service_level < 1:
        raise InputError(f"The service level must lie between 0 and 1, not {service_level}.")
    covered = np.cumsum(_checked(demand))
    if not len(covered) or abs(covered[-1] - 1) > 1e-6:
        raise InputError("The chances of 0, 1, 2, ... demands must sum to 1.")
    slack = max(1e-12, precision(np.asarray(demand), service_level))
    return int(np.searchsorted(covered[:-1], float(service_level) - slack))
