"""How long a repair takes once the weather and the daylight have had their say."""

import numpy as np

from offing.errors import InputError
from offing.maintenance.checks import numbers, whole_numbers
from offing.maintenance.farm import Farm

# The authors' regressions for a wind limit of 15 m/s, by wave limit in metres. Their code has
# the second coefficient for 1.5 m with a plus sign.
ACCESS_COEFFICIENTS = {
    1.5: (0.02008826, -0.76945388, -0.00409112, 0.06934806, 0.02252065, 1.68621608),
    1.8: (0.03513277, -0.58401405, -0.00536439, 0.02710852, 0.02153183, 1.47014811),
    2.0: (0.04181079, -0.46287338, -0.00623089, -0.00073786, 0.02197610, 1.32768890),
}


def within_limits(farm: Farm, wind_m_s: np.ndarray, wave_m: np.ndarray) -> np.ndarray:
    """Return whether wind and waves are both below their limits."""
    wind_m_s, wave_m = _weather(wind_m_s, wave_m)
    return (wind_m_s < farm.wind_limit_m_s) & (wave_m < farm.wave_limit_m)


def mission_hours(farm: Farm, calm: np.ndarray, repair_h: np.ndarray) -> np.ndarray:
    """Return the hours from a start to the end of the repair, by start hour, task and scenario.

    Work pauses in darkness and where ``calm`` (by hour and scenario) is false. Work that is
    left at nightfall is counted as if it went on from midnight.
    """
    calm, repair_h = np.asarray(calm), whole_numbers("repair_h", repair_h, (None,), 1)
    if calm.dtype != bool or calm.ndim != 2 or len(calm) != 24:
        raise InputError("calm must be true or false for each of 24 hours (rows) and scenario.")
    hour = np.arange(24)[:, None]
    workable = calm & (farm.first_light_h <= hour) & (hour < farm.last_light_h)
    start = farm.start_hours[:, None, None]
    passed = (workable.cumsum(axis=0) - workable)[farm.start_hours, None]
    needed = passed + repair_h[:, None]  # the repair ends with this workable hour of the day
    total = workable.sum(axis=0)
    in_order = np.argsort(~workable, axis=0, kind="stable")
    last = in_order[np.minimum(needed, 24) - 1, np.arange(calm.shape[1])]
    end = np.where(needed <= total, last + 1, 24 + needed - total)
    if not farm.corrects("one_hour"):
        one_hour = (repair_h[:, None] == 1) & workable[farm.start_hours, None]
        end = np.where(one_hour, 25 - (total - passed), end)
    return end - start


def access_terms(wind_m_s: np.ndarray, wave_m: np.ndarray) -> np.ndarray:
    """Return the six terms of the access regression, along a new last axis."""
    (v, g), root = _weather(wind_m_s, wave_m), np.sqrt(2)
    return np.stack([root * v, root * g, v * v, g * g, root * v * g, np.ones_like(v)], axis=-1)


def access_share(farm: Farm, wind_m_s: np.ndarray, wave_m: np.ndarray) -> np.ndarray:
    """Return the share of a day that is within the limits, from its mean wind and wave height.

    For other limits than the authors', the corrected variant scales wind and waves in proportion
    and uses the nearest of their regressions. It holds them at 25 m/s and 5 m, since a quadratic
    turns upwards beyond the range that it was fitted to.
    """
    wind_m_s, wave_m = _weather(wind_m_s, wave_m)
    if not farm.corrects("access"):
        coefficients = np.array(ACCESS_COEFFICIENTS[1.5]) * [1, -1, 1, 1, 1, 1]
    else:
        fitted_m = min(ACCESS_COEFFICIENTS, key=lambda limit: abs(limit - farm.wave_limit_m))
        coefficients = np.array(ACCESS_COEFFICIENTS[fitted_m])
        wind_m_s = np.minimum(wind_m_s * 15 / farm.wind_limit_m_s, 25)
        wave_m = np.minimum(wave_m * fitted_m / farm.wave_limit_m, 5)
    return np.clip(access_terms(wind_m_s, wave_m) @ coefficients, 0, 1)


def _weather(wind_m_s: np.ndarray, wave_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    wind, wave = numbers("wind_m_s", wind_m_s), numbers("wave_m", wave_m)
    if wind.ndim and wave.ndim and wind.shape != wave.shape:
        raise InputError(f"wind_m_s has the shape {wind.shape}, but wave_m has {wave.shape}.")
    return (wind, wave) if wind.shape == wave.shape else (wind + 0 * wave, wave + 0 * wind)
