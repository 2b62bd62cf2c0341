"""Scenarios of wind power: driven by the weather, or from pooled errors that ignore it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from offing.errors import InputError
from offing.reserves.binned import LEAST_HOURS, binned_scenarios
from offing.reserves.checks import between, hourly_scenarios, per_unit, whole, whole_seconds
from offing.reserves.weather import CEILING_PU, HEIGHTS_M, farm_power, perturb, weather_state

BIN_EDGES_M_S = (4, 6, 8, 10, 12, 14, 25)
REGION_EDGES_M_S = (4, 14, 25)
HOURS_AT_ONCE = 8  # Few enough for their scenarios to stay in the processor's cache.


@dataclass(frozen=True)
class ErrorModel:
    """The speed errors (outcome minus forecast) of the training hours, sorted into cells.

    Attributes
    ----------
    errors_m_s : tuple
        ``errors_m_s[i][j]`` holds those of forecast bin ``i`` and power-curve region ``j``.
    hours : numpy.ndarray
        The training hours in each bin, before any pooling.
    """

    errors_m_s: tuple[tuple[np.ndarray, ...], ...]
    hours: np.ndarray

    @property
    def transition(self) -> np.ndarray:
        """The probability of each region of the outcome, given the bin of the forecast."""
        counts = np.array([[len(cell) for cell in row] for row in self.errors_m_s])
        return counts / counts.sum(axis=1, keepdims=True)


@dataclass(frozen=True)
class Outlook:
    """Forecast output for some hours and sets of scenarios around it, all per unit.

    Attributes
    ----------
    forecast_pu : numpy.ndarray
        One value an hour.
    weather_pu, ignorant_pu : numpy.ndarray
        A row an hour and a column a scenario: from errors that depend on the forecast, and from
        pooled errors.
    binned_pu : numpy.ndarray or None
        The same, from errors binned by the forecast output.
    ceiling_pu : float
        The most that the farm can give.
    """

    forecast_pu: np.ndarray
    weather_pu: np.ndarray
    ignorant_pu: np.ndarray
    binned_pu: np.ndarray | None = None
    ceiling_pu: float = CEILING_PU

    def __post_init__(self) -> None:
        object.__setattr__(self, "forecast_pu", per_unit("forecast_pu", self.forecast_pu))
        for name, drawn in self._sets().items():
            drawn = hourly_scenarios("forecast_pu", self.forecast_pu, drawn)[1]
            object.__setattr__(self, name, per_unit(name, drawn, 2))

    def during(self, hours: np.ndarray) -> "Outlook":
        """Return the outlook for the hours that a mask selects."""
        sets = {name: drawn[hours] for name, drawn in self._sets().items()}
        return Outlook(self.forecast_pu[hours], **sets, ceiling_pu=self.ceiling_pu)

    def _sets(self) -> dict[str, np.ndarray]:
        names = ["weather_pu", "ignorant_pu"] + ["binned_pu"] * (self.binned_pu is not None)
        return {name: getattr(self, name) for name in names}


def fit_errors(forecast_m_s: np.ndarray, measured_m_s: np.ndarray) -> ErrorModel:
    """Sort training errors into cells. A bin with under 20 hours borrows from its neighbours."""
    forecast, measured = np.asarray(forecast_m_s, float), np.asarray(measured_m_s, float)
    paired = forecast.shape == measured.shape and np.isfinite(forecast + measured).all()
    if not paired or forecast.size < LEAST_HOURS:
        raise InputError(
            f"The error model needs at least {LEAST_HOURS} hours, each with both a forecast and "
            "a measured speed."
        )
    for name, speeds in (("forecast_m_s", forecast), ("measured_m_s", measured)):
        between(name, speeds, 0, 100, "Give speeds in m/s, with no code for a missing value.", 1)
    bins, regions = np.digitize(forecast, BIN_EDGES_M_S), np.digitize(measured, REGION_EDGES_M_S)
    error, rows = measured - forecast, []
    for i in range(len(BIN_EDGES_M_S) + 1):
        distance = np.abs(bins - i)
        pool = distance <= np.sort(distance)[LEAST_HOURS - 1]
        rows.append(tuple(error[pool & (regions == j)] for j in range(len(REGION_EDGES_M_S) + 1)))
    return ErrorModel(tuple(rows), np.bincount(bins, minlength=len(rows)))


def draw_errors(
    model: ErrorModel, forecast_m_s: np.ndarray, scenarios: int, rng: np.random.Generator
) -> np.ndarray:
    """Return speed errors with a row an hour and a column a scenario."""
    errors = np.empty((np.size(forecast_m_s), whole("scenarios", scenarios)))
    for hours, pool, picks in _draws(model, forecast_m_s, errors.shape[1], rng):
        errors[hours] = pool[picks]
    return errors


def _draws(
    model: ErrorModel, forecast_m_s: np.ndarray, scenarios: int, rng: np.random.Generator
) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Yield each bin's hours, its training errors, and which of these each scenario takes."""
    bins = np.digitize(between("forecast_m_s", forecast_m_s, 0, 100, ndim=1), BIN_EDGES_M_S)
    for i, cells in enumerate(model.errors_m_s):
        sizes = np.array([len(cell) for cell in cells])
        counts = scenarios * sizes // sizes.sum()
        counts[sizes.argmax()] += scenarios - counts.sum()
        hours = np.flatnonzero(bins == i)
        parts = zip(sizes.cumsum() - sizes, sizes, counts, strict=True)
        picks = [first + rng.choice(size, (len(hours), n)) for first, size, n in parts if n]
        yield hours, np.concatenate(cells), np.hstack(picks)


