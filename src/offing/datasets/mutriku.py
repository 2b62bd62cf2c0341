"""Mutriku's public 2015 records, the Bilbao buoy, and a reader's own turbine and sea states."""

import math
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from offing.datasets.cache import public_path
from offing.datasets.reader import Column, Input, ReadOptions, Table, read_input, read_means
from offing.errors import InputError

# The buoy reports a mean period, Tm02. This is the median ratio of peak to mean period there.
PEAK_TO_MEAN_PERIOD = 1.52

TURBINE_COLUMNS = (
    Column("time", "time"),
    Column(
        "speed_rpm",
        unit="rpm",
        aliases=("rpm", "rotational_speed_rpm", "rotor_speed_rpm", "generator_speed_rpm"),
    ),
    Column("power_kw", unit="kW", aliases=("active_power_kw", "generated_power_kw")),
    Column("mode", "text", aliases=("operating_mode", "operation_mode"), required=False),
)
SEA_COLUMNS = (
    Column("time", "time"),
    Column(
        "hs_m",
        unit="m",
        aliases=(
            "hm0_m",
            "significant_wave_height_m",
            "wave_height_m",
            "swh_m",
            "wvht_m",
            "vhm0_m",
        ),
        minimum=0,
        maximum=30,
    ),
    Column(
        "tp_s",
        unit="s",
        aliases=("peak_period_s", "peak_wave_period_s", "dpd_s", "vtpk_s", "pp1d_s"),
        minimum=0,
        maximum=40,
        meaning="the peak period in s, not a mean one",
        reaches=0.5,  # In weather models, "tp" is the total precipitation in metres.
    ),
)
SEA = Input([SEA_COLUMNS])


def _read(name: str) -> pd.DataFrame:
    frame = pd.read_csv(public_path(f"mutriku_{name}_2015.txt"), sep=r"\s+", encoding="utf-8")
    time = pd.to_datetime(frame.iloc[:, :4].set_axis(["year", "month", "day", "hour"], axis=1))
    return frame.iloc[:, 4:].set_index(time.rename("time"))


def load_buoy() -> pd.DataFrame:
    """Return the hourly waves of 2015 at the Bilbao-Vizcaya buoy (credit: Puertos del Estado).

    Returns
    -------
    pandas.DataFrame
        ``time``, ``hs_m`` and ``tp_s``, with NaN in the missing hours. The peak period is
        estimated from the mean period that the buoy reports.
    """
    buoy = _read("BB")
    waves = {"hs_m": buoy["Hm0_m"], "tp_s": PEAK_TO_MEAN_PERIOD * buoy["Tm02_s"]}
    return pd.DataFrame(waves).reset_index()


def load_records() -> pd.DataFrame:
    """Return the Mutriku plant's records of 2015, at most four a day from each turbine.

    Returns
    -------
    pandas.DataFrame
        ``time``, ``turbine``, ``pressure_kpa``, ``power_kw`` and the valve's opening ``valve_deg``,
        wherever at least one of the three was recorded. There is no speed and no fault label.
    """
    signals = {
        "pressure_kpa": _read("PRES") / 1000,
        "power_kw": _read("POW") / 1000,
        "valve_deg": _read("POSVALV"),
    }
    records = pd.concat({name: frame.stack() for name, frame in signals.items()}, axis=1)
    return records.dropna(how="all").rename_axis(["time", "turbine"]).reset_index()


def turbine_means(
    path: str | Path,
    options: ReadOptions,
    keep: Callable[[pd.DataFrame], pd.Series] | None,
    sample_bytes: float = math.inf,
    watch: Callable[[pd.DataFrame, str | None], None] | None = None,
) -> Table:
    """Average a turbine's file over five minutes, with the arguments of ``read_means``."""
    clock = _clock(options)
    return read_means(path, TURBINE_COLUMNS, options, "5min", keep, (), clock, sample_bytes, watch)


def read_turbine(
    path: str | Path, options: ReadOptions, keep: Callable[[pd.DataFrame], pd.Series]
) -> Table:
    """Return the five-minute means of the readings that ``keep`` accepts, from a file of any size.

    The frame has ``time``, ``speed_rpm``, ``power_kw``, ``readings`` and ``coverage``, which is
    the count of readings as a share of a full interval's. One interval in ten is assumed full.
    Times are on the clock of :func:`read_sea`.
    """
    modes: set[str] = set()

    def judge(readings: pd.DataFrame) -> pd.Series:
        if "mode" in readings and len(modes) < 8:
            modes.update(readings["mode"].unique()[:8])
        return keep(readings)

    table = turbine_means(path, options, judge)
    frame = table.frame
    if frame.empty and table.report.dropped:
        found = ", ".join(repr(mode) for mode in sorted(modes)[:8])
        raise InputError(
            f"None of the {table.report.dropped:,} readings in {table.report.file} is usable. "
            + (f"Its modes are {found}: set production_mode to the right one. " if modes else "")
            + "Speed must be in rpm, above 0 and up to max_speed_rpm, and power in kW, within "
            "max_power_kw."
        )
    table.require(1, "readings with a speed and a power")
    full = frame["readings"].quantile(0.9, interpolation="lower")
    frame["coverage"] = (frame["readings"] / full).clip(upper=1)
    return table


def read_sea(path: str | Path, options: ReadOptions) -> Table:
    """Return a reader's ``time``, significant wave height ``hs_m`` and peak period ``tp_s``.

    Times whose clock is known are in UTC, or on the standard time of ``options.time_zone``.
    """
    return checked_sea(read_input(path, SEA, options, _clock(options)))


def checked_sea(table: Table) -> Table:
    """Refuse sea states that are too few."""
    table.require(24, "rows with a wave height and a period")
    return table


def _clock(options: ReadOptions | None) -> str:
    """Return the zone that the two files share, though each is read alone."""
    return (options and options.time_zone) or "UTC"
