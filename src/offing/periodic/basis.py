"""The functions of time from which quantile curves are built."""

import numpy as np
from numpy.typing import ArrayLike

from offing.errors import InputError
from offing.periodic.checks import finite, whole

MONTH_DAYS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)


def fourier_basis(t: ArrayLike, periods: ArrayLike, harmonics: int) -> np.ndarray:
    """Return the paper's equation 2 at each time: 1, cos, sin, cos 2, sin 2 and so on.

    With several periods, return every product of one function from each period's basis, so that
    the shape of a short cycle can change through a long one.

    Parameters
    ----------
    t : array_like, shape (n,)
        Times, in steps.
    periods : float or sequence of float
        Lengths of the cycles, in steps.
    harmonics : int
        The paper's r. Each period has 2r + 1 functions.
    """
    times, lengths = finite(t, "t"), np.atleast_1d(finite(periods, "periods"))
    if (
        times.ndim != 1
        or lengths.ndim != 1
        or harmonics < 0
        or harmonics % 1
        or not (lengths > 0).all()
    ):
        raise InputError(
            "t must be a list of times, periods positive, and harmonics a whole number from 0."
        )
    basis = np.ones((len(times), 1))
    for period in lengths:
        angle = 2 * np.pi * np.outer(times % period / period, np.arange(1, harmonics + 1))
        waves = np.ones((len(times), 2 * int(harmonics) + 1))
        waves[:, 1::2], waves[:, 2::2] = np.cos(angle), np.sin(angle)
        basis = np.einsum("na,nb->nab", basis, waves).reshape(len(times), -1)
    return basis


def month_of_step(period: int) -> np.ndarray:
    """Return the month, from 0 to 11, that holds the middle of each step of a year."""
    steps = int(whole(period, "period", 1))
    days = (np.arange(steps) + 0.5) * 365 / steps
    return np.searchsorted(np.cumsum(MONTH_DAYS), days, side="right")


def monthly_basis(period: int) -> np.ndarray:
    """Return the piecewise-constant basis of the paper's section 2: one column for each month."""
    return np.eye(12)[month_of_step(period)]