def power_of(wind: pd.DataFrame, column: str, curve: pd.DataFrame) -> np.ndarray:
    """Return output per unit at one column's speeds, in the air that the frame describes."""
    return farm_power(weather_state(*_columns(wind, column, "temperature_c", "pressure_pa")), curve)


def _columns(frame: pd.DataFrame, *names: str) -> list[np.ndarray]:
    if missing := [name for name in names if name not in frame]:
        raise InputError(f"The hours need a column '{missing[0]}'. They have {list(frame)}.")
    return [frame[name].to_numpy(float) for name in names]


def make_outlook(
    train: pd.DataFrame,
    ahead: pd.DataFrame,
    curve: pd.DataFrame,
    scenarios: int = 1000,
    seed: int = 0,
    coupled: bool = True,
    bins: int = 10,
) -> Outlook:
    """Learn the errors of the training hours, and draw scenarios for the hours ahead.

    Parameters
    ----------
    train, ahead : pandas.DataFrame
        ``forecast_m_s`` at 100 m, ``temperature_c`` and ``pressure_pa``. Only ``train`` needs
        ``measured_m_s``.
    curve : pandas.DataFrame
        The turbine's ``cp`` by ``wind_m_s``.
    scenarios : int
        How many to draw for each hour.
    seed : int
        Seed of the draws.
    coupled : bool
        Whether an error moves all 21 features, or only rescales the profile of speeds.
    bins : int
        Bins of forecast output, for :func:`binned_scenarios`.
    """
    rng, scenarios = np.random.default_rng(seed), whole("scenarios", scenarios)
    forecast_pu = power_of(ahead, "forecast_m_s", curve)
    model = fit_errors(*_columns(train, "forecast_m_s", "measured_m_s"))
    states = np.array(_columns(ahead, "forecast_m_s", "temperature_c", "pressure_pa"))

    def power(hours: np.ndarray, errors: np.ndarray) -> np.ndarray:
        speed, *air = states[:, hours, None]
        if not coupled:
            return farm_power(weather_state(np.maximum(speed + errors, 0), *air), curve)
        # With one direction for all hours, an error's turn is computed only once.
        state = replace(weather_state(speed, *air), direction_rad=np.zeros(len(HEIGHTS_M)))
        return farm_power(perturb(state, errors), curve)

    weather_pu = np.empty((len(ahead), scenarios))
    for hours, pool, picks in _draws(model, states[0], scenarios, rng):
        for start in range(0, len(hours), HOURS_AT_ONCE):
            some, picked = (each[start : start + HOURS_AT_ONCE] for each in (hours, picks))
            if len(pool) < picked.size / 4:  # Then it is quicker to try every error than each draw.
                weather_pu[some] = np.take_along_axis(power(some, pool), picked, axis=1)
            else:
                weather_pu[some] = power(some, pool[picked])

    past = power_of(train, "forecast_m_s", curve), power_of(train, "measured_m_s", curve)
    ignorant_pu, binned_pu = (
        binned_scenarios(*past, forecast_pu, scenarios, rng, n, CEILING_PU) for n in (1, bins)
    )
    return Outlook(forecast_pu, weather_pu, ignorant_pu, binned_pu)


