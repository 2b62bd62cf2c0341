"""Checks that the package's functions share. Each returns its input in double precision."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from offing.errors import InputError

ROUNDING_PU = 1e-7  # Outputs this close are equal: single precision cannot tell them apart.


def finite(name: str, values: ArrayLike, ndim: int | None = None) -> np.ndarray:
    """Return an array of numbers, none of them missing or infinite."""
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be an array of numbers, with rows of one length.") from None
    if ndim is not None and array.ndim != ndim:
        raise InputError(f"{name} must have {ndim} dimension(s), not the shape {array.shape}.")
    if not np.isfinite(array).all():
        row = np.argwhere(~np.isfinite(np.atleast_1d(array)))[0, 0]
        raise InputError(f"{name} is missing or infinite in row {row}. Leave that row out.")
    return array


def between(
    name: str, values: ArrayLike, low: float, high: float, fix: str = "", ndim: int | None = None
) -> np.ndarray:
    """Return finite numbers that lie within two bounds, apart from rounding."""
    array = finite(name, values, ndim)
    for value in (array.min(initial=low), array.max(initial=high)):
        if not low - ROUNDING_PU <= value <= high + ROUNDING_PU:
            raise InputError(
                f"{name} must lie between {low:g} and {high:g}, not at {value:g}. {fix}".strip()
            )
    return array


def per_unit(name: str, values: ArrayLike, ndim: int = 1, ceiling_pu: float = 1.0) -> np.ndarray:
    """Return outputs as shares of capacity."""
    return between(name, values, 0, ceiling_pu, "Divide MW by the capacity.", ndim)


def hourly_scenarios(
    name: str, hourly: ArrayLike, scenarios: ArrayLike
) -> tuple[np.ndarray, np.ndarray]:
    """Return one value an hour, and scenarios with a row for each of those hours."""
    one, many = finite(name, hourly, 1), finite("The table of scenarios", scenarios, 2)
    if len(many) != len(one) or not many.shape[1]:
        raise InputError(
            f"The scenarios need a row for each of the {len(one)} hours of {name} and at least "
            f"one column, not the shape {many.shape}."
        )
    return one, many


def positive(name: str, value: float) -> float:
    """Return a finite number above zero."""
    if not 0 < value < np.inf:
        raise InputError(f"{name} must be finite and above zero, not {value:g}.")
    return float(value)


def whole(name: str, value: int) -> int:
    """Return a count of at least one."""
    if not (np.isfinite(value) and value >= 1 and value == int(value)):
        raise InputError(f"{name} must be at least 1, and a whole number.")
    return int(value)


def whole_seconds(index: pd.Index) -> pd.DatetimeIndex:
    """Return times to the nearest second, so that rounding cannot move one into the hour before."""
    times = pd.DatetimeIndex(index)
    return times.tz_convert("UTC").round("s").tz_convert(times.tz) if times.tz else times.round("s")
