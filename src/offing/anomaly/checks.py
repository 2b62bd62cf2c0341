"""What the package's functions ask of their arguments."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from offing.errors import InputError


def as_numbers(values: ArrayLike, name: str, missing: bool = False) -> np.ndarray:
    """Return real numbers in double precision: finite, or NaN too if they may be ``missing``."""
    numbers = _real(values, name)
    bad = np.isinf(numbers) if missing else ~np.isfinite(numbers)
    if bad.any():
        rows = np.atleast_1d(bad).reshape(len(np.atleast_1d(bad)), -1).any(axis=1)
        raise InputError(
            f"{name} has {'an' if missing else 'a missing or'} infinite value in {rows.sum()} "
            f"row(s), first in row {rows.argmax()}. Remove those rows."
        )
    return numbers


def as_points(x: ArrayLike, dimension: int | None = None) -> np.ndarray:
    """Return ``x`` as finite numbers with a row for each point, or say why it cannot be."""
    points = as_numbers(x, "x")
    if points.ndim == 1:
        points = points[None] if len(points) == dimension else points[:, None]
    if points.ndim != 2 or not points.shape[1] or dimension not in (None, points.shape[1]):
        columns = f"{dimension} column(s)" if dimension else "a column for each variable"
        raise InputError(f"x has shape {np.shape(x)}. Give a row for each point and {columns}.")
    return points


def as_scores(scores: ArrayLike, name: str = "scores", least: int = 0) -> np.ndarray:
    """Return a list of scores or thresholds. One may be infinite, but NaN would never alarm."""
    values = np.atleast_1d(_real(scores, name))
    if values.size != len(values) or len(values) < least:
        raise InputError(f"{name} has shape {values.shape}. Give a list of {least or 1} or more.")
    if (gaps := np.isnan(values)).any():
        raise InputError(f"{name} is NaN, first in row {gaps.argmax()}. Give a number there.")
    return values.ravel()


def as_times(times: ArrayLike, name: str) -> pd.DatetimeIndex:
    """Return times to the millisecond, so that those which differ only by rounding are equal."""
    try:
        index = pd.Index(times)
        if len(index) and pd.api.types.is_numeric_dtype(index):
            raise TypeError
        index = pd.DatetimeIndex(index)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be dates and times. Convert with to_datetime.") from None
    if index.hasnans:
        raise InputError(f"{name} is missing in row {index.isna().argmax()}. Remove that row.")
    if not (index.asi8 % {"ns": 10**6, "us": 1000}.get(index.unit, 1)).any():
        return index
    return in_utc(index).round("ms").tz_convert(index.tz) if index.tz else index.round("ms")


def in_utc(times: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Return times that can be rounded even where their clock repeats an hour."""
    return times.tz_convert("UTC") if times.tz else times


def check_columns(frame: pd.DataFrame, name: str, columns: Iterable[str]) -> None:
    """Refuse a frame that lacks one of the columns."""
    if lacking := [column for column in columns if column not in frame]:
        raise InputError(f"{name} has no column {lacking[0]!r}. Add it, or rename one to it.")


def check_count(value: int, name: str, least: int) -> None:
    """Refuse what is not a whole number of at least ``least``."""
    if not isinstance(value, int | np.integer) or value < least:
        raise InputError(f"{name} is {value!r}. Give a whole number of at least {least}.")


def _real(values: ArrayLike, name: str) -> np.ndarray:
    try:
        if np.asarray(values).dtype.kind in "cmM":
            raise TypeError
        if isinstance(values, np.ma.MaskedArray):
            return np.ma.filled(values.astype(float), np.nan)
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must hold real numbers only, in rows of one length.") from None