def make_power_outlook(
    train: pd.DataFrame, ahead: pd.DataFrame, scenarios: int = 1000, seed: int = 0, bins: int = 10
) -> Outlook:
    """Return an outlook from a record of output alone, with no wind speed.

    Both frames have ``forecast_pu``, and ``train`` has ``measured_pu``. The forecast output is all
    that is known of the weather, so ``weather_pu`` holds the :func:`binned_scenarios`.
    """
    rng = np.random.default_rng(seed)
    past, (forecast_pu,) = (
        _columns(train, "forecast_pu", "measured_pu"),
        _columns(ahead, "forecast_pu"),
    )
    binned_pu, ignorant_pu = (
        binned_scenarios(past[0], past[1], forecast_pu, scenarios, rng, n) for n in (bins, 1)
    )
    return Outlook(forecast_pu, binned_pu, ignorant_pu, binned_pu, ceiling_pu=1.0)


def correct_forecast(train: pd.DataFrame, wind: pd.DataFrame) -> pd.DataFrame:
    """Return ``wind`` with its forecast corrected by a regression fitted on ``train``.

    The predictors are the forecast, its mean within two hours on the same date (which softens
    errors of timing) and the hour of the day. No recent measurement is among them, so the
    correction can be made whenever the forecast is. Both frames have times as their index.
    """

    def predictors(frame: pd.DataFrame) -> np.ndarray:
        if not isinstance(frame.index, pd.DatetimeIndex) or not frame.index.is_monotonic_increasing:
            raise InputError("Sort the hours by time, as their index, before correcting them.")
        times = whole_seconds(frame.index)
        speed = pd.Series(
            between("forecast_m_s", _columns(frame, "forecast_m_s")[0], 0, 100), times
        )
        nearby = speed.groupby(times.normalize()).rolling("5h", center=True).mean().to_numpy()
        angle = 2 * np.pi * times.hour / 24
        return np.column_stack([np.ones(len(frame)), speed, nearby, np.sin(angle), np.cos(angle)])

    measured = between("measured_m_s", _columns(train, "measured_m_s")[0], 0, 100)
    weights = np.linalg.lstsq(predictors(train), measured)[0]
    return wind.assign(forecast_m_s=np.maximum(predictors(wind) @ weights, 0))


def make_outlooks(
    train: pd.DataFrame,
    ahead: pd.DataFrame,
    curve: pd.DataFrame,
    scenarios: int = 1000,
    seed: int = 0,
    bins: int = 10,
) -> dict[str, Outlook]:
    """Return :func:`make_outlook` for the ``"raw"`` and the ``"corrected"`` forecast.

    Each has its own error model. If the hours ahead have been measured, there is also the
    ``"perfect"`` forecast, whose only scenario is the outcome.
    """
    corrected = correct_forecast(train, train), correct_forecast(train, ahead)
    outlooks = {
        "raw": make_outlook(train, ahead, curve, scenarios, seed, bins=bins),
        "corrected": make_outlook(*corrected, curve, scenarios, seed, bins=bins),
    }
    if "measured_m_s" in ahead and ahead.measured_m_s.notna().all():
        outlooks["perfect"] = perfect_outlook(power_of(ahead, "measured_m_s", curve))
    return outlooks


def perfect_outlook(actual_pu: np.ndarray, ceiling_pu: float = CEILING_PU) -> Outlook:
    """Return the outlook of a forecaster who knows the outcome."""
    known = per_unit("actual_pu", actual_pu)[:, None]
    return Outlook(known[:, 0], known, known, known, ceiling_pu)
