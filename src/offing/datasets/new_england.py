"""Hourly demand and offshore wind for New England, a simulated demand, and a reader's own series.

Every series is indexed by the start of its hour on Eastern Standard Time, which is UTC−5 all year.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from offing.datasets.bundled import load_era5, load_power_curve
from offing.datasets.cache import public_path
from offing.datasets.reader import Column, Input, ReadOptions, Table, read_input
from offing.errors import InputError

HOURS = pd.date_range("2006-01-01", "2020-12-31 23:00", freq="h", name="time")
HUB_M = 150.0
MIN_HOURS = 8000
_TO_UTC = pd.Timedelta(hours=5)
_HOUR = pd.Timedelta(hours=1)

# Least-squares figures for the logarithm of measured demand: products of three annual harmonics
# (rows) and three daily ones (columns), the weekend, a year's trend, the noise's standard deviation
# through the year, and its correlation from one day to the next.
_SHAPE = np.array(
    [
        [9.5702, -0.1604, -0.0969, -0.0606, -0.0607, -0.0009, 0.0008],
        [-0.0095, 0.0445, 0.0047, -0.0096, -0.0096, 0.0048, 0.0073],
        [-0.0232, 0.0205, 0.0193, -0.0027, -0.0052, -0.0036, -0.0004],
        [0.0803, -0.0008, -0.0264, 0.0158, -0.0049, 0.0048, 0.0003],
        [0.08, 0.0006, -0.0048, 0.01, 0.0024, -0.0006, 0.0017],
        [-0.0121, -0.0005, -0.0001, 0.0003, 0.0014, -0.0015, 0.0001],
        [-0.0289, -0.0036, 0.0038, -0.0035, 0.0001, -0.0006, -0.0004],
    ]
)
_WEEKEND, _TREND = -0.0932, -0.0082
_SPREAD = np.array([0.0789, -0.018, -0.0077, 0.0122, 0.014])
_DAILY_CORRELATION = 0.64

NET_DEMAND_COLUMNS = (
    Column("time", kind="time", aliases=("timestamp", "datetime", "date")),
    Column("net_demand_mw", unit="MW", aliases=("net_demand", "net_load", "net_load_mw", "mw")),
)
NET_DEMAND = Input([NET_DEMAND_COLUMNS])


@dataclass(frozen=True)
class OwnNetDemand:
    """A reader's hourly net demand in MW, and an account of it in Markdown."""

    series: pd.Series
    account: str


def load_demand() -> pd.Series:
    """Return New England's demand in MW for 2006–2020, with no gaps.

    Credit: ISO New England to 2019; for 2020, the US Energy Information Administration, as
    cleaned by Ruggles, Farnham and Wongel (CC-BY-4.0).
    """
    tables = [pd.read_csv(public_path("isone_2003_2014.csv"), usecols=["date", "hour", "demand"])]
    for year in range(2015, 2020):
        columns = ["Date", "Hr_End", "RT_Demand"] if year == 2019 else ["Date", "Hour", "DEMAND"]
        table = pd.read_csv(public_path(f"isone_smd_{year}.csv"), usecols=columns)
        tables.append(table[columns].set_axis(["date", "hour", "demand"], axis=1))
    for table in tables:
        table["date"] = pd.to_datetime(table["date"])
    iso = pd.concat(tables, ignore_index=True)
    early = to_standard_time(iso[iso["date"] >= HOURS[0]])
    zones = [
        pd.read_csv(public_path(f"eia_isne_zone{zone}_2020_2024.csv"), index_col="date_time")
        for zone in range(4001, 4009)
    ]
    late = pd.concat([zone["cleaned demand (MW)"] for zone in zones], axis=1).sum(axis=1)
    late.index = pd.to_datetime(late.index) - _TO_UTC - _HOUR
    return pd.concat([early, late[late.index > early.index[-1]]]).loc[HOURS].rename("demand_mw")


