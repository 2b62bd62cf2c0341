"""Columns of a caller's frames, as checked arrays."""

import numpy as np
import pandas as pd

from offing.errors import InputError, suggest


def numbers(frame: pd.DataFrame, name: str) -> np.ndarray:
    """Return a column as floats, or say why it cannot be one."""
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"Give a DataFrame with a column '{name}', not {type(frame).__name__}.")
    if name not in frame.columns:
        raise InputError(f"There is no column '{name}'. {suggest(name, map(str, frame.columns))}")
    column = frame[name]
    if column.ndim > 1:
        raise InputError(f"Several columns are called '{name}'. Keep one.")
    if column.dtype.kind not in "mMc":
        try:
            return column.to_numpy(dtype=float, na_value=np.nan)
        except (TypeError, ValueError):
            pass
    raise InputError(f"Column '{name}' must hold numbers, but holds {column.dtype}.")


def refuse(frame: pd.DataFrame, bad: np.ndarray, problem: str) -> None:
    """Name the first row that has a problem, if any has."""
    if bad.any():
        raise InputError(f"Row {frame.index[bad.argmax()]} ({bad.sum():,} in all) {problem}.")


def finite(frame: pd.DataFrame, name: str, gaps: bool = False) -> np.ndarray:
    """Return `numbers` with none infinite and, unless there may be ``gaps``, none missing."""
    values = numbers(frame, name)
    if gaps:
        refuse(frame, np.isinf(values), f"has an infinite '{name}'. Write NaN for a gap")
    else:
        problem = f"has a missing or infinite '{name}'. Fill it or drop the row"
        refuse(frame, ~np.isfinite(values), problem)
    return values


def spans(intervals: pd.DataFrame) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return ``start``, ``stop`` and whether each interval ends in an ``event``."""
    start, stop, event = (finite(intervals, name) for name in ("start", "stop", "event"))
    problem = "has a 'stop' that is not after its 'start'. Correct or drop the row"
    refuse(intervals, stop <= start, problem)
    problem = "has an 'event' other than 0 (censored) or 1 (failed)"
    refuse(intervals, (event != 0) & (event != 1), problem)
    return start, stop, event == 1


def precision(*items: object) -> float:
    """Return the relative rounding error of the least precise of some arrays or numbers."""
    kinds = [getattr(item, "dtype", np.dtype(float)) for item in items]
    sizes = [kind.itemsize for kind in kinds if kind.kind == "f"]
    return float(np.finfo(f"f{min([8, *sizes])}").eps)


def require(frame: pd.DataFrame, what: str, *columns: str, least: int = 0) -> None:
    """Refuse a frame that lacks a column, has a blank in one, or has too few rows."""
    for column in columns:
        if column not in getattr(frame, "columns", ()) or frame[column].isna().to_numpy().any():
            raise InputError(f"The {what} need a column '{column}', with no blanks.")
    if len(frame) < least:
        raise InputError(f"The {what} have no rows.")


def clock(times: pd.Series) -> np.ndarray:
    """Return dates and times as an array, in UTC if they have a zone."""
    if times.dtype.kind != "M" and len(times):
        raise InputError(f"Column '{times.name}' must hold dates and times, not {times.dtype}.")
    return times.to_numpy(dtype="datetime64[us]")
