"""Two more records of wind power and its forecast: Belgium's, and one farm's in the North Sea."""

import numpy as np
import pandas as pd

from offing.datasets.cache import public_path


def load_elia() -> pd.DataFrame:
    """Return hourly ``forecast_pu`` and ``measured_pu`` of some 1,000 MW of Belgian wind in 2017.

    The forecast is the day-ahead one. Both are shares of the monitored capacity, and an hour
    counts only if it has all four quarters. Credit: Elia, as we infer from the file's columns.
    """
    columns = {"DayAheadForecast": "forecast_pu", "Realtime": "measured_pu"}
    rows = pd.read_csv(public_path("elia_wind_2017.csv"), sep=";", index_col=0, dtype=str)
    rows = rows[rows["Bid"] != "Bid"]  # The heading is repeated where the clock goes back.
    shares = rows[list(columns)].astype(float).rename(columns=columns)
    shares = shares.div(rows["MonitoredCapacity"].astype(float).to_numpy(), axis=0)
    shares.index = pd.to_datetime(rows.index, utc=True).rename("time")
    hours = shares.dropna().resample("h")
    return hours.mean()[hours.size() == 4].clip(0, 1).tz_convert("Europe/Brussels")


def load_horns_rev() -> pd.DataFrame:
    """Return hourly ``forecast_m_s`` at 100 m and ``measured_pu`` of one farm, from 2015 to 2018.

    The forecasts are ECMWF's, 1 to 24 hours ahead. Credit: a forecasting competition of the
    Technical University of Denmark. Only the hosting repository says that the farm is Horns Rev.
    """
    rows = pd.read_csv(public_path("hornsrev_2015_2018.csv"))
    hours = pd.DataFrame(
        {"forecast_m_s": np.hypot(rows.U100, rows.V100), "measured_pu": rows.POWER}
    )
    hours.index = pd.DatetimeIndex(
        pd.to_datetime(rows.TIMESTAMP, format="%Y%m%d %H:%M"), name="time"
    )
    return hours.dropna()