def to_standard_time(iso: pd.DataFrame) -> pd.Series:
    """Undo daylight saving in ISO New England's ``date``, ``hour`` (ending) and ``demand``.

    Its days always have 24 rows. On the short day, hour 2 is a filler. On the long day, hour 2
    stands for two hours: their sum until 2015, and their mean afterwards.
    """
    day = pd.DatetimeIndex(iso["date"])
    start, end = (d.tz_localize("America/New_York") for d in (day, day + pd.Timedelta(days=1)))
    copies = np.where(iso["hour"] == 2, (end - start) // _HOUR - 23, 1)
    demand = iso["demand"].to_numpy() / np.where((copies == 2) & (day.year <= 2015), 2, 1)
    first = start[0].tz_convert("UTC").tz_localize(None) - _TO_UTC
    index = pd.date_range(first, periods=copies.sum(), freq="h", name="time")
    return pd.Series(np.repeat(demand, copies), index=index)


def simulate_demand(seed: int = 0) -> pd.Series:
    """Return a demand like :func:`load_demand`, from a model fitted to its logarithm.

    The model has annual and daily waves, a weekend dip, a trend and autoregressive noise that is
    strongest in summer. Its noise is independent of the wind.
    """
    from offing.datasets.noise import persistent_noise  # Slow to import, and reading needs none.

    year = _waves((HOURS.day_of_year - 1) / (365 + HOURS.is_leap_year), 3)
    mean = np.sum(year @ _SHAPE * _waves(HOURS.hour / 24, 3), axis=1)
    mean += _WEEKEND * (HOURS.day_of_week >= 5) + _TREND * np.linspace(-7.5, 7.5, len(HOURS))
    rng = np.random.default_rng(seed)
    noise = persistent_noise(rng, len(HOURS), 1.0, _DAILY_CORRELATION ** (1 / 24))
    spread = year[:, :5] @ _SPREAD
    return pd.Series(np.exp(mean + spread * noise / noise.std()), index=HOURS, name="demand_mw")


def _waves(cycles: pd.Index, harmonics: int) -> np.ndarray:
    angle = 2 * np.pi * np.outer(cycles, np.arange(1, harmonics + 1))
    pairs = np.stack([np.cos(angle), np.sin(angle)], axis=2).reshape(len(angle), -1)
    return np.column_stack([np.ones(len(angle)), pairs])


def load_wind() -> pd.Series:
    """Return ERA5's wind speed at 100 m, in m/s, at each hour of 2006–2020."""
    speed = load_era5()["wind_100m_m_s"].loc[HOURS + _TO_UTC]
    return pd.Series(speed.to_numpy(dtype=float), index=HOURS, name="wind_100m_m_s")


def load_buoy() -> pd.Series:
    """Return the wind speed at 5 m, in m/s, that NOAA's buoy 44025 measured in 2016."""
    table = pd.read_csv(public_path("ndbc_44025_2016.csv"), skiprows=[1])
    parts = table.iloc[:, :5].set_axis(["year", "month", "day", "hour", "minute"], axis=1)
    time = pd.to_datetime(parts).dt.round("h") - _TO_UTC
    speed = table["RWSP"].where(table["RWSP"] < 99)
    return speed.groupby(time.rename("time")).mean().dropna().rename("wind_5m_m_s")


def turbine_output_mw(speed_m_s: pd.Series, height_m: float, shear: float) -> pd.Series:
    """Return one IEA 15 MW turbine's output, raising the speed to its hub by a power law."""
    curve = load_power_curve("iea_15mw")
    hub = speed_m_s * (HUB_M / height_m) ** shear
    power = np.interp(hub, curve["wind_m_s"], curve["power_kw"] / 1000, left=0, right=0)
    return pd.Series(power, index=speed_m_s.index, name="turbine_mw")


def read_net_demand(path: str | Path, options: ReadOptions | None = None) -> OwnNetDemand:
    """Read net demand, and average it over each hour."""
    return hourly_net_demand(read_input(path, NET_DEMAND, options))


def hourly_net_demand(table: Table) -> OwnNetDemand:
    """Do as :func:`read_net_demand` with a table that has been read."""
    name, rows = table.report.file, table.frame.dropna(subset="net_demand_mw")
    if (spacing := table.frame["time"].diff().median()) > _HOUR:
        raise InputError(
            f"{name} has a row every {spacing / _HOUR:g} hours. Give hourly or finer values."
        )
    series = rows["net_demand_mw"].groupby(rows["time"].dt.floor("h")).mean()
    if len(series) < MIN_HOURS:
        raise InputError(
            f"{name} gives {len(series):,} hours of net demand. At least {MIN_HOURS:,} are needed, "
            "covering a whole year."
        )
    time = pd.DatetimeIndex(series.index)
    seen = np.bincount(24 * (time.month - 1) + time.hour, minlength=288)
    if seen.min() < 10:
        month, hour = divmod(int(seen.argmin()), 24)
        raise InputError(
            f"{name} has {seen.min()} values for {hour:02}:00 in month {month + 1}. At least 10 "
            "are needed for every hour of every month, since the policy covers the whole year."
        )
    gaps = (time[-1] - time[0]) // _HOUR + 1 - len(time)
    account = (
        f"{table.report.markdown()}\n\nThe {len(rows):,} values give the means of {len(time):,} "
        f"hours. Hours missing within the record: {gaps:,}. No transition is counted across a gap."
    )
    return OwnNetDemand(series, account)
