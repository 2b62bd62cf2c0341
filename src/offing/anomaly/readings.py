"""From raw readings to the points that are modelled (the paper's section 5.1)."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from offing.anomaly.checks import as_numbers, as_times, check_columns, in_utc
from offing.errors import InputError

SIGNALS = ["speed_rpm", "power_kw"]


def usable(
    readings: pd.DataFrame,
    max_speed_rpm: float = 5000.0,
    max_power_kw: float = 30.0,
    production_mode: str = "production",
) -> pd.Series:
    """Return which readings are in range and, if there is a ``mode``, in power production.

    A speed of zero is no reading: a turbine in production never stops. Power may be negative,
    since the generator motors in a calm. The mode's letter case does not count.
    """
    check_columns(readings, "readings", SIGNALS)
    if not (max_speed_rpm > 0 and max_power_kw > 0):
        raise InputError("max_speed_rpm and max_power_kw must be above zero.")
    if not readings.empty and not all(map(pd.api.types.is_numeric_dtype, readings.dtypes[SIGNALS])):
        raise InputError("speed_rpm and power_kw must be numbers. Convert them with to_numeric.")
    speed, power = readings["speed_rpm"], readings["power_kw"]
    keep = (speed > 0) & (speed <= max_speed_rpm) & (power.abs() <= max_power_kw)
    if "mode" in readings:
        wanted = production_mode.strip().casefold()
        spellings = [m for m in readings["mode"].unique() if str(m).strip().casefold() == wanted]
        keep &= readings["mode"].isin(spellings)
    return keep


def five_minute_means(readings: pd.DataFrame, rate_hz: float = 10.0) -> pd.DataFrame:
    """Return each interval's means over the readings present, and its ``coverage`` from 0 to 1."""
    check_columns(readings, "readings", ["time", *SIGNALS])
    if not 0 < rate_hz < np.inf:
        raise InputError(f"rate_hz is {rate_hz}. Give the readings a second, above zero.")
    times = as_times(readings["time"], "time")
    starts = in_utc(times).floor("5min")
    values = as_numbers(readings[SIGNALS], "readings", missing=True)
    signals = pd.DataFrame(values, starts.tz_convert(times.tz) if times.tz else starts, SIGNALS)
    intervals = signals.dropna().groupby("time")
    return intervals.mean().assign(coverage=intervals.size() / (300 * rate_hz)).reset_index()


def bin_values(values: ArrayLike, widths: ArrayLike) -> np.ndarray:
    """Round each column to a multiple of its bin's width. A width of zero leaves it alone."""
    values, widths = as_numbers(values, "values", missing=True), as_numbers(widths, "widths")
    if widths.size != 1 and widths.shape != values.shape[-1:]:
        raise InputError(f"values has shape {values.shape}. Give one width for each column.")
    if (widths < 0).any():
        raise InputError(f"The bin widths are {widths.tolist()}. Each must be zero or more.")
    binned = widths > 1e-16 * np.abs(values)  # a finer bin is lost in the round-off
    return np.where(binned, np.round(values / np.where(binned, widths, 1)) * widths, values)
