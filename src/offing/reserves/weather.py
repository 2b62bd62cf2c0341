"""From a state of the weather to a wind farm's output, and how an error spreads through it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from offing.errors import InputError
from offing.reserves.checks import between, finite, whole

CEILING_PU = 0.85  # A farm loses 15% of its turbines' output.
CUT_IN_M_S, CUT_OUT_M_S = 4.0, 25.0
ROTOR_M2 = np.pi * (205 / 2) ** 2
RATED_W = 1e7

# The nine heights, the share of the rotor that each stands for, and the authors' coupling
# vector: the change in each feature when the speed at 120 m changes by 1 m/s.
HEIGHTS_M = np.array([10, 40, 60, 80, 100, 120, 140, 160, 200])
AT_100_M = 4
ROTOR_SHARE = np.array([0.060736668, 0.104731106, 0.126323631, 0.137618881, 0.141179426,
                        0.137618881, 0.126323631, 0.104731106, 0.060736668])  # fmt: skip
KAPPA_SPEED = np.array([0.34943, 0.60776, 0.72760, 0.82974, 0.92085, 1, 1.07377, 1.13630, 1.23869])
KAPPA_DIRECTION = -np.array([0.08503, 0.09119, 0.09303, 0.09191, 0.09126,
                             0.09057, 0.08978, 0.08906, 0.08803])  # fmt: skip
KAPPA_PRESSURE, KAPPA_HUMIDITY, KAPPA_TEMPERATURE = -5.70797, 1.48274, -1.00050


@dataclass(frozen=True)
class Weather:
    """The 21 features of the weather. Speed and direction have a last axis of nine heights."""

    pressure_pa: np.ndarray
    humidity_pct: np.ndarray
    temperature_c: np.ndarray
    speed_m_s: np.ndarray
    direction_rad: np.ndarray


def weather_state(
    speed_100m_m_s: np.ndarray,
    temperature_c: np.ndarray | float = 15.0,
    pressure_pa: np.ndarray | float = 101_325.0,
) -> Weather:
    """Complete a speed at 100 m into a state: a shear exponent of 0.1 and 75% humidity.

    The wind has one direction at every height. Only differences of direction affect the output,
    so that direction is taken as zero.
    """
    speed = np.asarray(speed_100m_m_s, dtype=float)
    if not np.all(np.isfinite(speed) & (speed >= 0)):
        raise InputError("Wind speeds must not be negative or missing. Leave out those hours.")
    profile = speed[..., None] * (HEIGHTS_M / 100) ** 0.1
    celsius = between("temperature_c", temperature_c, -90, 70, "Give it in °C.")
    pascals = between("pressure_pa", pressure_pa, 30_000, 120_000, "Give it in Pa.")
    for air in (celsius, pascals):
        sizes = zip(air.shape[::-1], speed.shape[::-1], strict=False)
        if speed.ndim and (
            air.ndim > speed.ndim or any(1 not in n and n[0] != n[1] for n in sizes)
        ):
            raise InputError("Give one temperature and one pressure, or one for each speed.")
    return Weather(pascals, np.asarray(75.0), celsius, profile, 0 * profile)


def air_density(weather: Weather) -> np.ndarray:
    """Return the density of moist air at 120 m, in kg/m³."""
    celsius = weather.temperature_c
    vapour_pa = weather.humidity_pct / 100 * 610.78 * 10 ** (7.5 * celsius / (celsius + 237.3))
    mass = 0.0289652 * (weather.pressure_pa - vapour_pa) + 0.018016 * vapour_pa
    return mass / (8.31446 * (celsius + 273.15)) * np.exp(-120 / 10_400)


def equivalent_speed(weather: Weather) -> np.ndarray:
    """Return the uniform speed that would carry the same power through the rotor, in m/s."""
    veer = weather.direction_rad - weather.direction_rad[..., [AT_100_M]]
    facing = np.maximum(weather.speed_m_s * np.cos(veer), 0)
    return np.cbrt((facing * facing * facing) @ ROTOR_SHARE)


def farm_power(weather: Weather, curve: pd.DataFrame) -> np.ndarray:
    """Return output per unit of nameplate, given a turbine's ``cp`` by ``wind_m_s``."""
    if not {"wind_m_s", "cp"} <= set(curve):
        raise InputError("The curve needs the columns wind_m_s and cp.")
    knots = finite("The curve's wind_m_s", curve["wind_m_s"].to_numpy())
    values = between("The curve's cp", curve["cp"].to_numpy(), 0, 1, "Give it as a fraction.")
    speed, order = finite("The weather", equivalent_speed(weather)), knots.argsort(kind="stable")
    cp = np.interp(speed, knots[order], values[order])
    watts = 0.5 * air_density(weather) * ROTOR_M2 * cp * (speed * speed * speed)
    running = (speed >= CUT_IN_M_S) & (speed <= CUT_OUT_M_S)
    return CEILING_PU * np.minimum(1, watts / RATED_W) * running


def perturb(weather: Weather, error_100m_m_s: np.ndarray) -> Weather:
    """Give the speed at 100 m an error, and move the other twenty features with it."""
    error = finite("error_100m_m_s", error_100m_m_s) / KAPPA_SPEED[AT_100_M]
    turn = np.arcsin(np.clip(KAPPA_DIRECTION * error[..., None], -1, 1))
    return Weather(
        pressure_pa=weather.pressure_pa + KAPPA_PRESSURE * error,
        humidity_pct=np.clip(weather.humidity_pct + KAPPA_HUMIDITY * error, 0, 100),
        temperature_c=weather.temperature_c + KAPPA_TEMPERATURE * error,
        speed_m_s=np.maximum(weather.speed_m_s + KAPPA_SPEED * error[..., None], 0),
        direction_rad=weather.direction_rad + turn,
    )


def pca_coupling(features: pd.DataFrame, key: str, components: int = 3) -> pd.Series:
    """Return how far each feature moves when the key feature moves by one unit.

    Parameters
    ----------
    features : pandas.DataFrame
        A day's hourly states. A column whose name ends in ``_deg`` is replaced by its sine.
        A constant column has no coupling, and gets NaN.
    key : str
        The column that receives the error.
    components : int
        How many principal components to add up, each weighted by its eigenvalue and turned so
        that it loads positively on the key.
    """
    angles = [name for name in features if name.endswith("_deg")]
    values, components = features.to_numpy(float, copy=True), whole("components", components)
    if not np.isfinite(values).all():
        raise InputError("No value of the features may be missing or infinite.")
    is_angle = features.columns.isin(angles)
    values[:, is_angle] = np.sin(np.radians(values[:, is_angle]))
    varies = np.ptp(values, axis=0) > 1e-12 * np.where(is_angle, 1, np.abs(values).max(axis=0))
    names = features.columns[varies]
    if key not in names:
        raise InputError(f"The key '{key}' must be a column that varies.")
    at_key, values = names.get_loc(key), values[:, varies]
    variances, axes = np.linalg.eigh(np.atleast_2d(np.corrcoef(values, rowvar=False)))
    axes = axes * np.where(axes[at_key] < 0, -1, 1)
    shift = values.std(axis=0) * (axes[:, -components:] @ variances[-components:])
    return pd.Series(shift / shift[at_key], index=names).reindex(features.columns)
