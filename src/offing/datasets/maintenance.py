"""Hourly weather and prices with their forecasts: the authors' record, and a stand-in for it."""

import numpy as np
import pandas as pd

from offing.datasets.bundled import load_era5, load_power_curve
from offing.datasets.cache import public_path
from offing.datasets.noise import persistent_noise
from offing.errors import InputError

INCENTIVE_USD_MWH = 24.0


def load_stochos_record(utc_offset_h: int = 0) -> pd.DataFrame:
    """Return the 262 days of the repository ``petros-pap/STOCHOS``, which states no licence.

    As in POSYDON, the first author's later code for the same files, weather of 2019–20 is joined by
    row to prices of 2017–18, and the prices are raised by an incentive of 24 USD/MWh.

    Parameters
    ----------
    utc_offset_h : int
        From −23 to 0. The weather's clock is UTC, and −5 puts it on New York's standard time, at
        the loss of the last day.

    Returns
    -------
    pandas.DataFrame
        ``wind_m_s`` at 100 m, ``wave_m`` and ``price_usd_mwh``, and ``wind_forecast_m_s``,
        ``wave_forecast_m`` and ``price_forecast_usd_mwh``, on the weather's times.
    """
    weather = pd.read_csv(public_path("weather_ocean_data_new.csv"))
    prices = pd.read_csv(public_path("True_n_LEAR_el_prices_da_comed.csv"))
    record = pd.DataFrame(
        {
            "time": pd.to_datetime(weather["time"]).dt.tz_localize(None),
            "wind_m_s": weather["NYE05.wind_speed_100m"],
            "wave_m": weather["NYE05.wave_height"],
            "price_usd_mwh": prices["Real price"] + INCENTIVE_USD_MWH,
            "wind_forecast_m_s": weather["RUWRF.wind_speed_100m"],
            "wave_forecast_m": weather["NOAA.wave_height"],
            "price_forecast_usd_mwh": prices["LEAR 56"] + INCENTIVE_USD_MWH,
        }
    )
    if not -23 <= utc_offset_h <= 0:
        raise InputError(f"utc_offset_h must be from -23 to 0, not {utc_offset_h}.")
    at_sea = record.filter(regex="wind|wave").columns
    record[at_sea] = record[at_sea].shift(utc_offset_h)
    return record.set_index("time").iloc[: -24 if utc_offset_h else None]


def load_stochos_curve() -> pd.Series:
    """Return the authors' power curve: the share of rated power by lower bin edge in m/s."""
    bins = pd.read_csv(public_path("method_of_bins.csv"), index_col=0)
    return bins["Norm power"].rename_axis("wind_m_s").rename("fraction")


def simulate_record(seed: int = 0) -> pd.DataFrame:
    """Return ERA5 wind and waves for the authors' dates, with simulated forecasts and prices.

    The columns are those of :func:`load_stochos_record`, on local standard time (UTC−5). The
    bias, spread and persistence of each simulated series are fitted to the authors' record,
    whose heavy tails they lack.
    """
    times = pd.date_range("2019-08-12", periods=262 * 24, freq="h", name="time")
    wind, wave = load_era5().loc[times + pd.Timedelta(hours=5)].to_numpy(float).round(2).T
    rng = np.random.default_rng(seed)

    def noise(spread: float, persistence: float, size: int = len(times)) -> np.ndarray:
        return persistent_noise(rng, size, spread, persistence)

    angle = 2 * np.pi * times.hour.to_numpy() / 24
    profile = -0.089 * np.cos(angle) - 0.090 * np.sin(angle)
    profile += -0.029 * np.cos(2 * angle) - 0.068 * np.sin(2 * angle)
    price_forecast = np.exp(3.904 + profile + noise(0.10, 0.8, 262).repeat(24) + noise(0.097, 0.85))
    columns = {
        "wind_m_s": wind,
        "wave_m": wave,
        "price_usd_mwh": price_forecast * np.exp(0.005 + noise(0.121, 0.85)),
        "wind_forecast_m_s": np.maximum(0.35 + 0.887 * wind + noise(2.02, 0.74), 0.1),
        "wave_forecast_m": np.maximum(0.215 + 0.869 * wave + noise(0.277, 0.89), 0.1),
        "price_forecast_usd_mwh": price_forecast,
    }
    return pd.DataFrame(columns, times)


def reference_curve() -> pd.Series:
    """Return the IEA 15 MW turbine's share of rated power, at the middle of 0.5 m/s bins."""
    curve = load_power_curve("iea_15mw")
    edges = np.arange(0, 25.5, 0.5)
    power = np.interp(edges + 0.25, curve["wind_m_s"], curve["power_kw"], left=0, right=0)
    return pd.Series(power / power.max(), pd.Index(edges, name="wind_m_s"), name="fraction")
