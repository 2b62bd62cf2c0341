"""A reader's own record of forecast and measured wind, for the reserves chapter."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from offing.datasets.reader import Column, Input, ReadOptions, Table, read_input

LEAST_HOURS = 720
MOST_TEST_HOURS = 696
MOST_HOURS_AHEAD = 8784
STANDARD_AIR = {"temperature_c": 15.0, "pressure_pa": 101_325.0}
COLUMNS = (
    Column("time", "time"),
    Column(
        "forecast_m_s",
        unit="m/s",
        aliases=("forecast_speed_m_s", "forecast_wind_m_s", "forecast_wind_speed_m_s"),
        minimum=0,
        maximum=75,
    ),
    Column(
        "measured_m_s",
        unit="m/s",
        aliases=("measured_speed_m_s", "measured_wind_m_s", "measured_wind_speed_m_s",
                 "actual_m_s", "observed_m_s"),
        minimum=0,
        maximum=75,
    ),
)  # fmt: skip
POWER_COLUMNS = (
    Column("time", "time"),
    Column("forecast_mw", unit="MW", aliases=("forecast_power_mw", "power_forecast_mw")),
    Column(
        "measured_mw",
        unit="MW",
        aliases=("measured_power_mw", "actual_mw", "actual_power_mw", "metered_mw", "observed_mw"),
    ),
)
WIND = Input([COLUMNS, POWER_COLUMNS])


@dataclass(frozen=True)
class WindHistory:
    """Hourly forecasts and measurements, with times as the index.

    The columns are ``forecast_m_s`` and ``measured_m_s`` with those of standard air, or else
    ``forecast_mw`` and ``measured_mw``.

    Attributes
    ----------
    train, test : pandas.DataFrame
        The hours with both values. The last quarter, up to 29 days, is kept for the test.
    ahead : pandas.DataFrame
        The later hours, which have a forecast only. There may be none.
    account : str
        What was read and what was left out, as Markdown.
    """

    train: pd.DataFrame
    test: pd.DataFrame
    ahead: pd.DataFrame
    account: str


def read_wind_history(path: str | Path, options: ReadOptions | None = None) -> WindHistory:
    """Read times with forecast and measured speeds at 100 m, or else powers, hourly or finer.

    Raises
    ------
    InputError
        If fewer than 720 hours have both values, or more than 8,784 lie ahead.
    """
    return split_history(read_input(path, WIND, options))


def split_history(table: Table) -> WindHistory:
    """Do as :func:`read_wind_history` with a table that has been read."""
    what, air = ("power", {}) if "forecast_mw" in table.frame else ("speed", STANDARD_AIR)
    wind, notes = table.frame.set_index("time"), [table.report.markdown()]
    hour = pd.DatetimeIndex(wind.index).floor("h")
    if hour.has_duplicates:
        # An hour whose measurements stop part of the way through it still lies ahead.
        forecast, measured = wind.columns
        last = wind.index[wind[measured].notna()].max()
        ending = hour == hour[wind.index <= last].max()
        if wind.loc[ending & (wind.index > last), forecast].notna().any():
            wind.loc[ending, measured] = float("nan")
        wind = wind.groupby(hour).mean()
        notes.append(f"The readings were averaged into {len(wind):,} hours, named by their start.")
    paired = wind.dropna().assign(**air)
    table.require(LEAST_HOURS, f"hours with both a forecast and a measured {what}", len(paired))

    ahead = wind[wind.index > paired.index[-1]].dropna(subset=wind.columns[0])
    if len(ahead) > MOST_HOURS_AHEAD:
        raise table.error(
            int(table.frame.time.searchsorted(ahead.index[MOST_HOURS_AHEAD])),
            f"more than {MOST_HOURS_AHEAD:,} hours of forecast follow the last measurement. End "
            "the file before this row.",
        )
    held = min(MOST_TEST_HOURS, len(paired) // 4)
    notes.append(
        f"Hours left out for want of a {what}: {len(wind) - len(paired) - len(ahead):,}. "
        f"Hours with both values: {len(paired):,}. "
        f"Hours ahead, with a forecast only: {len(ahead):,}."
    )
    return WindHistory(
        paired.iloc[:-held], paired.iloc[-held:], ahead.assign(**air), " ".join(notes)
    )
