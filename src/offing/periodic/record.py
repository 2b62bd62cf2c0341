"""Observations placed on a cycle, and what is needed to test a model on years it has not seen."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from offing.errors import InputError
from offing.periodic.checks import finite, whole

WEEKS = 52
HOURS = 8760


@dataclass(frozen=True)
class Record:
    """A series in time order, which may have gaps.

    Attributes
    ----------
    value : numpy.ndarray
        The observations.
    step : numpy.ndarray
        Each one's place in the year, from 0.
    year : numpy.ndarray
        Its calendar year.
    tick : numpy.ndarray
        A count of steps that never starts again, and so shows where the gaps are.
    """

    value: np.ndarray
    step: np.ndarray
    year: np.ndarray
    tick: np.ndarray

    def __post_init__(self) -> None:
        object.__setattr__(self, "value", finite(self.value, "value", 1))
        for name, least in (("step", 0), ("year", -np.inf), ("tick", -np.inf)):
            column = whole(getattr(self, name), name, least)
            if column.shape != self.value.shape:
                raise InputError(f"{name} has shape {column.shape}, and value {self.value.shape}.")
            object.__setattr__(self, name, column)

    def take(self, rows: np.ndarray) -> "Record":
        """Return the record of some rows only."""
        return Record(self.value[rows], self.step[rows], self.year[rows], self.tick[rows])


def weekly_record(year: ArrayLike, week: ArrayLike, value: ArrayLike) -> Record:
    """Return the record of weekly values. Weeks run from 1 to 52, and week 1 is step 0."""
    years, step = whole(year, "year", -np.inf).astype(int), whole(week, "week", 1, WEEKS) - 1
    if years.shape != step.shape:
        raise InputError(f"year has shape {years.shape}, and week {step.shape}.")
    return Record(finite(value, "value"), step.astype(int), years, years * WEEKS + step)


def hourly_record(series: pd.Series) -> Record:
    """Return the record of a series indexed by the start of each hour, on standard time.

    29 February shares the steps of 28 February. Every other date then has the same step in every
    year, so neither the annual nor the daily phase drifts, and no hour is lost.
    """
    if pd.api.types.is_numeric_dtype(series.index) or series.index.hasnans:
        raise InputError("The series must be indexed by times, with none missing.")
    time = pd.DatetimeIndex(series.index)
    time += pd.Timedelta(seconds=1)  # a time that rounding left just short belongs to its hour
    day = time.day_of_year.to_numpy() - 1
    day -= time.is_leap_year & (day >= 59)
    tick = time.to_numpy("datetime64[s]").astype("datetime64[h]").astype(np.int64)
    step = 24 * day + time.hour.to_numpy()
    return Record(series.to_numpy(), step, time.year.to_numpy(), tick)


def year_folds(record: Record, period: int, folds: int) -> list[np.ndarray]:
    """Deal out the years in turn, like cards, and return each fold's years.

    A year takes part only if four fifths of its ``period`` steps were observed.
    """
    period, folds = int(whole(period, "period", 1)), int(whole(folds, "folds", 1))
    years, counts = np.unique(record.year, return_counts=True)
    years = years[counts >= 0.8 * period]
    return [years[first::folds] for first in range(min(folds, len(years)))]
