"""What is given: the farm's costs and limits, its tasks, and its site's weather and prices."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from numbers import Real

import numpy as np
import pandas as pd

from offing.errors import InputError, suggest
from offing.maintenance.checks import numbers, whole_numbers

VARIANTS = ("corrected", "as_coded")
CORRECTIONS = ("prices", "access", "interrupted", "one_hour", "noise", "wages", "progress")
MOST_USD = 1e8  # keeps every real cost far below those that mark a choice as forbidden
SERIES = ("wind", "wave", "price")
MEASURED = ["wind_m_s", "wave_m", "price_usd_mwh"]
FORECAST = ["wind_forecast_m_s", "wave_forecast_m", "price_forecast_usd_mwh"]
RANGES = [(0.0, 120.0), (0.0, 40.0), (-1e6, 1e6)]  # beyond these, the unit must be wrong


@dataclass(frozen=True)
class Farm:
    """Costs, resources and access limits. The defaults are those of the authors' code.

    Attributes
    ----------
    preventive_usd, corrective_usd : float
        The price of a repair begun before a failure, and after one.
    crew_usd_h, overtime_usd_h : float
        The wage of a crew, and the surcharge for overtime.
    vessel_usd : float
        The vessel, for a day.
    penalty_usd : float
        Each crew beyond ``crews``, and each hour beyond the overtime cap.
    rating_mw : float
        One turbine's rated power.
    crews, shift_h, overtime_cap_h : int
        The number of crews, each one's regular hours, and their total overtime in a day.
    first_light_h, last_light_h : int
        Work is possible from the first of these times of day to the second.
    wind_limit_m_s, wave_limit_m : float
        Work stops at these values and above.
    later_days : int
        How many days after today the forecast covers.
    life_shape : float
        The shape of the Weibull distribution of residual life.
    variant : {"corrected", "as_coded"}
        Whether to repair the apparent defects of the authors' code, or to keep them.
    corrections : tuple of str
        Those of ``CORRECTIONS`` to apply to ``as_coded``. ``corrected`` has them all.
    wait_days : int
        With ``corrected``, a task may wait this long however short the forecast is. The days
        beyond it take their weather and prices from the site's history.
    life_margin, weather_margin : float
        The shares by which the strategy PF shortens the predicted lives and lowers both access
        limits, to be on the safe side.
    """

    preventive_usd: float = 4000.0
    corrective_usd: float = 10000.0
    crew_usd_h: float = 250.0
    overtime_usd_h: float = 125.0
    vessel_usd: float = 2500.0
    penalty_usd: float = 5000.0
    rating_mw: float = 12.0
    crews: int = 2
    shift_h: int = 8
    overtime_cap_h: int = 8
    first_light_h: int = 5
    last_light_h: int = 21
    wind_limit_m_s: float = 15.0
    wave_limit_m: float = 1.5
    later_days: int = 19
    life_shape: float = 3.0
    variant: str = "corrected"
    corrections: tuple[str, ...] = ()
    wait_days: int = 0
    life_margin: float = 0.0
    weather_margin: float = 0.0

    def __post_init__(self) -> None:
        if self.variant not in VARIANTS:
            raise InputError(f"No variant is '{self.variant}'. {suggest(self.variant, VARIANTS)}")
        for name in set(self.corrections) - set(CORRECTIONS):
            raise InputError(f"corrections has no '{name}'. {suggest(name, CORRECTIONS)}")
        for item in fields(self):
            value = getattr(self, item.name)
            if item.type not in (int, float):
                continue
            if not isinstance(value, Real) or not 0 <= float(value) <= MOST_USD:
                raise InputError(f"{item.name} must be a number from 0 to 1e8, not {value!r}.")
            if item.type is int and not isinstance(value, int | np.integer):
                raise InputError(f"{item.name} must be an integer, not {value}.")
            object.__setattr__(self, item.name, (int if item.type is int else float)(float(value)))
        ceilings = {"rating_mw": 1000, "wait_days": 60, "life_margin": 0.9, "weather_margin": 0.9}
        for name, most in ceilings.items():
            if getattr(self, name) > most:
                raise InputError(f"{name} must be at most {most}. Check its unit.")
        for name in ("crews", "shift_h", "wind_limit_m_s", "wave_limit_m", "life_shape"):
            if not getattr(self, name):
                raise InputError(f"{name} must be above 0.")
        if not 1 <= self.later_days <= 24:
            raise InputError(f"later_days must be from 1 to 24, not {self.later_days}.")
        if not 1 <= self.first_light_h <= self.last_light_h - 2 <= 22:
            raise InputError(
                "first_light_h must be 1 or later, and last_light_h at least 2 hours after it "
                "and at most 24."
            )
        if self.penalty_usd < self.overtime_usd_h:
            raise InputError("overtime_usd_h must not exceed penalty_usd.")

    @property
    def as_coded(self) -> bool:
        """Whether the apparent defects are kept."""
        return self.variant == "as_coded"

    def corrects(self, defect: str) -> bool:
        """Return whether one of ``CORRECTIONS`` is applied."""
        return not self.as_coded or defect in self.corrections

    @property
    def start_hours(self) -> np.ndarray:
        """The hours at which a mission may start."""
        return np.arange(self.first_light_h, self.last_light_h - 1)

    @property
    def regular_h(self) -> int:
        """Crew hours in a day before overtime."""
        return self.crews * self.shift_h

    @property
    def capacity_h(self) -> int:
        """Crew hours in a day with all the overtime allowed."""
        return self.regular_h + self.overtime_cap_h


@dataclass(frozen=True, eq=False)
class Tasks:
    """The open tasks, one for each turbine. Build them with :func:`make_tasks`.

    Attributes
    ----------
    turbine : numpy.ndarray
        Each task's place in the original list, from 0.
    repair_h : numpy.ndarray
        Whole hours of work left.
    predicted_life_days, true_life_days : numpy.ndarray
        Residual life, which is 0 after a failure. Only perfect knowledge sees the true one.
    interrupted : numpy.ndarray
        Whether the repair was begun on an earlier day.
    closed : int
        How many others of the original list are finished.
    """

    turbine: np.ndarray
    repair_h: np.ndarray
    predicted_life_days: np.ndarray
    true_life_days: np.ndarray
    interrupted: np.ndarray
    closed: int = 0

    def __len__(self) -> int:
        return len(self.turbine)


def make_tasks(
    repair_hours: Sequence[int] | np.ndarray,
    predicted_life_days: Sequence[float] | np.ndarray,
    true_life_days: Sequence[float] | np.ndarray | None = None,
    interrupted: Sequence[bool] | np.ndarray | None = None,
) -> Tasks:
    """Check a list of tasks. By default the predictions are true and no repair has begun."""
    hours = whole_numbers("repair_hours", repair_hours, (None,), 1, 100)
    if not hours.size:
        raise InputError("repair_hours must list a whole number from 1 to 100 for each task.")
    given = {
        "predicted_life_days": predicted_life_days,
        "true_life_days": predicted_life_days if true_life_days is None else true_life_days,
        "interrupted": np.zeros(hours.size) if interrupted is None else interrupted,
    }
    # A life that rounding has put just past a whole day would otherwise last a day longer.
    predicted, true, begun = (numbers(name, x, (None,), 0).round(5) for name, x in given.items())
    for name, values in zip(given, (predicted, true, begun), strict=True):
        if values.size != hours.size:
            raise InputError(
                f"{name} has {values.size} values, but repair_hours has {hours.size}. "
                "Give one value for each task in both."
            )
    begun = whole_numbers("interrupted", begun, most=1) > 0
    return Tasks(np.arange(hours.size), hours, reveal(predicted, true), true, begun)


def reveal(predicted_days: np.ndarray, true_days: np.ndarray) -> np.ndarray:
    """Correct predicted lives by what can be seen: whether each turbine has failed."""
    return np.where(true_days <= 0, 0.0, np.where(predicted_days <= 0, 1.0, predicted_days))


@dataclass(frozen=True, eq=False)
class Site:
    """Hourly weather and prices, and a power curve. Build it with :func:`make_site`.

    Attributes
    ----------
    measured, forecast : numpy.ndarray
        Wind (m/s), wave height (m) and price (USD/MWh), by series, day and hour. Measurements
        that lie in the future are NaN.
    curve_wind_m_s, curve_fraction : numpy.ndarray
        The lower edges of the wind bins, and the share of rated power in each.
    dates : pandas.DatetimeIndex
        The date of each day.
    """

    measured: np.ndarray
    forecast: np.ndarray
    curve_wind_m_s: np.ndarray
    curve_fraction: np.ndarray
    dates: pd.DatetimeIndex

    @property
    def measured_days(self) -> int:
        """How many days, from the first, are measured in full."""
        return int(np.isfinite(self.measured).all(axis=(0, 2)).cumprod().sum())

    def power_fraction(self, wind_m_s: np.ndarray) -> np.ndarray:
        """Return the share of rated power, a step function of the wind."""
        bins = np.searchsorted(self.curve_wind_m_s, wind_m_s, side="right") - 1
        return self.curve_fraction[np.maximum(bins, 0)]


def make_site(hourly: pd.DataFrame, curve: pd.Series) -> Site:
    """Arrange an hourly record by day.

    Parameters
    ----------
    hourly : pandas.DataFrame
        Whole days on an index of times: ``wind_m_s``, ``wave_m``, ``price_usd_mwh``,
        ``wind_forecast_m_s``, ``wave_forecast_m`` and ``price_forecast_usd_mwh``.
    curve : pandas.Series
        The share of rated power, indexed by the lower edge of each wind bin in m/s.
    """
    if missing := [name for name in MEASURED + FORECAST if name not in hourly]:
        raise InputError(f"The hourly record lacks the columns {', '.join(missing)}.")
    times = pd.DatetimeIndex(hourly.index)
    times = times if times.tz else times.round("s")
    days = len(times) // 24
    if not days or not times.equals(
        pd.date_range(times[0].normalize(), periods=24 * days, freq="h")
    ):
        raise InputError("The hourly record must hold every hour of whole days, from midnight.")
    for name, (least, most) in zip(MEASURED + FORECAST, 2 * RANGES, strict=True):
        if name in FORECAST and hourly[name].isna().any():
            raise InputError("The hourly record needs all three forecasts for every hour.")
        numbers(name, hourly[name].fillna(0), (len(times),), least, most)
    measured, forecast = (
        np.ascontiguousarray(hourly[names].to_numpy(float).T).reshape(3, days, 24)
        for names in (MEASURED, FORECAST)
    )
    edges = numbers("The power curve's wind speed", curve.index, (None,), *RANGES[0])
    fraction = numbers("The power curve's share of rated power", curve, edges.shape, 0, 1.2)
    order = np.argsort(edges)
    if not len(edges) or (np.diff(edges[order]) < 1e-6).any():
        raise InputError("The power curve needs one or more bins, each with its own wind speed.")
    return Site(measured, forecast, edges[order], fraction[order], times[::24])
