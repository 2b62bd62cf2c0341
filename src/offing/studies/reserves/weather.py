"""What the weather model's errors look like, and how the other features follow the wind."""

import numpy as np
import pandas as pd

from offing import reserves
from offing.reserves import weather
from offing.reserves.scenarios import BIN_EDGES_M_S

BINS = ["<4", "4–6", "6–8", "8–10", "10–12", "12–14", "14–25", ">25"]
REGIONS = ["Below 4", "4–14", "14–25", "Above 25"]
FEATURES = {
    "speed_160m_m_s": ("Speed at 160 m (m/s)", weather.KAPPA_SPEED[7]),
    "direction_140m_deg": ("Sine of direction at 140 m", weather.KAPPA_DIRECTION[6]),
    "temperature_140m_c": ("Temperature (°C)", weather.KAPPA_TEMPERATURE),
    "pressure_140m_atm": ("Pressure (Pa)", weather.KAPPA_PRESSURE),
}


def transitions(train: pd.DataFrame) -> pd.DataFrame:
    """Return the chance of each region of the power curve, for each bin of the forecast."""
    model = reserves.fit_errors(train.forecast_m_s.to_numpy(), train.measured_m_s.to_numpy())
    table = pd.DataFrame(model.transition, pd.Index(BINS, name="forecast_m_s"), REGIONS)
    return table.assign(hours=model.hours)


def power_curve(curve: pd.DataFrame, capacity_mw: float) -> pd.Series:
    """Return the farms' output in MW, by the speed at 100 m."""
    speeds = np.linspace(0, 28, 400)
    power_pu = reserves.farm_power(reserves.weather_state(speeds), curve)
    return pd.Series(capacity_mw * power_pu, speeds)


def error_spread(wind: pd.DataFrame, curve: pd.DataFrame, capacity_mw: float) -> pd.DataFrame:
    """Return percentiles of actual less forecast output in MW, in each bin of 20 hours or more."""
    actual, forecast = (
        reserves.power_of(wind, f"{x}_m_s", curve) for x in ("measured", "forecast")
    )
    errors = pd.Series(capacity_mw * (actual - forecast))
    bins = errors.groupby(np.digitize(wind.forecast_m_s, BIN_EDGES_M_S))
    spread = bins.quantile(np.array([0.05, 0.25, 0.5, 0.75, 0.95])).unstack()
    return spread[bins.size() >= 20].rename(index=dict(enumerate(BINS)))


def coupling(toolkit: pd.DataFrame) -> pd.DataFrame:
    """Estimate the coupling on each day of a year, and set it beside the authors' fixed vector."""
    days = toolkit.groupby(pd.DatetimeIndex(toolkit.index).date)
    daily = pd.DataFrame([reserves.pca_coupling(day, "speed_140m_m_s") for _, day in days])
    daily["pressure_140m_atm"] *= 101_325
    table = daily[list(FEATURES)].quantile([0.1, 0.5, 0.9]).T
    table = table.set_axis(["p10", "median", "p90"], axis=1).assign(days=daily.count())
    table["authors"] = [kappa / weather.KAPPA_SPEED[6] for _, kappa in FEATURES.values()]
    return table.set_axis(pd.Index([name for name, _ in FEATURES.values()], name="feature"))
